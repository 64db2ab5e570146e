"""The grid law, which serves any model with one state and no `t`, at any step."""

import numpy as np

from redrift.laws.base import Law
from redrift.laws.grid.plan import Plan
from redrift.laws.grid.process import Process
from redrift.laws.grid.tabulated import Tabulated, tabulated
from redrift.models.model import Model
from redrift.models.values import within_bounds
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Transitions


class GridLaw(Law):
    """The law that the process's generator gives on a grid, which adapts to the model and the transitions."""

    name = "grid"

    @classmethod
    def applies(cls, model: Model) -> bool:
        return model.dimension == 1 and not model.depends_on_time

    def log_density(self, data: Transitions, rows: Array) -> Array:
        densities, memory = np.full((len(rows), data.n), np.nan), {} if data.memory is None else data.memory
        with np.errstate(all="ignore"):
            for index in np.flatnonzero(within_bounds(self.model, rows)):
                process, plan = self._process(data, rows[index]), memory.get(self)
                if not (isinstance(plan, Plan) and plan.serves(process)):
                    plan = memory[self] = Plan(process, data)
                densities[index] = plan.log_density(process)
        return densities

    def prepared(self, data: Transitions) -> Transitions:
        """Give the transitions a memory, in which they keep their grid while the parameters stay near."""
        return data._replace(memory={})

    def errors(self, data: Transitions, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return Plan(self._process(data, values), data).errors()

    def distribution(self, data: Transitions, values: Array) -> Tabulated | None:
        with np.errstate(all="ignore"):
            return tabulated(self._process(data, values), data.start[0], np.broadcast_to(data.step, data.n))

    def _process(self, data: Transitions, values: Array) -> Process:
        return Process(self.model, values, data.start[0, 0])
