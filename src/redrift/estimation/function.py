"""Using a user's plain function as a method of estimation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.function_calls import Calls, Function
from redrift.estimation.function_file import name_of
from redrift.models.model import Model
from redrift.models.values import within_bounds
from redrift.paths.batch import Paths


class FunctionMethod(Estimator):
    """Takes a model's parameters by name from what `function(x, dt, **options)` returns for each path.

    None, a NaN or a `RedriftError` is a counted failure. A file is loaded at the first fit.
    """

    source: ClassVar[Function | str]
    reference = "a function of your own"

    def __init__(self, model: Model, fixed: Mapping[str, float], **options: object) -> None:
        super().__init__(model, fixed)
        self._calls = Calls(type(self).source, options, self.fixed, needed=self.free, model=model.name)

    def keep(self, names: Sequence[str] | None) -> None:
        """Give these further results as extras, or all of them for None."""
        self._calls = replace(self._calls, kept=names)

    @property
    def simulates(self) -> bool:
        return self._calls.takes_rng

    def estimate(self, paths: Paths) -> Estimates:
        columns, reason = self._calls(paths)
        values = self.assemble(paths.count, columns)
        failure = np.where(within_bounds(self.model, values), Failure.NONE, Failure.OUT_OF_RANGE)
        failure[~np.isfinite(values).all(axis=1)] = Failure.NO_ESTIMATE
        extras = {name: column for name, column in columns.items() if name not in self.model.parameters}
        return Estimates(values, failure, extras, reason)


def function_method(function: Function | str) -> type[Estimator]:
    """Return the method for a function, or for `FILE.py:function`."""
    members = {"name": name_of(function), "source": function, "__module__": __name__}
    return type(FunctionMethod.__name__, (FunctionMethod,), members)
