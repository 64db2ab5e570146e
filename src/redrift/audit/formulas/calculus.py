"""Itô calculus in SymPy for dX = drift dt + noise dW with one Wiener process: the references for formulas."""

from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Diffusion:
    states: sp.Matrix
    drift: sp.Matrix
    noise: sp.Matrix

    @classmethod
    def scalar(cls, state: sp.Symbol, drift: sp.Expr, noise: sp.Expr) -> "Diffusion":
        return cls(sp.Matrix([state]), sp.Matrix([drift]), sp.Matrix([noise]))

    def along(self, field: sp.Matrix, f: sp.Expr) -> sp.Expr:
        """The derivative of `f`, a scalar or a vector, along a vector field."""
        return sum((speed * sp.diff(f, x) for speed, x in zip(field, self.states, strict=True)), 0 * f)

    def l1(self, f: sp.Expr) -> sp.Expr:
        """The coefficient of dW in df(X)."""
        return self.along(self.noise, f)

    @property
    def stratonovich_drift(self) -> sp.Matrix:
        return self.drift - self.l1(self.noise) / 2

    def l0(self, f: sp.Expr) -> sp.Expr:
        """The generator: the coefficient of dt in df(X)."""
        return self.along(self.stratonovich_drift, f) + self.l1(self.l1(f)) / 2

    def expectation_series(self, f: sp.Expr, step: sp.Symbol, order: int) -> sp.Expr:
        """E[f(X_step) | X_0] as a Taylor polynomial in the step."""
        total = f
        for k in range(1, order + 1):
            f = self.l0(f)
            total += f * step**k / sp.factorial(k)
        return total

    def mean_and_variance(self, step: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """The exact conditional moments of a scalar process whose generator keeps quadratics quadratic."""
        (x,) = self.states
        images = [sp.Poly(sp.cancel(self.l0(x**k)), x) for k in range(3)]
        generator = sp.Matrix(3, 3, lambda k, j: images[k].coeff_monomial(x**j))
        vectors, rates = generator.diagonalize()
        flow = vectors * sp.diag(*(sp.exp(rate * step) for rate in rates.diagonal())) * vectors.inv()
        _, mean, square = flow * sp.Matrix([1, x, x**2])
        return mean, square - mean**2

    def ito_taylor_step(self, step: sp.Symbol, dw: sp.Symbol, dz: sp.Symbol) -> sp.Matrix:
        """The Itô-Taylor expansion over the multiple integrals that strong order 1.5 needs."""
        integrals = {
            (0,): step,
            (1,): dw,
            (1, 1): (dw**2 - step) / 2,
            (1, 0): dz,
            (0, 1): dw * step - dz,
            (0, 0): step**2 / 2,
            (1, 1, 1): (dw**3 - 3 * step * dw) / 6,
        }
        total = self.states
        for indices, integral in integrals.items():
            coefficient = self.states
            for index in reversed(indices):
                coefficient = self.l1(coefficient) if index else self.l0(coefficient)
            total += coefficient * integral
        return total


def taylor_polynomial(f: sp.Expr, variable: sp.Symbol, order: int) -> sp.Expr:
    return sum(
        sp.diff(f, variable, k).subs(variable, 0) * variable**k / sp.factorial(k) for k in range(order + 1)
    )
