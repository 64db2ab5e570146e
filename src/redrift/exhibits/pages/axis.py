"""The axis on which the picture and the report place a cell's distance from print, z."""

import math

Z_TICKS = (-30, -10, -5, -3, -1, 0, 1, 3, 5, 10, 30)
Z_LIMIT = 50
_LINEAR_REACH = 3


def z_position(z: float) -> float:
    """Map z to [−1, 1], linearly near zero and logarithmically beyond. The ends hold all that is further."""
    return max(-1.0, min(1.0, math.asinh(z / _LINEAR_REACH) / math.asinh(Z_LIMIT / _LINEAR_REACH)))
