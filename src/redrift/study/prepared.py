"""A design made ready to run: its model, true parameters, random streams and sampler."""

from functools import cached_property
from typing import Any

import numpy as np

from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimator
from redrift.estimation.registry import make_estimator, option_names
from redrift.models.model import Model, require_parameters
from redrift.models.values import parameter_vector
from redrift.numerics.blocks import Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler
from redrift.study.records import Design, Procedure

_MODELS: dict[str, Model] = {}


def model_of(arguments: dict[str, Any]) -> Model:
    """Return the model with these arguments, which is built once for all the designs that share it."""
    if (key := repr(arguments)) not in _MODELS:
        _MODELS[key] = Model(**arguments)
    return _MODELS[key]


class PreparedDesign:
    def __init__(self, design: Design) -> None:
        self.design = design
        self.model = model_of(design.model)
        self.sampler = Sampler(
            self.model,
            design.n,
            design.dt,
            design.poisson_rate,
            design.scheme,
            design.substeps,
            design.burn_in,
        )

    def assumed_by(self, procedure: Procedure) -> "PreparedDesign":
        """Return the process as an estimator takes it to be: this one, unless it fits another model."""
        design = self.design.assumed_by(procedure)
        return self if design is self.design else PreparedDesign(design)

    def estimator(self, procedure: Procedure) -> Estimator:
        model, options = self.assumed_by(procedure).model, dict(procedure.options)
        if "poisson_rate" in option_names(procedure.method):
            options.setdefault("poisson_rate", self.design.poisson_rate)
        require_parameters(model, procedure.known)
        fixed = {name: self.design.params[name] for name in procedure.known}
        return make_estimator(procedure.method, model, fixed, **options)

    @cached_property
    def truth(self) -> Array:
        design = self.design
        if design.fitted_by is None:
            return parameter_vector(self.model, design.params)
        assert design.dt is not None
        fit = self.estimator(Procedure(**design.fitted_by))(Paths.from_array([design.observed], design.dt))
        if failure := Failure(fit.failure[0]):
            raise RedriftError(f"The observed series has no estimate: {fit.reason or failure.explanation}.")
        return fit.values[0]

    def streams(self, replications: range) -> Streams:
        """Return the random stream of each of these replications.

        Designs of one study share their streams if they have the same model and the same values of the grid.
        """
        design = self.design
        name = repr((design.study, self.model.name, sorted(design.settings.items())))
        return Streams.root(design.seed).named(name).numbered(replications)

    def draw(self, replications: range) -> Paths:
        x0 = None if self.design.x0 is None else np.array(self.design.x0)
        first = None if self.design.observed is None else np.array(self.design.observed[:1])
        return self.sampler.draw(self.truth, self.streams(replications), x0, fallback=first)
