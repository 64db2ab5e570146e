"""The order in which `fit` tries the methods when the user names none."""

from collections.abc import Iterator, Mapping

from redrift.laws.noise_directions import why_singular
from redrift.models.lamperti import why_irreducible
from redrift.models.model import Model
from redrift.models.structure import conditional_variance

DEFAULTS = ("mle", "approximate-mle", "martingale-optimal", "nowman", "shoji-ozaki", "kessler", "euler")
"""The methods for any model, best first. Each stands in for those before it that have no estimate."""
_FOR_SPECIAL_CASES = ("trapezoid", "uniform-distance", "stationary-likelihood", "moments")
"""The papers' methods for a state without noise, and for a drift that is known."""
FOR_POISSON_TIMES = ("poisson-qle", "poisson-aqle")


def default_order(model: Model, fixed: Mapping[str, float]) -> Iterator[str]:
    """Yield the methods in the order of preference for this model, whether or not they apply to it."""
    best, *order = DEFAULTS
    yield best  # The rest examines the model, which takes time.
    if model.observation:  # No other method has a filter.
        return

    def move(*names: str, behind: str) -> None:
        for name in reversed(names):
            order.remove(name)
            order.insert(order.index(behind) + 1, name)

    if model.covariance.has(*model.state_symbols):
        # Kessler's variance follows a noise that changes over the step, which matters most near an edge.
        move("shoji-ozaki", behind="kessler")
    if why_singular(model, fixed) or set(model.drift_parameters) <= set(fixed):
        after_nowman = order.index("nowman") + 1
        order[after_nowman:after_nowman] = _FOR_SPECIAL_CASES
        if why_irreducible(model):
            move("approximate-mle", behind=_FOR_SPECIAL_CASES[-1])
    elif conditional_variance(model) is not None and why_irreducible(model):
        move("approximate-mle", behind="martingale-optimal")
    yield from order
