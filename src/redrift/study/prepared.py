"""A design made ready to run: its model, true parameters, random streams and sampler."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from redrift.errors import Failure, FunctionError, RedriftError
from redrift.estimation.base import Estimator
from redrift.estimation.function import FunctionMethod
from redrift.estimation.registry import make_estimator, option_names
from redrift.models.linear import autoregression
from redrift.models.model import Model, require_parameters
from redrift.models.observation import as_observed
from redrift.models.values import parameter_vector
from redrift.numerics.blocks import Array, to_blocks
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.paths.layout import PLAIN, Layout
from redrift.simulation.observed import sampler_class
from redrift.simulation.sampler import Sampler, observed_steps
from redrift.study.quantities import true_quantities, without_model
from redrift.study.records import Design, Disturbance, Procedure

_MODELS: dict[str, Model] = {}


def model_of(arguments: dict[str, Any]) -> Model:
    """Return the model with these arguments, which is built once for all the designs that share it.

    Those under "seen" say how it is observed.
    """
    if (key := repr(arguments)) not in _MODELS:
        process = {name: value for name, value in arguments.items() if name != "seen"}
        seen = arguments.get("seen")
        _MODELS[key] = Model(**process) if seen is None else as_observed(model_of(process), **seen)
    return _MODELS[key]


@contextmanager
def blaming(who: str, design: Design, replications: range) -> Iterator[None]:
    """Add the design and the replication to the error of a user's function."""
    try:
        yield
    except FunctionError as error:
        which = "a replication" if error.row is None else f"replication {replications[error.row]}"
        where = f" of the design {design.label}" if design.label else ""
        raise FunctionError(f"{who} failed in {which}{where}: {error}") from error


class PreparedDesign:
    def __init__(self, design: Design) -> None:
        self.design = design
        self._dt = np.array(design.steps) if design.steps else design.dt

    @cached_property
    def model(self) -> Model:
        if not self.design.model:
            raise RedriftError(f"This needs a model that draws the paths, not {self.design.process}.")
        return model_of(self.design.model)

    @cached_property
    def sampler(self) -> Sampler:
        design = self.design
        return sampler_class(self.model)(
            self.model,
            design.n * design.series,
            self._dt,
            design.poisson_rate,
            design.scheme,
            design.substeps,
            design.burn_in,
            self.layout,
        )

    @cached_property
    def layout(self) -> Layout:
        members = self.design.series
        return Layout(np.zeros((1, members)), (self.design.n,) * members) if members > 1 else PLAIN

    def assumed_by(self, procedure: Procedure) -> "PreparedDesign":
        """Return the process as an estimator takes it to be: this one, unless it fits another model."""
        design = self.design.assumed_by(procedure)
        return self if design is self.design else PreparedDesign(design)

    def estimator(self, procedure: Procedure) -> Estimator:
        procedure = procedure.at(self.design)
        model, options = self.assumed_by(procedure).model, dict(procedure.options)
        if "poisson_rate" in option_names(procedure.method):
            options.setdefault("poisson_rate", self.design.poisson_rate)
        require_parameters(model, procedure.known)
        fixed = {name: self.design.params[name] for name in procedure.known}
        estimator = make_estimator(procedure.method, model, fixed, **options)
        if isinstance(estimator, FunctionMethod):
            estimator.keep(procedure.returns)
        return estimator

    @property
    def series(self) -> Paths:
        """The observed series, as a batch of one path."""
        assert self._dt is not None
        return Paths.from_array([self.design.observed], self._dt)

    @cached_property
    def truth(self) -> Array:
        design = self.design
        if design.fitted_by is None:
            return parameter_vector(self.model, design.params)
        fit = self.estimator(Procedure(**design.fitted_by))(self.series)
        if failure := Failure(fit.failure[0]):
            raise RedriftError(f"The observed series has no estimate: {fit.reason or failure.explanation}.")
        return fit.values[0]

    @property
    def true_quantities(self) -> dict[str, float]:
        """The true value of each reported quantity."""
        if self.design.model:
            return true_quantities(self.design, self.model, self.truth)
        return {name: float(value) for name, value in without_model(self.design, self.design.params).items()}

    def streams(self, replications: range) -> Streams:
        """Return the random stream of each of these replications.

        Designs of one study share their streams if they have the same model and the same values of the grid.
        """
        design = self.design
        name = repr((design.study, design.model.get("name"), sorted(design.settings.items())))
        return Streams.root(design.seed).named(name).numbered(replications)

    def steps(self, streams: Streams) -> Array:
        """Return the time between the observations of each stream's path, as blocks."""
        return observed_steps(streams, self.design.n, self._dt, self.design.poisson_rate)

    def draw(self, replications: range) -> Paths:
        with blaming("The generator", self.design, replications):
            draw = self._groups if self.design.series > 1 else self._paths
            return draw(self.streams(replications))

    def _groups(self, streams: Streams) -> Paths:
        """Draw each member as a path of its own, and lay them end to end. A group fails with any member."""
        count, members = len(streams), self.design.series
        try:
            each = PreparedDesign(replace(self.design, series=1))._paths(streams.numbered(range(members)))
        except FunctionError as error:
            raise FunctionError(str(error), error.row and error.row // members) from error
        values = each.array().reshape(count, members * (self.design.n + 1), -1)
        failure = each.failure.reshape(count, members).max(axis=1)
        return Paths(to_blocks(values), each.steps, streams.named("estimator"), failure, self.layout)

    @property
    def _start(self) -> tuple[Array | None, Array | None]:
        """The given start, and the one to fall back on where there is no stationary law."""
        design = self.design
        first = self.sampler.starts_at(self.truth[None], self.series.firsts()) if design.observed else None
        return None if design.x0 is None else np.array(design.x0), first

    @cached_property
    def settled(self) -> Sampler:
        """The sampler of one series, with its scheme and substeps at the true parameters.

        Substeps that the study gives are not checked, since a study may be about their error.
        """
        if self.design.series > 1:
            return PreparedDesign(replace(self.design, series=1)).settled
        sampler = self.sampler
        if sampler.substeps is None and sampler.scheme_used != "exact":
            with suppress(RedriftError):  # A model that an estimator only assumes may have no true values.
                sampler = sampler.settled(self.truth, *self._start)
        sampler.warn_if_inaccurate()
        return sampler

    def _paths(self, streams: Streams) -> Paths:
        design = self.design
        if design.generator:
            from redrift.study.generating import generated

            paths = generated(design, streams, self.steps(streams))
        elif design.empirical:
            paths = replace(self.series, streams=streams.named("estimator"))
        else:
            paths = self.settled.draw(self.truth, streams, *self._start)
        return self.disturbed(paths, design.disturb) if design.disturb else paths

    def disturbed(self, paths: Paths, disturbance: Disturbance, purpose: str = "disturbance") -> Paths:
        """Add jumps, which then fade under the drift, and errors of measurement."""
        values, streams = paths.array().copy(), paths.streams.named(purpose)
        if disturbance.jump_chance:
            jumps = draws.normals(streams.named("sizes"), values[0].size).reshape(values.shape)
            jumps *= draws.uniforms(streams.named("times"), paths.n + 1)[..., None] < disturbance.jump_chance
            (fading,) = autoregression(self.model, self.truth[None], paths.steps.item()).matrix
            for time in range(1, paths.n + 1):
                jumps[:, time] += (jumps[:, time - 1, None] * fading).sum(axis=-1)
            values += disturbance.jump_size * jumps
        noise = draws.normals(streams.named("noise"), values[0].size).reshape(values.shape)
        return replace(paths, blocks=to_blocks(values + disturbance.noise * noise))
