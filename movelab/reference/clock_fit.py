"""The straight line that takes one clock to another, from signals that both recorded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import signal, stats

from movelab.signal.peaks import between_samples

RATE = 50.0  # Hz, of every track
#: Two tracks must share this many seconds, and this share of the shorter one.
SHORTEST, _LEAST_SHARE = 2.0, 0.3
#: A search near a given offset reaches this many seconds each way: under half a step.
REACH = 0.2
#: In seconds a second. It allows for a sensor that samples at 102.4 Hz and is taken for 100.
LARGEST_DRIFT = 0.03
_CANDIDATES = 12
# Drift is measured on at least this many windows, of a length between these, in seconds.
_WINDOWS, _WINDOW = 5, (4.0, 10.0)
# A window says something about the clocks if its signals correlate this well.
_TELLING = 0.5
# Pieces of this many seconds still match when the clocks' speeds differ by a percent; so many are tried.
_PIECE, _PIECES = 15.0, 4


@dataclass(frozen=True, eq=False)
class Track:
    """One column a quantity, with NaN in gaps."""

    start: float
    values: np.ndarray

    @cached_property
    def time(self) -> np.ndarray:
        return self.start + np.arange(len(self.values)) / RATE

    @cached_property
    def valid(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.values).all(axis=1))

    def at(self, times: np.ndarray) -> np.ndarray:
        places = (times - self.start) * RATE
        below = np.clip(np.floor(places).astype(int), 0, max(len(self.values) - 2, 0))
        above, share = np.minimum(below + 1, len(self.values) - 1), (places - below)[:, None]
        values = self.values[below] * (1 - share) + self.values[above] * share
        return np.where((share >= 0) & (share <= 1), values, np.nan)

    def part(self, start: float, end: float) -> "Track":
        first, stop = (max(0, round((time - self.start) * RATE)) for time in (start, end))
        return Track(self.start + first / RATE, self.values[first:stop])

    def stretched(self, drift: float) -> "Track":
        """On a clock that runs faster by the share `drift`."""
        steps = np.arange(int((len(self.values) - 1) * (1 + drift)) + 1) / RATE
        return Track(self.start * (1 + drift), self.at(self.start + steps / (1 + drift))) if drift else self


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """sensor time = offset + (1 + drift) * camera time."""

    offset: float
    drift: float
    #: The mean of the quantities' correlations.
    strength: float
    #: The offset that is hardest to rule out. `lead` is 1 if all that tells the two apart is for ours, and 0 if half.
    rival: float = np.nan
    lead: float = 1.0


def correlations(sensor: Track, cameras: Track) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For every offset: itself, the mean correlation over the samples that both have, and the number of those."""

    def sums(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.asarray(signal.oaconvolve(x, y[::-1]))

    in_a, in_b = sensor.valid.astype(float), cameras.valid.astype(float)
    count = np.maximum(sums(in_a, in_b).round(), 1)
    total = np.zeros(len(count))
    for a, b in zip(_standard(sensor.values, sensor.valid).T, _standard(cameras.values, cameras.valid).T, strict=True):
        sum_a, sum_b = sums(a, in_b), sums(in_a, b)
        spread_a, spread_b = sums(a * a, in_b) - sum_a**2 / count, sums(in_a, b * b) - sum_b**2 / count
        # The floor keeps rounding errors, where a signal is flat, from looking like a match.
        spread = np.maximum(spread_a, 1e-6 * count) * np.maximum(spread_b, 1e-6 * count)
        total += (sums(a, b) - sum_a * sum_b / count) / np.sqrt(spread)
    enough = count >= max(SHORTEST * RATE, _LEAST_SHARE * min(in_a.sum(), in_b.sum()))
    offsets = sensor.start - cameras.start + (np.arange(len(count)) - len(in_b) + 1) / RATE
    return offsets, np.where(enough, total / sensor.values.shape[1], np.nan), count


def strength_at(sensor: Track, cameras: Track, offset: float, drift: float) -> float:
    felt = sensor.at(offset + (1 + drift) * cameras.time)
    both = cameras.valid & np.isfinite(felt).all(axis=1)
    if both.sum() < SHORTEST * RATE:
        return np.nan
    return float((_standard(felt, both) * _standard(cameras.values, both))[both].mean())


def best_fit(sensor: Track, cameras: Track, near: float | None = None) -> Fit | None:
    """The offset and drift at which the tracks agree best. None if they cannot overlap enough."""
    fit = _search(sensor, cameras, 0.0, near)
    if fit is None:
        return None
    # A large drift smears the match of the whole, but not that of a piece.
    anchors = [fit.offset]
    if near is None and min(sensor.valid.sum(), cameras.valid.sum()) > 2 * _PIECE * RATE and fit.strength < 0.9:
        anchors += _offsets_of_pieces(sensor, cameras)
    lines = [line for anchor in anchors if (line := _line(sensor, cameras, anchor)) and abs(line[1]) <= LARGEST_DRIFT]
    if lines:
        offset, drift = max(lines, key=lambda line: np.nan_to_num(strength_at(sensor, cameras, *line)))
        drifting = _search(sensor, cameras, drift, None if near is None else offset)
        if drifting and drifting.strength > fit.strength:
            return drifting
    return fit


def local_errors(sensor: Track, cameras: Track, offset: float, drift: float) -> np.ndarray:
    """One row for each window with movement: its camera time, the seconds that its own best offset lies later, and the
    strength there."""
    rows = [
        (time, *_local(sensor, cameras, time, width, offset, drift))
        for time, width in _windows(sensor, cameras, offset)
    ]
    errors = np.reshape(rows, (-1, 3))
    return np.asarray(errors[np.isfinite(errors[:, 2])])


def _standard(values: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Each column with mean 0 and SD 1 over the valid rows, and 0 in the others."""
    if not valid.any():
        return np.zeros(values.shape)
    return np.where(valid[:, None], (values - values[valid].mean(axis=0)) / (values[valid].std(axis=0) + 1e-9), 0.0)


def _search(sensor: Track, cameras: Track, drift: float, near: float | None = None) -> Fit | None:
    cameras = cameras.stretched(drift)
    offsets, strengths, counts = correlations(sensor, cameras)
    if near is not None:
        strengths = np.where(np.abs(offsets - near) <= REACH, strengths, np.nan)
    if not np.isfinite(strengths).any():
        return None
    curve = np.nan_to_num(strengths, nan=-1.0)
    peaks, _ = signal.find_peaks(np.pad(curve, 1, constant_values=-1), distance=2 * REACH * RATE + 1)
    peaks = peaks - 1 if len(peaks) else np.array([np.nanargmax(strengths)])
    # As a likelihood: a short overlap correlates well by chance more easily than a long one.
    evidence = -counts[peaks] * np.log(1 - np.clip(curve[peaks], 0, 0.99) ** 2)
    peaks = peaks[np.argsort(-evidence)[:_CANDIDATES]]
    found = offsets[0] + between_samples(curve, peaks) / RATE
    if len(found) == 1:
        return Fit(offset=float(found[0]), drift=drift, strength=float(curve[peaks[0]]))
    felt = [sensor.at(offset + cameras.time) for offset in found]
    leads = [_lead(cameras, felt[0], other) for other in felt[1:]]
    rival = int(np.argmin(leads))
    return Fit(
        offset=float(found[0]),
        drift=drift,
        strength=float(curve[peaks[0]]),
        rival=float(found[1 + rival]),
        lead=leads[rival],
    )


def _lead(cameras: Track, best: np.ndarray, other: np.ndarray) -> float:
    """How much of the difference between the sensor's signals at two offsets the cameras side with.

    Steps repeat, so an offset one stride away correlates nearly as well as the true one. Only what differs between the
    two can tell them apart: the cameras show it if one of them is true, and do not if neither is.
    """
    common = cameras.valid & np.isfinite(best + other).all(axis=1)
    if common.sum() < SHORTEST * RATE / 2:
        # One offset puts the cameras' start at the sensor's end and the other the reverse, so each stands alone.
        misfits = [_misfit(cameras, felt, cameras.valid & np.isfinite(felt).all(axis=1)) for felt in (best, other)]
        return (misfits[1] - misfits[0]) / (misfits[1] + misfits[0] + 0.01)
    apart = float(((_standard(best, common) - _standard(other, common))[common] ** 2).mean())
    return (_misfit(cameras, other, common) - _misfit(cameras, best, common)) / (apart + 0.01)


def _misfit(cameras: Track, felt: np.ndarray, rows: np.ndarray) -> float:
    return float(((_standard(cameras.values, rows) - _standard(felt, rows))[rows] ** 2).mean())


def _offsets_of_pieces(sensor: Track, cameras: Track) -> list[float]:
    """The best offsets of the liveliest pieces of the shorter track."""
    shorter = min(sensor, cameras, key=lambda track: track.valid.sum())
    pieces = [shorter.part(start, start + _PIECE) for start in shorter.time[:: round(_PIECE * RATE)]]
    pieces.sort(key=lambda piece: -_liveliness(piece))
    fits = [_search(*((one, cameras) if shorter is sensor else (sensor, one)), 0.0) for one in pieces[:_PIECES]]
    return [fit.offset for fit in fits if fit]


def _liveliness(track: Track) -> float:
    return float(track.values[track.valid, 0].std() * track.valid.mean()) if track.valid.any() else 0.0


def _windows(sensor: Track, cameras: Track, offset: float) -> list[tuple[float, float]]:
    """The middle, in camera time, and the width of each window of the overlap in which the person moves."""
    if not len(seen := cameras.time[cameras.valid]):
        return []
    start, end = max(seen[0], sensor.start - offset), min(seen[-1], sensor.time[-1] - offset)
    width = float(np.clip((end - start) / (2 * _WINDOWS), *_WINDOW))
    middles = np.arange(start + width / 2, end - width / 2 + 1e-6, width)
    lively = np.array([_liveliness(cameras.part(middle - width / 2, middle + width / 2)) for middle in middles])
    least = 0.3 * np.quantile(lively, 0.9) if len(lively) else 0.0
    return [(float(middle), width) for middle in middles[lively > least]]


def _local(
    sensor: Track, cameras: Track, time: float, width: float, offset: float, drift: float
) -> tuple[float, float]:
    """By how many seconds one window fits best later than the line says, and how well."""
    window = cameras.part(time - width / 2, time + width / 2)
    shifts = np.arange(-round(REACH * RATE), round(REACH * RATE) + 1) / RATE
    times = offset + (1 + drift) * window.time + shifts[:, None]
    felt = sensor.at(times.ravel()).reshape(*times.shape, -1)
    rows = window.valid & np.isfinite(felt).all(axis=(0, 2))
    if rows.sum() < SHORTEST * RATE:
        return np.nan, np.nan
    felt = felt[:, rows] - felt[:, rows].mean(axis=1, keepdims=True)
    curve = (felt / (felt.std(axis=1, keepdims=True) + 1e-9) * _standard(window.values, rows)[rows]).mean(axis=(1, 2))
    return float(shifts[0] + between_samples(curve, np.array([curve.argmax()]))[0] / RATE), float(curve.max())


def _line(sensor: Track, cameras: Track, offset: float) -> tuple[float, float] | None:
    """Offset and drift, by following the match outward from where it is best. None unless the drift is beyond doubt."""
    windows = _windows(sensor, cameras, offset)
    if len(windows) < _WINDOWS:
        return None
    first = max(
        windows, key=lambda window: np.nan_to_num(_local(sensor, cameras, window[0], window[1], offset, 0.0)[1])
    )
    times, offsets, drift = list[float](), list[float](), 0.0
    for time, width in sorted(windows, key=lambda window: abs(window[0] - first[0])):
        error, strength = _local(sensor, cameras, time, width, offset, drift)
        if strength > _TELLING:
            times.append(time)
            offsets.append(offset + drift * time + error)
            drift, offset = np.polyfit(times, offsets, 1) if len(times) > 1 else (0.0, offsets[0])
    errors = local_errors(sensor, cameras, offset, drift)
    errors = errors[errors[:, 2] > _TELLING]
    if len(errors) < _WINDOWS:
        return None
    slope, intercept, lowest, highest = stats.theilslopes(errors[:, 1], errors[:, 0], alpha=0.99, method="joint")
    return None if lowest + drift <= 0 <= highest + drift else (float(offset + intercept), float(drift + slope))
