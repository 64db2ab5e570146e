"""The maximum likelihood estimator for continuous observation, with its integrals replaced by sums."""

from collections.abc import Mapping
from functools import cached_property
from itertools import product

import numpy as np
import sympy as sp

from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates
from redrift.estimation.regression.diffusion_parameters import diffusion_only
from redrift.estimation.regression.drift_basis import LinearDriftEstimator, drift_basis, solve_rows
from redrift.estimation.shared.covariance import at_transitions, inverse_of_total
from redrift.estimation.shared.sums import TransitionSums
from redrift.estimation.shared.weighting import precision
from redrift.estimation.solvers.diffusion_fit import complete_diffusion
from redrift.estimation.solvers.starting_values import start_for
from redrift.laws.noise_directions import noise_reach
from redrift.laws.step_changes import bias_in_errors, step_changes
from redrift.models.model import Model
from redrift.models.structure import in_exponent
from redrift.models.transition import at_end, next_state_symbols
from redrift.models.values import within_bounds
from redrift.numerics.algebra.symbolic import DT, TIME
from redrift.numerics.algebra.time_limit import derivation, within_time_limit
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

FORMS = ("trapezoid", "ito")


class Trapezoid(LinearDriftEstimator):
    """Computes φ̂ = S⁻¹H for the drift A + Bφ, as in the paper's (A.2)–(A.4).

    Here S = ∫ BᵀC⁻¹B dt and H = ∫ BᵀC⁻¹ (dX − A dt).

    A, B and C = σσᵀ may depend on the states and on time. A state without noise is left out of C.

    With `form="trapezoid"`, Itô's formula turns the stochastic integral into end values and time integrals,
    which take the trapezoidal rule: (4.2), (4.6) and (4.8). A path on which an integrand passes through a
    pole is refused. With `form="ito"` every integrand is taken at the start of its step, and a step that
    starts where the noise vanishes has no weight: (2.7) and (2.9).
    """

    name = "trapezoid"
    reference = "Kloeden, Platen, Schurz & Sørensen (1996), §4 and (A.4)"

    def __init__(self, model: Model, fixed: Mapping[str, float], *, form: str = "trapezoid") -> None:
        super().__init__(model, fixed)
        if form not in FORMS:
            raise RedriftError(f"form must be {' or '.join(FORMS)}, not {form!r}.")
        self.form = form

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        drift = drift_basis(model, fixed)
        if drift is None:
            return super().objection(model, fixed)
        if not drift.names:
            return "it estimates the drift, which has no free parameter"
        for row, state in enumerate(model.states):
            if model.diffusion[row] == 0 and any(term != 0 for term in drift.basis[row, :]):
                return f"it needs noise in {state}, whose drift has a free parameter"
        if model.correlated and noise_reach(model, fixed).rank < len(_noisy_rows(model)):
            return "it needs an independent noise for each state that has any"
        return super().objection(model, fixed)

    @cached_property
    @within_time_limit("derive the likelihood's sums")
    def _sums(self) -> TransitionSums:
        """The sums that give the entries of S and of H, and the number of steps that meet a pole."""
        model, drift = self.model, self.drift
        rule = _TrapezoidRule(model, self.fixed) if self.form == "trapezoid" else _ItoRule(model)
        size = len(drift.names)
        information, score = sp.zeros(size, size), sp.zeros(size, 1)
        weights = _precision(model) * drift.basis
        for row in _noisy_rows(model):
            for k, weight in enumerate(weights[row, :]):
                score[k] += rule.by_state(weight, row) - rule.by_time(weight * drift.offset[row], row)
                for j, other in enumerate(drift.basis[row, :]):
                    information[k, j] += rule.by_time(weight * other, row)
        crossings = [
            sp.Piecewise((1, pole * at_end(model, pole) <= 0), (0, True))
            for pole in sorted(rule.poles, key=sp.default_sort_key)
        ]
        return TransitionSums(model, [*information, *score, sp.Add(*crossings)], model.parameter_symbols)

    def estimate(self, paths: Paths) -> Estimates:
        model, size = self.model, len(self.drift.names)
        values = self.assemble(paths.count, {})
        if diffusion_only(model, self.fixed):  # The weights and Itô's correction need the diffusion first.
            values = complete_diffusion(model, self.fixed, paths, start_for(self, paths))
        information, score, crossings = np.split(self._sums(paths, values), [size**2, -1], axis=1)
        coefficients = solve_rows(information.reshape(-1, size, size), score)
        coefficients[crossed := crossings[:, 0] > 0] = np.nan
        values = complete_diffusion(
            model, self.fixed, paths, self.drift.with_parameters(values, coefficients)
        )
        outside = np.isfinite(values).all(axis=1) & ~within_bounds(model, values)
        return Estimates(values, np.select([crossed, outside], [Failure.CROSSES_ZERO, Failure.OUT_OF_RANGE]))

    def approximation_error(self, path: Paths, row: Array) -> float:
        return bias_in_errors(step_changes(self.model, path, row).total)

    def covariance(self, paths: Paths, values: Array) -> Array:
        """Return the covariance for small steps.

        It inverts the information, which is S in the model's parameters plus the diffusion's Gaussian
        information.
        """
        model = self.model
        free = [model.symbols[name] for name in self.free]
        information = sp.zeros(len(free), len(free))
        inverse, pull = _precision(model), sp.Matrix(model.drift).jacobian(free)
        weighted, spreads = inverse * pull, [inverse * model.covariance.diff(symbol) for symbol in free]
        for row, j, k in product(_noisy_rows(model), range(len(free)), range(len(free))):
            entry = pull[row, j] * weighted[row, k] * DT + spreads[j][row, :].dot(spreads[k][:, row]) / 2
            information[j, k] += _unless_zero(model.diffusion[row], entry)
        return inverse_of_total(model, self.free, information, paths, values)

    def influences(self, paths: Paths, values: Array) -> Array:
        """Return the influences for small steps, which are the covariance times the scores of Euler's law."""
        model, inverse, scores = self.model, _precision(self.model), []
        ends = zip(next_state_symbols(model), model.state_symbols, model.drift, strict=True)
        weighted = inverse * sp.Matrix([y - x - drift * DT for y, x, drift in ends])
        for symbol in (model.symbols[name] for name in self.free):
            spread = model.covariance.diff(symbol)
            pull, share = sp.Matrix(model.drift).diff(symbol) + spread * weighted / (2 * DT), inverse * spread
            terms = (
                _unless_zero(model.diffusion[row], pull[row] * weighted[row] - share[row, row] / 2)
                for row in _noisy_rows(model)
            )
            scores.append(sum(terms))
        free = np.isin(model.parameters, self.free)
        return (
            at_transitions(model, scores, paths, values) @ self.covariance(paths, values)[:, free][..., free]
        )


def _noisy_rows(model: Model) -> list[int]:
    return [row for row, term in enumerate(model.diffusion) if term != 0]


@derivation("invert the noises' covariance")
def _precision(model: Model) -> sp.Matrix:
    """Return c⁻¹, with zeros for the states that have no noise."""
    silent = sp.diag(*(int(term == 0) for term in model.diffusion))
    inverse = precision(model.covariance + silent) - silent
    return inverse.applyfunc(sp.factor) if model.correlated else inverse


def _unless_zero(noise: sp.Expr, term: sp.Expr) -> sp.Expr:
    return sp.Piecewise((0, noise**2 <= 0), (term, True))


class _ItoRule:
    """Itô's rule for one step's share of ∫ g dt and of ∫ g dX, in the equation of the state `row`."""

    poles: frozenset[sp.Expr] = frozenset()

    def __init__(self, model: Model) -> None:
        self._model = model

    def by_time(self, integrand: sp.Expr, row: int) -> sp.Expr:
        return _unless_zero(self._model.diffusion[row], integrand) * DT

    def by_state(self, integrand: sp.Expr, row: int) -> sp.Expr:
        increment = next_state_symbols(self._model)[row] - self._model.state_symbols[row]
        return _unless_zero(self._model.diffusion[row], integrand) * increment


class _TrapezoidRule:
    """The trapezoidal rule for one step's share of ∫ g dt and of ∫ g dX.

    `poles` collects what the integrands divide by.
    """

    def __init__(self, model: Model, fixed: Mapping[str, float]) -> None:
        self._model = model
        self.poles: set[sp.Expr] = set()
        self._known_exponents = {
            model.symbols[name]: sp.Rational(repr(value))
            for name, value in fixed.items()
            if in_exponent(model, name)
        }

    def _terms(self, integrand: sp.Expr) -> tuple[sp.Expr, ...]:
        """Return the terms of the integrand, after cancelling whatever cancels."""
        expanded = sp.expand(integrand.xreplace(self._known_exponents), deep=False)
        terms = sp.Add.make_args(sp.powsimp(expanded))
        powers = sp.Tuple(*terms).atoms(sp.Pow)
        states = (*self._model.state_symbols, TIME)
        self.poles |= {p.base for p in powers if p.exp.is_negative and p.base.has(*states)}
        return terms

    def _mean_of_ends(self, function: sp.Expr) -> sp.Expr:
        return (function + at_end(self._model, function)) / 2

    def by_time(self, integrand: sp.Expr, row: int) -> sp.Expr:
        return self._mean_of_ends(sp.Add(*self._terms(integrand))) * DT

    def by_state(self, integrand: sp.Expr, row: int) -> sp.Expr:
        """Return one step's share of ∫ g dX = ∫ g ∘ dX − ½ ∫ Σⱼ Cᵢⱼ ∂ⱼg dt, where i is the state `row`."""
        pairs = zip(self._model.covariance[row, :], self._model.state_symbols, strict=True)
        correction = sp.Add(*(entry * integrand.diff(state) / 2 for entry, state in pairs))
        terms = [self._stratonovich(term, row) for term in self._terms(integrand)]
        return sp.Add(*terms) - self.by_time(correction, row)

    def _stratonovich(self, term: sp.Expr, row: int) -> sp.Expr:
        """Return one step's share of a term's Stratonovich integral.

        A power of the state is integrated through its antiderivative G, as in (2.10). Any other term is
        integrated along the chord.
        """
        model = self._model
        states, noisy = model.state_symbols, _noisy_rows(model)
        x, y = states[row], next_state_symbols(model)[row]
        factor, exponent = term.as_coeff_exponent(x)
        if factor.has(*(states[other] for other in noisy)) or not exponent.is_number:
            return self._mean_of_ends(term) * (y - x)
        potential = factor * (sp.log(abs(x)) if exponent == -1 else x ** (exponent + 1) / (exponent + 1))
        smooth = [other for other in range(model.dimension) if other not in noisy]
        carried = sp.Add(*(potential.diff(states[other]) * model.drift[other] for other in smooth))
        carried += potential.diff(TIME)
        return at_end(model, potential) - potential - self.by_time(carried, row)
