"""The public `simulate`: a checking wrapper over the sampler."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from redrift.checks import positive_number, seed_number, whole_number
from redrift.errors import Failure, RedriftError, RedriftWarning
from redrift.models.catalog import as_model
from redrift.models.model import Model
from redrift.models.observation import Noise, as_observed, is_listed, listed_sds
from redrift.models.values import parameter_vector, require_defined, state_vector
from redrift.numerics.blocks import WIDTH, Array
from redrift.numerics.random.streams import Streams
from redrift.paths.layout import Layout, steps_between
from redrift.simulation.observed import sampler_class
from redrift.simulation.sampler import Sampler

MAX_VALUES = 500_000_000
MAX_STEPS = 100_000_000_000
_VALUES_IN_A_BATCH, _BLOCKS_IN_A_BATCH = 1 << 24, 1 << 12


def _clock(n: int | None, dt: float | None, times: ArrayLike | None) -> tuple[int, float | Array, float]:
    """Return the number of steps, their common length or each one's, and the time at the start."""
    if times is None and n is not None and dt is not None:
        return whole_number("n", n), positive_number("dt", dt), 0.0
    if times is None or n is not None or dt is not None:
        raise RedriftError("Say when the process is observed: give both n and dt, or times alone.")
    try:
        moments = np.asarray(times)
    except ValueError:
        moments = np.empty(0)
    if moments.dtype.kind not in "iuf" or moments.ndim != 1 or len(moments) < 2:
        raise RedriftError(
            "times must be a list of at least two numbers, in the unit of the model's rates. Convert dates "
            "to years, for example."
        )
    return len(moments) - 1, steps_between(moments.astype(float)), float(moments[0])


def _require_affordable(sampler: Sampler, paths: int) -> None:
    values = paths * (sampler.n + 1) * sampler.model.dimension
    if values > MAX_VALUES or max(paths, WIDTH) * sampler.n * sampler.substeps_used > MAX_STEPS:
        raise RedriftError(
            f"That is too large: the limits are {MAX_VALUES:,} values and {MAX_STEPS:,} substeps in all. "
            "Simulate in parts, with different seeds."
        )


def simulate(
    model: str | Model,
    params: Mapping[str, float],
    *,
    n: int | None = None,
    dt: float | None = None,
    times: ArrayLike | None = None,
    paths: int = 1,
    x0: float | Sequence[float] | None = None,
    scheme: str | None = None,
    substeps: int | None = None,
    seed: int | None = None,
    noise: Noise | ArrayLike = None,
    averaged: bool | float = False,
    observed: str | Sequence[str] | None = None,
) -> Array:
    """Simulate paths of a diffusion.

    Parameters
    ----------
    model : str or Model
    params : mapping
        A value for each of the model's parameters.
    n, dt : int, float
        The number of steps, and their length. The time `t` in a model's formulas starts at zero.
    times : sequence of numbers
        In place of both: the increasing times of the observations, the start included. They are also `t`.
    paths : int
        With one seed, the first paths are the same however many are drawn.
    x0 : float or sequence, optional
        The starting state; by default a draw from the stationary law, if the model has one.
    scheme : str, optional
        "exact", "euler", "milstein", "milstein-stratonovich", "derivative-free", "taylor-1.5",
        "taylor-2.0" or "weak-2.0". The default is exact where the model allows it. Otherwise it is a scheme
        with enough substeps to make means and variances right to about 2%, which also keeps the right mean
        near an edge at which the noise vanishes. A scheme that you name stays as the papers define it, and a
        step that passes an edge is put back on it.
    substeps : int, optional
        The scheme's steps between two observations. It is 20 if you name a scheme and no substeps.
    seed : int, optional
    noise, averaged, observed
        Return what would be seen of the paths, with the meanings that these have in `fit`. With `noise=True`
        the SD is among `params`. An averaged path starts at `x0` where its first window begins.

    Returns
    -------
    ndarray
        (paths, n + 1), or (paths, n + 1, states) where several are observed. A `RedriftWarning` counts the
        paths that a scheme took to the edge of the state space, or that overflowed. Another says if
        the scheme and substeps leave an error of more than 2%.

    Examples
    --------
    >>> simulate("vasicek", {"kappa": 1, "alpha": 0, "sigma": 1}, n=100, dt=1 / 12, paths=5).shape
    (5, 101)
    >>> simulate("gbm", {"mu": 0.1, "sigma": 0.2}, times=[0, 0.5, 2], x0=100).shape
    (1, 3)
    """
    listed = noise if is_listed(noise) else None
    noise = cast(Noise, noise if listed is None else None)
    model = as_observed(as_model(model), noise, averaged, observed, itemised=listed is not None)
    values = parameter_vector(model, params)
    paths = whole_number("paths", paths)
    n, steps, origin = _clock(n, dt, times)
    substeps = None if substeps is None else whole_number("substeps", substeps)
    columns = len(model.columns)
    errors = None if listed is None else listed_sds(listed, np.ones((n + 1, columns), bool))
    layout = Layout(np.array([[origin]]), errors=errors)
    sampler = sampler_class(model)(model, n, steps, scheme=scheme, substeps=substeps, layout=layout)
    size = (n + 1) * model.dimension
    _require_affordable(sampler, paths)
    start = None if x0 is None else state_vector(model, x0)
    if start is not None:
        require_defined(model, values, start, origin)
    sampler = replace(sampler.settled(values, start), in_rows=not model.observation)
    _require_affordable(sampler, paths)
    root = Streams.root(seed_number(seed))
    blocks = max(1, min(_VALUES_IN_A_BATCH // (size * WIDTH), _BLOCKS_IN_A_BATCH))
    batch = 1 if size * WIDTH > MAX_VALUES // 10 else blocks * WIDTH  # Very long paths go singly, unpadded.
    out = np.empty((paths if paths > batch else 0, n + 1, columns))
    failure = np.empty(paths, np.uint8)
    for first in range(0, paths, batch):
        drawn = sampler.draw(values, root.numbered(range(first, min(first + batch, paths))), start)
        if (drawn.failure == Failure.NOT_SIMULABLE).any():
            raise RedriftError(
                f"No stationary law of the {model.name} model is known at {dict(params)}. Give x0."
            )
        rows, failure[first : first + batch] = drawn.array(), drawn.failure
        if paths > batch:
            out[first : first + batch] = rows
        else:
            out = rows
    for code, advice in (
        (Failure.REACHED_BOUNDARY, "passed the edge of the state space and were put back on it"),
        (Failure.DIVERGED, "overflowed or became undefined"),
    ):
        if spoilt := int((failure == code).sum()):
            message = (
                f"{spoilt} of {paths} paths {advice}. More substeps help, unless the process does so too."
            )
            warnings.warn(message, RedriftWarning, stacklevel=2)
    sampler.warn_if_inaccurate()
    return out[..., 0] if columns == 1 else out
