"""What the diagnostics say of a fit: whether they reject it, why, and what to do about each cause."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy as sp

from redrift.assessment.outcomes import CAUSES
from redrift.fitting.fitted_series import FittedSeries
from redrift.models.observation import ObservedModel
from redrift.models.reversion import reverting_states
from redrift.series.times.spacing import show

if TYPE_CHECKING:
    from redrift.assessment.diagnostics import Diagnosis

_NOISE = "noise=True (--noise)"


class Verdict(NamedTuple):
    """The outcome of the diagnostics. Where they do not apply, `rejected` is None and `text` says why.

    `cause` is the likeliest cause of a rejection, and `remedies` maps each strong cause to its remedy.
    """

    rejected: bool | None
    cause: str | None
    text: str
    tests: dict[str, dict[str, float]]
    remedies: dict[str, str]


def verdict_on(diagnosis: "Diagnosis", sample: FittedSeries, flaws: Sequence[str]) -> Verdict:
    """Put a diagnosis into words.

    `flaws` are the causes of which `fit` has warned. Such a flaw spoils the whole fit and sets off tests of
    every kind, so no other cause is named beside it. Its remedy is in its warning.
    """
    shown = p_text(diagnosis.tests["overall"].pvalue)
    tests = {name: test._asdict() for name, test in diagnosis.tests.items()}
    if not diagnosis.causes:
        return Verdict(False, None, f"no evidence against the model ({shown})", tests, {})
    remedies = dict.fromkeys(flaws, "") or dict(
        _remedy(cause, diagnosis, sample) for cause in diagnosis.causes
    )
    *others, last = remedies
    causes = f"{', '.join(others)}, and {last}" if others else last
    return Verdict(True, next(iter(remedies)), f"model rejected ({shown}); suspect {causes}", tests, remedies)


def p_text(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"


def _remedy(cause: str, diagnosis: "Diagnosis", sample: FittedSeries) -> tuple[str, str]:
    """Return the name of a cause, and what deals with it. Nothing is advised that the fit has already."""
    model, name = sample.request.model, CAUSES[cause]
    if cause in ("noise", "momentum"):
        return _of_serial_dependence(cause, sample)
    if cause == "volatility":
        return (
            name,
            "Fit calm and wild periods apart, or give the variance a state and a column, as in heston.",
        )
    if cause == "diffusion":
        return name, _better_diffusion(sample)
    if cause == "correlation":
        if model.correlated:
            return (
                "a wrong correlation",
                "Change the entries of the diffusion's matrix that the states share.",
            )
        return name, 'Write the diffusion as a matrix, such as [["s", "0"], ["r*q", "sqrt(1 - r**2)*q"]].'
    data = sample.observations
    row = data.ends[diagnosis.oddest]
    label = f"position {row}" if data.index is None else data.index[row]
    where = show(label) if data.labels is None else f"{show(label[-1])} in the series {label[0]}"
    return name, f"The oddest move ends at {where}. Correct it if it is an error. No model here has jumps."


def _of_serial_dependence(cause: str, sample: FittedSeries) -> tuple[str, str]:
    model, name = sample.request.model, CAUSES[cause]
    seen = model.observation if isinstance(model, ObservedModel) else None
    noisy, averaged = bool(seen and seen.noisy), seen.averaged if seen else 0.0
    estimated = seen is not None and not set(seen.parameters).isdisjoint(sample.estimator.free)
    method = f", and leave out {sample.method}" if sample.method_named and sample.method != "mle" else ""
    hidden = "add a hidden state, such as {}, with observed= (--observed)."
    if noisy and not estimated:
        size = "small" if cause == "noise" else "large"
        return (
            "a wrong size of noise",
            f"The SD that was given may be too {size}. To estimate it, pass {_NOISE}.",
        )
    if cause == "noise" and not noisy:
        other = " Or the values may be less averaged than you said." if averaged else ""
        return name, f"Pass {_NOISE}{method}.{other}"
    if cause == "noise":
        return "errors that last", f"To model them, {hidden.format('a second one that reverts quickly')}"
    momentum = f"the drift a cycle in t, or {hidden.format('a velocity')}"
    if averaged == 1:
        return "momentum", f"Give {momentum}"
    return name, (
        f"If each value is the mean over its step, pass averaged=True (--averaged){method}. Otherwise give "
        f"{momentum}"
    )


def _better_diffusion(sample: FittedSeries) -> str:
    data, model, fixed = sample.observations, sample.request.model, sample.refitting.estimator.fixed
    own = "diffusion to follow the squared diffusion in plot() (--plot)."
    lines = {
        state for state, (low, _) in zip(model.states, model.state_space, strict=True) if low == -math.inf
    }
    for k, name in enumerate(model.columns if model.dimension > 1 else ()):
        if name in lines and k not in data.log and np.nanmin(data.values[:, k]) > 0:
            return (
                f'If {name} is a price or a size, pass log="{name}" (--log-column {name}). Or write the {own}'
            )
    if model.dimension > 1 or data.log or np.nanmin(data.values) <= 0 or model.state_space[0][1] < math.inf:
        return f"Write the {own}"
    powers = (power.exp for power in model.diffusion[0].atoms(sp.Pow))
    exponents = {symbol.name for power in powers for symbol in power.free_symbols}
    if held := sorted(exponents & set(fixed)):
        return f"Leave {', '.join(held)} free, or write the {own}"
    if exponents:
        return f"Write the {own}"
    larger = "ckls" if reverting_states(model, fixed) else "cev"
    return (
        f'Try model="{larger}" (--model {larger}), whose noise is any power of the state, or write the {own}'
    )
