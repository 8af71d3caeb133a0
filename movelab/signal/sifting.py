"""The compiled sift that every form of empirical mode decomposition here rests on.

Envelopes are not-a-knot cubic splines through the extrema, with two of each kind mirrored at each end (Rilling,
Flandrin and Goncalves, 2003). The GIL is released, so that threads can share an ensemble.
"""

import numpy as np
from numba import njit, uint64

from movelab.signal.lanes import LANES, add_cubic

FIXED, STRICT, RILLING = range(3)
#: What `sift` returns in place of a count when the signal has too few extrema to hold a mode.
NO_MODE = -1

# The envelopes' mean must stay under these shares of their half distance: nearly everywhere, and everywhere.
_USUAL_SHARE, _LARGEST_SHARE, _EXEMPT_SAMPLES = 0.05, 0.5, 0.05
_MIRRORED = 4
# The columns of an envelope: a knot's position, and the cubic that starts there in rising powers.
_AT, _VALUE, _SLOPE, _SQUARE, _CUBE = range(5)

# Unsigned indices spare numba its test for negative ones, which would keep the loops from being vectorised.
_compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})


@_compiled
def sift(x: np.ndarray, mode: np.ndarray, rule: int, most: int, flat: float) -> int:
    """Write the fastest mode of `x` into `mode`, and return the number of sifts, or `NO_MODE`.

    The count is `most + 1` if the rule was still not met after `most` sifts. A signal that stays within `flat` of its
    first sample is constant.
    """
    if len(x) < 5 or _is_constant(x, flat):
        return NO_MODE
    n, judged = len(x), rule != FIXED
    now, then, radius = np.empty(n + LANES), np.empty(n + LANES), np.empty(n + LANES if judged else 0)
    zeros = np.zeros(len(radius))
    extrema, turns = np.empty(n + 8, np.int64), np.zeros(n // 8 + 1, np.uint64)
    upper, lower = np.empty((n // 2 + 8, 5)), np.empty((n // 2 + 8, 5))
    _copy(x, now, n)
    now[n:] = 0.0
    done = 0
    while done < most + judged:
        count = _find_extrema(now[:n], turns, extrema)
        if count < 3:
            return NO_MODE
        tops, bottoms = _place_knots(now[:n], extrema[:count], upper, lower)
        _fit_splines(upper[:tops], lower[:bottoms])
        _add_envelopes(now, upper, lower, -0.5, -0.5, then)
        if judged:
            _add_envelopes(zeros, upper, lower, 0.5, -0.5, radius)
            if _is_mode(now[:n], then, count, radius, rule):
                break
        done += 1
        if done <= most:
            now, then = then, now
    _copy(now, mode, n)
    return done


@_compiled
def _is_constant(x: np.ndarray, flat: float) -> bool:
    i = 0
    while i < len(x) and abs(x[i] - x[0]) <= flat:
        i += 1
    return i == len(x)


@_compiled
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    # Assigning a slice divides for every element, in case it has to broadcast.
    for i in range(count):
        target[i] = source[i]


@_compiled
def _is_mode(x: np.ndarray, sifted: np.ndarray, extrema: int, radius: np.ndarray, rule: int) -> bool:
    unusual = too_large = crossings = 0
    for i in range(len(x)):
        mean = abs(x[i] - sifted[i])
        unusual += mean >= _USUAL_SHARE * abs(radius[i])
        too_large += mean >= _LARGEST_SHARE * abs(radius[i])
    if too_large or unusual > (_EXEMPT_SAMPLES * len(x) if rule == RILLING else 0):
        return False
    for i in range(len(x) - 1):
        crossings += (x[i] > 0) != (x[i + 1] > 0)
    return abs(crossings - extrema) <= 1


@_compiled
def _find_extrema(x: np.ndarray, turns: np.ndarray, extrema: np.ndarray) -> int:
    """List the maxima and minima, which alternate. A byte marks each, so that eight samples are skipped at once."""
    marks = turns.view(np.uint8)
    level = x[0] == x[1]
    for i in range(len(x) - 2):
        before, here, after = x[uint64(i)], x[uint64(i + 1)], x[uint64(i + 2)]
        marks[uint64(i + 1)] = (here > before) != (after > here)
        level |= after == here
    if level:
        return _find_extrema_with_plateaus(x, extrema)
    count = 0
    for word in range(len(turns)):
        if turns[word]:
            for byte in range(8):
                extrema[uint64(count)] = 8 * word + byte
                count += marks[uint64(8 * word + byte)]
    return count


@_compiled
def _find_extrema_with_plateaus(x: np.ndarray, extrema: np.ndarray) -> int:
    """The extremum of a run of equal samples is its middle."""
    count = direction = start = 0
    for i in range(1, len(x)):
        if x[i] != x[i - 1]:
            step = 1 if x[i] > x[i - 1] else -1
            if step == -direction:
                extrema[count] = np.rint((start + i - 1) / 2)
                count += 1
            direction, start = step, i
    return count


@_compiled
def _mirror(x: np.ndarray, inward: np.ndarray, end: int, sources: np.ndarray) -> tuple[int, int, int]:
    """Choose the samples to reflect beyond one end, nearest first, from the extrema as seen from that end.

    Returns the position of the mirror, the number of sources, and 1 if the first is of the other kind than the
    extremum nearest to the end.
    """
    first, second = inward[0], inward[1]
    if (x[end] <= x[second]) if x[first] > x[second] else (x[end] >= x[second]):
        # The signal ends beyond its envelope, so the end counts as an extremum itself.
        sources[0] = end
        for i in range(3):
            sources[i + 1] = inward[i]
        return end, _MIRRORED, 1
    count = min(_MIRRORED, len(inward) - 1)
    # Reflections about the first extremum serve only if both envelopes then reach the end.
    skip = 1 if abs(inward[count - 1] - first) >= abs(first - end) else 0
    count = min(_MIRRORED, len(inward) - skip)
    for i in range(count):
        sources[i] = inward[i + skip]
    return (first if skip else end), count, skip


@_compiled
def _place_knots(x: np.ndarray, extrema: np.ndarray, upper: np.ndarray, lower: np.ndarray) -> tuple[int, int]:
    sources = np.empty((2, _MIRRORED), np.int64)
    left, right = sources[0], sources[1]
    left_mirror, lefts, left_shift = _mirror(x, extrema[::1], 0, left)
    right_mirror, rights, right_shift = _mirror(x, extrema[::-1], len(x) - 1, right)
    tops = size = 0
    for side in range(2):
        knots = lower if side else upper
        parity = side if x[extrema[0]] > x[extrema[1]] else 1 - side
        tops, size = size, 0
        for i in range(lefts - 1, -1, -1):
            if (i + left_shift) % 2 == parity:
                knots[size, _AT], knots[size, _VALUE] = 2 * left_mirror - left[i], x[left[i]]
                size += 1
        for i in range(parity, len(extrema), 2):
            at = extrema[uint64(i)]
            knots[uint64(size), _AT], knots[uint64(size), _VALUE] = at, x[uint64(at)]
            size += 1
        for i in range(rights):
            if (len(extrema) - 1 + i + right_shift) % 2 == parity:
                knots[size, _AT], knots[size, _VALUE] = 2 * right_mirror - right[i], x[right[i]]
                size += 1
    return tops, size


@_compiled
def _fit_splines(upper: np.ndarray, lower: np.ndarray) -> None:
    """Solve both tridiagonal systems in step: each row waits for a division, and so the two waits overlap."""
    _first_row(upper)
    _first_row(lower)
    for i in range(1, max(len(upper), len(lower)) - 1):
        if i < len(upper) - 1:
            _eliminate(upper, i)
        if i < len(lower) - 1:
            _eliminate(lower, i)
    _substitute(upper)
    _substitute(lower)


# While a system is solved for the slopes, _SQUARE holds each interval's chord slope and _CUBE the eliminated diagonal.
@_compiled
def _first_row(knots: np.ndarray) -> None:
    near, far = knots[1, _AT] - knots[0, _AT], knots[2, _AT] - knots[1, _AT]
    chord, next_chord = (knots[1, _VALUE] - knots[0, _VALUE]) / near, (knots[2, _VALUE] - knots[1, _VALUE]) / far
    knots[0, _SQUARE] = chord
    knots[0, _CUBE], knots[0, _SLOPE] = _end_row(near, far, chord, next_chord, len(knots))


@_compiled
def _end_row(near: float, far: float, chord: float, next_chord: float, knots: int) -> tuple[float, float]:
    """`a, b` of: the end's slope + a * its neighbour's = b. Three knots cannot be not-a-knot, and end straight."""
    if knots == 3:
        return 0.5, 1.5 * chord
    both = near + far
    return both / far, ((near + 2 * both) * far * chord + near * near * next_chord) / (both * far)


@njit(inline="always")
def _eliminate(knots: np.ndarray, row: int) -> None:
    last, here, coming = uint64(row - 1), uint64(row), uint64(row + 1)
    before, after = knots[here, _AT] - knots[last, _AT], knots[coming, _AT] - knots[here, _AT]
    chord = (knots[coming, _VALUE] - knots[here, _VALUE]) / after
    scale = 1.0 / (2 * (before + after) - after * knots[last, _CUBE])
    knots[here, _SQUARE], knots[here, _CUBE] = chord, before * scale
    knots[here, _SLOPE] = (3 * (after * knots[last, _SQUARE] + before * chord) - after * knots[last, _SLOPE]) * scale


@_compiled
def _substitute(knots: np.ndarray) -> None:
    end = len(knots) - 1
    near, far = knots[end, _AT] - knots[end - 1, _AT], knots[end - 1, _AT] - knots[end - 2, _AT]
    a, b = _end_row(near, far, knots[end - 1, _SQUARE], knots[end - 2, _SQUARE], len(knots))
    following = (b - a * knots[end - 1, _SLOPE]) / (1 - a * knots[end - 1, _CUBE])
    for row in range(end - 1, -1, -1):
        i = uint64(row)
        slope, chord = knots[i, _SLOPE] - knots[i, _CUBE] * following, knots[i, _SQUARE]
        per_sample = 1.0 / (knots[uint64(row + 1), _AT] - knots[i, _AT])
        bend = (slope + following - 2 * chord) * per_sample
        knots[i, _SLOPE], knots[i, _CUBE] = slope, bend * per_sample
        knots[i, _SQUARE] = (chord - slope) * per_sample - bend
        following = slope


@_compiled
def _add_envelopes(
    x: np.ndarray, upper: np.ndarray, lower: np.ndarray, of_upper: float, of_lower: float, out: np.ndarray
) -> None:
    """`x` plus a weighted sum of the envelopes, which between two extrema is a single cubic.

    Each piece is written in whole blocks, and the next overwrites the excess, since a loop of unforeseeable length
    costs more than the arithmetic. So `x` and `out` have one block to spare.
    """
    top = bottom = 0
    while upper[top + 1, _AT] <= 0:
        top += 1
    while lower[bottom + 1, _AT] <= 0:
        bottom += 1
    start, last = 0.0, len(out) - LANES - 1.0
    # Two loops, not one that picks the nearer knot, so that the processor can run ahead of the comparisons.
    while start < last:
        limit = min(upper[uint64(top + 1), _AT], last)
        while True:
            stop = min(lower[uint64(bottom + 1), _AT], limit)
            u0, u1, u2, u3 = _cubic_from(upper, top, start)
            l0, l1, l2, l3 = _cubic_from(lower, bottom, start)
            c0, c1 = of_upper * u0 + of_lower * l0, of_upper * u1 + of_lower * l1
            c2, c3 = of_upper * u2 + of_lower * l2, of_upper * u3 + of_lower * l3
            first, step = int(start), 0
            while step <= stop - start:
                add_cubic(x, out, first + step, float(step), (c0, c1, c2, c3))  # type: ignore[call-arg]
                step += LANES
            start = stop
            if stop == limit:
                break
            bottom += 1
        top += 1


@njit(inline="always")
def _cubic_from(knots: np.ndarray, row: int, start: float) -> tuple[float, float, float, float]:
    """The cubic of one interval, in powers of the distance from `start`."""
    i = uint64(row)
    t, cube = start - knots[i, _AT], knots[i, _CUBE]
    square = knots[i, _SQUARE] + t * cube
    slope = knots[i, _SLOPE] + t * square
    return knots[i, _VALUE] + t * slope, slope + t * (square + t * cube), square + 2 * t * cube, cube
