"""What all laboratory formats share: markers and plates with unique names, in metres, with z up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from movelab.core.recording import EMPTY_PLATE, UNITS
from movelab.errors import InputError, shortened
from movelab.io.options import HIGHEST_RATE, LOWEST_RATE, Options
from movelab.io.streams import Stream
from movelab.io.units import factor_of

# Each turns the named axis into z, and keeps the axes right-handed.
_TURNS = {
    "+z": ((0, 1, 2), (1, 1, 1)),
    "-z": ((0, 1, 2), (1, -1, -1)),
    "+y": ((0, 2, 1), (1, -1, 1)),
    "-y": ((0, 2, 1), (1, 1, -1)),
    "+x": ((2, 1, 0), (-1, 1, 1)),
    "-x": ((2, 1, 0), (1, 1, -1)),
}
UP_AXES = tuple(_TURNS)
# More than this is a person, and no ringing or drift.
LOADED_PLATE = 100.0
_BELOW_FLOOR, _FOOT_HEIGHT, _LEG_LENGTH, _HIGHEST_RISE = -0.15, 0.3, 0.7, 1.2  # m
# No laboratory is 100 m long, and no body stays within 100 mm of the origin.
_LARGEST_ROOM = 100.0
_ABSURD = 1e12


@dataclass(frozen=True, kw_only=True)
class Plate:
    """A force plate's signals in N, N m and m, each with one row a sample."""

    label: str
    time: np.ndarray
    force: np.ndarray | None = None
    moment: np.ndarray | None = None
    cop: np.ndarray | None = None


def checked_rate(rate: float, what: str = "The file") -> float:
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise InputError(
            f"Movement is sampled at {LOWEST_RATE:g} to {HIGHEST_RATE:g} Hz. {what} states {rate:g} Hz, so its header "
            "is damaged. Export or copy it again."
        )
    return rate


def plausible(values: np.ndarray) -> np.ndarray:
    """As floats, with NaN for infinities and for numbers that only damage or a code for "missing" can be."""
    with np.errstate(invalid="ignore"):
        floats = np.asarray(values, dtype=float)
        return np.where(np.abs(floats) < _ABSURD, floats, np.nan)


def unique_labels(labels: Sequence[str], notes: list[str]) -> list[str]:
    """A name for each marker: without a subject's prefix that all share, and numbered where it repeats."""
    names = [label.strip() or f"marker_{number}" for number, label in enumerate(labels, 1)]
    prefixes = {name.rpartition(":")[0] for name in names}
    if len(prefixes) == 1 and "" not in prefixes and not any(name.endswith(":") for name in names):
        notes.append(f"Left the prefix {prefixes.pop()}: off the markers' names.")
        names = [name.rpartition(":")[2] for name in names]
    written = set(names)
    unique: dict[str, str] = {}
    for name in names:
        label, number = name, 1
        while label in unique or (number > 1 and label in written):
            number += 1
            label = f"{name}_{number}"
        unique[label] = name
    if renamed := [label for label, name in unique.items() if label != name]:
        notes.append(f"Numbered the markers whose name repeats: {listed_labels(renamed)}.")
    return list(unique)


def listed_labels(names: Sequence[str]) -> str:
    """Labels of markers or channels for a message, each cut to a sane length."""
    return shortened(name[:40] for name in names)


def in_metres(points: np.ndarray, stated: str, options: Options, notes: list[str]) -> np.ndarray:
    """Markers of the shape (frames, markers, 3) in metres, with NaN where one is lost or written as 0, 0, 0."""
    points = plausible(points)
    points[(points == 0).all(axis=2) | np.isnan(points).any(axis=2)] = np.nan
    return points * factor_of("position", length_unit(points, stated, options, notes))


def length_unit(points: np.ndarray, stated: str, options: Options, notes: list[str]) -> str:
    if unit := options.units.get("position", stated):
        if factor_of("position", unit) != 1:
            notes.append(f"Converted the marker position from {unit}.")
        return unit
    sizes = np.abs(points[np.isfinite(points)])
    unit = "mm" if sizes.size and np.quantile(sizes, 0.95) > _LARGEST_ROOM else "m"
    notes.append(f'The markers state no unit. By their size it is {unit}; if not, give units={{"position": "cm"}}.')
    return unit


def up_axis(points: np.ndarray, expected: str, notes: list[str]) -> str:
    """Which way is up, for markers in metres: where a person stands on the floor, or else the `expected` way."""
    frames = points[:: max(1, len(points) // 2000)]
    seen = np.isfinite(frames[..., 0]).sum(axis=1)
    frames = frames[seen >= max(1, 0.6 * seen.max(initial=0))]
    if not len(frames):
        return expected
    low, high = np.nanmin(frames, axis=1), np.nanmax(frames, axis=1)
    extent = np.median(high - low, axis=0)
    travel = np.ptp(np.quantile(np.nanmean(frames, axis=1), [0.02, 0.98], axis=0), axis=0)

    def lowest(up: str) -> np.ndarray:
        return (low if up[0] == "+" else -high)[:, "xyz".index(up[1])]

    def possible(up: str) -> bool:
        return bool(np.quantile(lowest(up), 0.05) > _BELOW_FLOOR and travel["xyz".index(up[1])] < _HIGHEST_RISE)

    def stands(up: str) -> bool:
        tall = extent["xyz".index(up[1])]
        return bool(tall > max(_LEG_LENGTH, 1.15 * np.sort(extent)[1]) and np.median(lowest(up)) < _FOOT_HEIGHT)

    candidates = [up for up in dict.fromkeys([expected, "+z", "+y"]) if possible(up)]
    found = next(filter(stands, candidates), None)
    # Without a standing person, the floor may be anywhere: only an axis that the markers travel along is ruled out.
    if not found and candidates and (expected[0] == "-" or travel["xyz".index(expected[1])] >= _HIGHEST_RISE):
        found = candidates[0]
    if found and found != expected:
        notes.append(f"The markers show that {found} is up in the file, and not {expected}.")
    return found or expected


def z_up(values: np.ndarray, up: str) -> np.ndarray:
    order, signs = _TURNS[up]
    return values[..., order] * signs + 0.0


def note_turn(up: str, notes: list[str]) -> None:
    if up != "+z":
        order, signs = _TURNS[up]
        axes = ", ".join("-" * (sign < 0) + "xyz"[axis] for axis, sign in zip(order, signs, strict=True))
        notes.append(f"Turned the laboratory's axes so that z is up: x, y, z are the file's {axes}.")


def scene_streams(
    up: str,
    options: Options,
    notes: list[str],
    *,
    time: np.ndarray | None = None,
    labels: Sequence[str] = (),
    points: np.ndarray | None = None,
    plates: Sequence[Plate] = (),
) -> list[Stream]:
    """Markers in metres and plates, turned so that z is up."""
    note_turn(up, notes)
    streams = []
    if time is not None and points is not None:
        turned = z_up(points, up)
        streams += [
            _stream("position", label, time, turned[:, index], options)
            for index, label in enumerate(unique_labels(labels, notes))
        ]
    for plate in plates:
        signals = {"force": plate.force, "moment": plate.moment, "cop": plate.cop}
        upright = {quantity: z_up(values, up) for quantity, values in signals.items() if values is not None}
        for quantity, values in _reaction(plate.label, upright, notes).items():
            streams.append(_stream(quantity, plate.label, plate.time, values, options))
    return streams


def in_units(quantity: str, values: np.ndarray, stated: str, options: Options) -> np.ndarray:
    """Values in movelab's unit, from the unit that the user gave, or else from the `stated` one."""
    return plausible(values) * factor_of(quantity, options.units.get(quantity, stated))


def _stream(quantity: str, label: str, time: np.ndarray, values: np.ndarray, options: Options) -> Stream:
    # A unit that the user gave is applied when the recording is assembled, so the values go back into it.
    unit = options.units.get(quantity, UNITS[quantity])
    return Stream(quantity=quantity, label=label, unit=unit, time=time, values=values / factor_of(quantity, unit))


def _reaction(label: str, signals: dict[str, np.ndarray], notes: list[str]) -> dict[str, np.ndarray]:
    """With the force of the ground on the person, which points up, and no pressure where nobody stands."""
    if "force" not in signals:
        return signals
    vertical = signals["force"][:, 2]
    empty = np.abs(vertical) < EMPTY_PLATE
    if "cop" in signals and empty.any():
        notes.append(f"The centre of pressure is missing wherever a plate carries under {EMPTY_PLATE:g} N.")
        signals = signals | {"cop": np.where(empty[:, None], np.nan, signals["cop"])}
    if vertical[np.abs(vertical) > LOADED_PLATE].sum() >= 0:
        return signals
    notes.append(f"Reversed the force and moment of plate {label}, to give the ground's push on the person.")
    return {quantity: values if quantity == "cop" else -values for quantity, values in signals.items()}
