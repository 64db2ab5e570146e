"""Drawing what would be seen of a process: averages, formulas of its states, and errors of measurement."""

from dataclasses import dataclass, fields, replace

import numpy as np

from redrift.laws.filters.record import Schedule, schedule
from redrift.laws.filters.start import inside, reading, start_law, states_behind
from redrift.models.linear import cholesky
from redrift.models.model import Model
from redrift.models.observation import ObservedModel, with_integrals
from redrift.models.values import admits
from redrift.numerics.blocks import Array, to_blocks
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.paths.layout import Layout, steps_to_blocks
from redrift.simulation.sampler import Sampler


def sampler_class(model: Model) -> type[Sampler]:
    return ObservedSampler if model.observation else Sampler


@dataclass(frozen=True, eq=False)
class ObservedSampler(Sampler):
    """A sampler whose paths hold what is seen, with the known errors and the missing values of its `layout`.

    Starts are states, at the beginning of the first window. Without `x0` they are drawn as a filter assumes:
    from the stationary law, also in a group, and at the `fallback` in any direction that has no such law.
    """

    model: ObservedModel

    @property
    def _moving(self) -> Model:
        """The process that is simulated."""
        return with_integrals(self.model) if self.model.observation.averaged else self.model.process

    def _of(self, process: Model) -> Sampler:
        settings = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(Sampler(**settings), model=process)

    @property
    def scheme_used(self) -> str:
        return self._of(self._moving).scheme_used

    def starts_at(self, values: Array, firsts: Array) -> Array:
        model, time = self.model, self.layout.origins[0]
        with np.errstate(all="ignore"):
            settled = start_law(model, values, firsts, time).mean
            return states_behind(model, firsts, time, values[:, None], near=np.nan_to_num(settled))

    def draw(
        self, values: Array, streams: Streams, x0: Array | None = None, fallback: Array | None = None
    ) -> Paths:
        paths = super().draw(values, streams, x0, fallback)
        if self._chooses:  # It was drawn by settled samplers, which have added the errors.
            return paths
        return replace(paths, blocks=to_blocks(self._measured(np.atleast_2d(values), paths.array(), streams)))

    def onward(self, values: Array, streams: Streams, states: Array) -> tuple[Array, Array, np.ndarray]:
        times = Schedule(*(part[1:] for part in self._schedule(steps_to_blocks(self.dt))))  # type: ignore[arg-type]
        times.first[0] = True
        values = np.where(admits(self.model, values)[:, None], values, np.nan)
        seen, moved = self._seen(values, states[:, None], streams, times)
        return self._measured(values, seen, streams), moved.at(-1)[:, : self.model.dimension], moved.failure

    def stationary_start(self, values: Array, streams: Streams) -> Array:
        process = self.model.process
        sampler = replace(self._of(process), layout=Layout(), choice=None)
        return sampler.stationary_start(values[:, self.model.positions_of(process)], streams)

    def _starts(self, values: Array, streams: Streams, x0: Array | None, fallback: Array | None) -> Array:
        if x0 is not None or fallback is None:
            return super()._starts(values, streams, x0, fallback)
        model, members, time = self.model, self.layout.members, self.layout.origins[0]
        anchor, streams = self._for_each_row(fallback, len(values)), streams.named("start")
        assert anchor is not None
        with np.errstate(all="ignore"):
            law = start_law(model, values, reading(model)(anchor, time, values[:, None])[..., 0], time)
            centre = law.mean + (law.diffuse @ (anchor - law.mean)[..., None])[..., 0]
            factor = cholesky(law.covariance.reshape(-1, *law.covariance.shape[2:])).reshape(
                law.covariance.shape
            )
            normals = draws.normals(streams, anchor[0].size).reshape(len(values), -1, *anchor.shape[1:], 1)
            normal = inside(model, centre[:, None] + (factor[:, None] @ normals)[..., 0])
        exact = self.stationary_start(values, streams.numbered(range(members))).reshape(normal.shape)
        return np.where(np.isnan(exact), normal, exact).reshape(len(streams), members, -1)

    def _advance(self, values: Array, start: Array, streams: Streams, steps: Array) -> Paths:
        seen, moved = self._seen(values, start, streams, self._schedule(steps))
        return replace(moved, blocks=to_blocks(seen), steps=steps, layout=self.layout)

    def _schedule(self, steps: Array) -> Schedule:
        return schedule(self.model, np.broadcast_to(steps.ravel(), self.n), self.layout)

    def _seen(self, values: Array, start: Array, streams: Streams, times: Schedule) -> tuple[Array, Paths]:
        """Simulate over each lead and each window. Return the values without errors, and the paths behind."""
        model, moving, d = self.model, self._moving, self.model.dimension
        stages = np.column_stack([times.lead, times.window])
        ends = np.count_nonzero(stages, axis=1).cumsum()
        lengths, steps = np.diff(ends[np.roll(times.first, -1)], prepend=0), stages[stages > 0]
        origins = (times.time - times.window - times.lead)[None, times.first]
        sampler = replace(
            self._of(moving),
            n=len(steps),
            dt=steps[0] if (steps == steps[0]).all() else steps,
            layout=Layout(origins, tuple(lengths.tolist()) if len(lengths) > 1 else None),
        )
        start = np.pad(start, [(0, 0), (0, 0), (0, moving.dimension - d)])
        own = values[:, model.positions_of(moving)]
        moved = sampler._advance(own, start, streams, sampler.steps(streams))
        states, places = moved.array(), ends + times.first.cumsum() - 1
        if model.observation.averaged:
            return (states[:, places, d:] - states[:, places - 1, d:]) / times.window[:, None], moved
        rows = values.repeat(len(streams) // len(values), axis=0)[:, None]
        return reading(model)(states[:, places], times.time, rows)[..., 0], moved

    def _measured(self, values: Array, seen: Array, streams: Streams) -> Array:
        """Add the errors of measurement. A value that the layout lacks becomes NaN."""
        sds = self.model.noise_sds(values).repeat(len(streams) // len(values), axis=0)[:, None]
        if self.layout.errors is not None:
            sds = np.sqrt(sds**2 + self.layout.errors**2)
        if not sds.any():
            return seen
        return seen + sds * draws.normals(streams.named("errors"), seen[0].size).reshape(seen.shape)
