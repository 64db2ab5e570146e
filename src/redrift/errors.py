"""The errors, warnings and failure codes that users see."""

from enum import IntEnum


class RedriftError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the remedy."""


class FunctionError(RedriftError):
    """A user's own method has a fault, which stops the work. `row` is the path's number in its batch."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


class RedriftWarning(UserWarning):
    """A result needs care. The message says what to do."""


class Failure(IntEnum):
    """The reason why a path has no estimate. Compiled code passes its number, and files hold its label."""

    NONE = 0
    REACHED_BOUNDARY = 1
    DIVERGED = 2
    NOT_SIMULABLE = 3
    DEGENERATE = 4
    NEGATIVE_AUTOCORRELATION = 5
    NO_ROOT = 6
    NOT_CONVERGED = 7
    ON_BOUND = 8
    OUT_OF_RANGE = 9
    CROSSES_ZERO = 10
    NO_CORRECTION = 11
    NO_ESTIMATE = 12
    SERIES_DIVERGES = 13
    GRID_TOO_COARSE = 14

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-") if self else ""

    @property
    def explanation(self) -> str:
        return _EXPLANATIONS[self]


_EXPLANATIONS = {
    Failure.NONE: "nothing failed",
    Failure.REACHED_BOUNDARY: "the path reached the edge of the state space, where the model has no density",
    Failure.DIVERGED: "the path overflowed; a smaller step may help",
    Failure.NOT_SIMULABLE: "the model cannot be simulated at these parameters",
    Failure.DEGENERATE: "the data vary too little to tell the parameters apart",
    Failure.NEGATIVE_AUTOCORRELATION: (
        "neighbouring observations are not positively correlated, which no such diffusion can produce; "
        "observe more often"
    ),
    Failure.NO_ROOT: "the estimating equation has no root",
    Failure.NOT_CONVERGED: "the search did not converge; try another method",
    Failure.ON_BOUND: "the optimum lies on the edge of the range searched",
    Failure.OUT_OF_RANGE: "the estimate lies outside the model's range",
    Failure.CROSSES_ZERO: "the path crosses zero, where the estimator divides by it",
    Failure.NO_CORRECTION: "the fits that the correction rests on failed",
    Failure.NO_ESTIMATE: "the function returned None or no finite number, or raised RedriftError",
    Failure.SERIES_DIVERGES: "the expansion diverges, as steps are too long or too close to an edge",
    Failure.GRID_TOO_COARSE: "no grid is fine enough, as some moves are far beyond what the noise explains",
}
