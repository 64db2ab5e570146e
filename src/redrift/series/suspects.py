"""Finding values that no diffusion explains: codes for missing values, outliers, wrapped angles and ties.

A diffusion is continuous, so each test measures the suspect against the series' ordinary moves.
"""

import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from redrift.series.cells.names import words

FEWEST = 20  # observations; with fewer, an ordinary move is not known well enough
TIES = 0.25
"""The share of moves that may be zero. Rounding that ties so many adds about 7% to a move's variance."""
_ENDS = 5  # distinct values at each end of the range that are examined
_PERIODS = {2 * math.pi: "2*numpy.pi", math.pi: "numpy.pi", 360.0: "360", 180.0: "180"}


def written_like_a_code(value: float) -> bool:
    """Tell whether a value is all nines, as -99.99 is, or is the huge fill value of a binary format."""
    size = abs(value)
    return size >= 1e20 or (size > 9 and re.fullmatch("99+", f"{size:g}".replace(".", "")) is not None)


def missing_codes(values: np.ndarray) -> list[float]:
    """Return the values that seem to stand for a missing one.

    Such a value lies far from the rest, and is either repeated or written like a code.
    """
    extremes = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    if not any(written_like_a_code(x) or np.count_nonzero(values == x) > 1 for x in extremes):
        return []
    codes: list[float] = []
    for value, gap, span in _outermost(values):
        count = np.count_nonzero(values == value)
        if written_like_a_code(value) and (count > 1 or not -99 < value < 99.5):
            is_far = gap > max(span, abs(value)) / 2 or value < 0 <= value + gap
            is_far &= abs(value) < 1e20 or gap > 1e6 * span
        elif count > 1 and gap > span / 20 and len(values) >= FEWEST:
            rest = values[np.isfinite(values) & (np.abs(values - value) > 0.99 * gap)]
            rest = rest[np.abs(rest - value) < 1.01 * gap + span]
            moves = np.diff(rest)
            move = _size(moves[moves != 0])
            is_far = int(np.count_nonzero(moves)) >= 10 and gap > (4 if gap > span / 2 else 20) * move
        else:
            continue
        codes += [value] * bool(is_far)
    return codes


def _outermost(values: np.ndarray) -> Iterator[tuple[float, float, float]]:
    """Yield the most extreme distinct values, with the gap that parts each from the rest, and their range."""
    distinct = np.unique(values[np.isfinite(values)])
    ends = min(_ENDS, max(1, len(distinct) // 4), len(distinct) - 1)
    for ordered in (distinct, distinct[::-1]) if ends > 0 else ():
        gaps = np.abs(np.diff(ordered[: ends + 1]))
        for place in range(ends):
            # Of two codes such as -999 and -9999, or -99.9 and -99.99, neither belongs to the rest.
            inner = place + 1 + int(gaps[place:].argmax())
            while inner < ends and written_like_a_code(ordered[inner]):
                inner += 1
            far_end = ordered[max(inner, len(ordered) - 1 - ends)]
            yield float(ordered[place]), abs(ordered[inner] - ordered[place]), abs(far_end - ordered[inner])


def _size(moves: np.ndarray) -> float:
    """Return the root mean square, without overflow."""
    largest = float(np.abs(moves).max(initial=0))
    return largest * math.sqrt(np.mean((moves / largest) ** 2)) if largest else 0.0


def about_codes(values: np.ndarray, codes: list[float], place: Callable[[int], str]) -> str:
    coded = np.isin(values, codes)
    rest = values[~coded & np.isfinite(values)]
    others = f" ({rest.min():g} to {rest.max():g})" if rest.size else ""
    return (
        f"{' and '.join(f'{code:g}' for code in codes)} looks like a code for a missing value: it lies far "
        f"from the other values{others} in {coded.sum():,} of the rows, first {place(int(coded.argmax()))}."
    )


def doubts_about(
    values: np.ndarray,
    fitted: np.ndarray,
    ends: np.ndarray | slice,
    steps: float | np.ndarray,
    place: Callable[[int], str],
) -> Iterator[tuple[str, str]]:
    """Yield a cause and a warning for each thing in one state's values that a diffusion would not produce.

    `fitted` are the values or their logarithms. `ends` are the rows at which transitions end, which may be
    the slice of all but the first. `steps` are their lengths, and `place` says where a row is.
    """
    # Several series may all start at one point, far from where they go.
    if codes := [code for code in missing_codes(values) if (values[ends] == code).any()]:
        yield (
            "a code for missing values",
            (
                f"{about_codes(values, codes, place)} If so, drop those rows or, in a file, name it in "
                "missing (--missing) as the file writes it."
            ),
        )
        return
    if len(sizes := _sizes(values, ends)) < FEWEST:
        return
    scaled = sizes if fitted is values else _sizes(fitted, ends)
    # A gap allows a longer move.
    allowance = np.sqrt(np.maximum(steps / np.median(steps), 1)) if isinstance(steps, np.ndarray) else None
    if wrapped := _wrapped(values, sizes):
        yield "values that wrap around", wrapped
    elif len(rows := _outliers(fitted, ends, scaled if allowance is None else scaled / allowance)):
        others = f", and so do {rows.size - 1:,} more" if rows.size > 1 else ""
        yield (
            "an outlier",
            (
                f"The value {values[rows[0]]:g} is an outlier, {place(int(rows[0]))}. It lies far from its "
                f"neighbours{others}, and one such value can decide the fit. If it is wrong, drop it."
            ),
        )
    if tied := _tied(values[ends], sizes):
        yield "ties", tied


def _moves(values: np.ndarray, ends: np.ndarray | slice) -> np.ndarray:
    return values[1:] - values[:-1] if isinstance(ends, slice) else values[ends] - values[ends - 1]


def _sizes(values: np.ndarray, ends: np.ndarray | slice) -> np.ndarray:
    moves = _moves(values, ends)
    return np.abs(moves, out=moves)


def _tied(values: np.ndarray, moves: np.ndarray) -> str | None:
    """Find moves of size zero, if there are enough to matter. `values` are where the moves end."""
    if not max(10, TIES * len(moves)) <= np.count_nonzero(still := moves == 0) < len(moves):
        return None
    sizes, resting = moves[~still], values[still]
    if np.ptp(resting) == 0 and resting[0] in (values.min(), values.max()):
        cause = f"all at {resting[0]:g}, which suggests a limit that the values are cut off at"
    elif np.median(sizes) > 3.5 * sizes.min():
        cause = "which suggests that old values were carried forward"
    elif len(resting) > len(sizes) or _size(moves) < 2 * sizes.min():
        cause = f"which suggests rounding to {sizes.min():.3g}"
    else:
        return None  # The ties are from calm spells, and the rounding is small beside the other moves.
    return (
        f"{len(resting) / len(moves):.0%} of the moves are ties (exactly zero), {cause}. A diffusion has no "
        "ties, so the estimates and the tests may mislead. Use finer values, or fewer rows, further apart."
    )


def _wrapped(values: np.ndarray, sizes: np.ndarray) -> str | None:
    """Find jumps from one end of the range to the other, which would be ordinary moves on a circle."""
    span = float(values[values.argmax()] - values[values.argmin()])
    jumps = sizes > span / 2
    if not 0 < 3 * np.count_nonzero(jumps) < len(sizes):
        return None
    period = next((text for length, text in _PERIODS.items() if 0.95 < span / length < 1.003), None)
    ordinary, short_ways = _size(sizes[~jumps]), span - sizes[jumps]
    if period == "360":  # The wind may turn by any angle, but a range of 360 is rarely chance.
        fits = np.median(short_ways) < span / 4
    else:
        # A peak or a shift of level crosses the range too, but once or twice, and not from its very ends.
        upper = np.count_nonzero(values > values.min() + span / 2)
        is_peak = min(upper, len(values) - upper) <= jumps.sum() / 2
        fits = not is_peak and _size(short_ways) < min(2.2 * ordinary, span / (4 if jumps.sum() > 15 else 8))
        fits &= jumps.sum() > 3 or (period is not None and ordinary < span / 15)
    if not fits:
        return None
    return (
        f"The values seem to wrap around, as an angle or a position in a periodic box does: {jumps.sum():,} "
        f"of the moves jump between the ends of the range, {values.min():.4g} and {values.max():.4g}. "
        "The fit takes those for real moves. Unwrap the values first, with "
        f"numpy.unwrap(x, period={period or 'LENGTH'})."
    )


def _unusual(count: int) -> int:
    """Return how many of so many moves may be larger than an ordinary large one."""
    return max(min(6, count // 8), count // 100)


def _outliers(values: np.ndarray, ends: np.ndarray | slice, sizes: np.ndarray) -> np.ndarray:
    """Return the rows that the series leaps to and straight back from, the worst first."""
    is_level = np.count_nonzero(sizes >= sizes[sizes.argmax()] / 6) > _unusual(len(sizes))
    if is_level or len(moving := sizes[sizes != 0]) < FEWEST:
        return np.empty(0, int)
    rank = len(moving) - 1 - _unusual(len(moving))
    large = np.partition(moving, rank)[rank]
    into, out_of = np.full((2, len(values)), np.nan)
    into[ends] = sizes * np.sign(_moves(values, ends))
    out_of[:-1] = into[1:]
    leap = np.fmin(np.abs(into), np.abs(out_of)) * (np.sign(into) != np.sign(out_of))
    leap[np.isnan(out_of)] /= 2  # One move is less evidence than two,
    leap[np.isnan(into)] /= 20  # and a series may well start far from its level.
    rows = np.flatnonzero(leap > 6 * large)
    return rows[np.argsort(-leap[rows])]


def marks_outliers(name: object) -> bool | None:
    """Return the truth value by which a column of this name marks an outlier, or None if it marks none."""
    parts = words(name)
    return True if "outlier" in parts else False if parts == ["visible"] else None


def truth(cell: object) -> bool | None:
    text = str(cell).casefold().removesuffix(".0")
    return True if text in ("true", "1", "yes", "y", "x") else False if text in ("false", "0", "no") else None
