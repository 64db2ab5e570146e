"""A step that stays inside the state space and keeps its mean, for an edge at which the noise vanishes.

Putting a step that overshoots back on the edge adds the overshoot to the state, again and again. Here the
first overshoot is instead remembered as a debt, which later steps repay out of their drift. From then on, a
step that starts near the edge is drawn from a positive law with the step's mean and variance, by Andersen's
(2008) quadratic-exponential scheme. Until that first overshoot the scheme's own steps stand untouched,
unless they are so long that `edges.is_coarse` has the path start with the positive law.
"""

import math
from typing import Any

from redrift.numerics.vector.lanes import Real, invert, traced
from redrift.numerics.vector.vector_math import absolute, exp, finite, log, maximum, minimum, sqrt

Lanes = Any  # A `lanes.Value`, which gets its operators at run time, unseen by a type checker.

REACH = 4.0
"""A step starts near the edge if its mean lies within this many of its standard deviations from it."""
MARGIN = 0.02
"""The share of its mean distance from an edge that a step keeps in any case, unless the edge absorbs."""
_MOST_FOR_A_SQUARE = 1.5  # The variance over the squared mean, up to which a normal's square is used.
_TAIL = (0.319381530, -0.356563782, 1.781477937, -1.821255978, 1.330274429)


def _upper_tail(z: Lanes) -> Lanes:
    """The chance that a standard normal exceeds z, to 1e-7: Abramowitz and Stegun's 26.2.17."""
    u = 1.0 / (1.0 + 0.2316419 * absolute.trace(z))
    series = u * _TAIL[-1]
    for coefficient in reversed(_TAIL[:-1]):
        series = u * (series + coefficient)
    tail = series * exp.trace(z * z * -0.5) * (1 / math.sqrt(math.tau))
    return (z > 0.0).choose(tail, 1.0 - tail)


def _matched(mean: Lanes, variance: Lanes, z: Lanes) -> Lanes:
    """A value of at least zero with this mean and variance, which rises with the standard normal z."""
    ratio = variance / (mean * mean)
    root = sqrt.trace(1.0 - 0.5 * ratio)
    square = sqrt.trace(root) + sqrt.trace(0.5 * ratio / (1.0 + root)) * z
    chance = 2.0 / (1.0 + ratio)  # Of a value above zero, which is then exponential.
    exponential = (chance > (tail := _upper_tail(z))).choose(log.trace(chance / tail) / chance, 0.0)
    factor = (ratio <= _MOST_FOR_A_SQUARE).choose(square * square, exponential)
    return ((mean > 0.0) & (variance > 0.0)).choose(mean * factor, mean)


@traced(*[Real] * 12, returns=(Real, Real, Real))
def kept_inside(
    proposal: Lanes,
    mean: Lanes,
    variance: Lanes,
    spread: Lanes,
    z: Lanes,
    decay: Lanes,
    low: Lanes,
    high: Lanes,
    low_margin: Lanes,
    high_margin: Lanes,
    debt: Lanes,
    reach: Lanes,
) -> tuple[Lanes, Lanes, Lanes]:
    """The next state, debt and reach of one state, in place of the scheme's `proposal`.

    `mean` and `variance` are those of Euler's step, `spread` is the SD of the scheme's, and `z` is its
    noise as a standard normal. The drift shrinks a difference of states by the factor `decay` in a step.
    The state less the `debt` has the right mean. `reach` is zero until the path first passes the edge.
    """
    lower = mean - low <= high - mean
    edge, inward = lower.choose(low, high), lower.choose(1.0, -1.0)
    margin = lower.choose(low_margin, high_margin)
    owing = absolute.trace(debt) > 0.0
    owed = owing.choose(debt * minimum.trace(maximum.trace(decay, debt * 0.0), debt * 0.0 + 1.0), 0.0)
    room = inward * (mean - edge)
    least = (room > 0.0).choose(margin * room, 0.0)

    target = maximum.trace(room - inward * owed, least)
    floor = margin * target
    drawn = edge + inward * (floor + _matched(target - floor, variance, inward * z))
    unpaid = (room > 0.0).choose(inward * (target - (room - inward * owed)), 0.0)
    undefined = invert.trace(finite.trace(proposal))  # As Milstein's term can be on the edge itself.
    near = owing | undefined | ((reach > 0.0) & invert.trace(room > reach * spread))

    passed = inward * (proposal - edge) <= 0.0
    returned = edge + inward * least
    return (
        near.choose(drawn, passed.choose(returned, proposal)),
        near.choose(unpaid, (passed & (margin > 0.0)).choose(returned - proposal, 0.0)),
        passed.choose(REACH, reach),
    )
