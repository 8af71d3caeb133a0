"""What every reader gives, timestamped streams, and the one step that makes a recording of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from movelab.core.recording import DIMENSIONS, INERTIAL, LONG_NAMES, UNKNOWN_PLACE, G, make_recording
from movelab.errors import InputError, unknown_name
from movelab.io.empty_plates import emptied, filled_while_empty
from movelab.io.options import HIGHEST_RATE, LOWEST_RATE, Options, check_options
from movelab.io.places import place_in
from movelab.io.timing import timing_facts
from movelab.io.units import factor_of, guess_unit, steady_level, unit_of_gravity, unstated_unit
from movelab.io.variants import best_variants
from movelab.signal.clock import Samples, grid_size, resample, tidy_samples

MOST_SENSORS = 64
# A device's true rate is within a few percent of the one that it was set to.
_RATE_TOLERANCE = 0.05


@dataclass(frozen=True, kw_only=True)
class Stream:
    """Three axes of one quantity from one sensor, marker or plate, in the file's unit and on the file's clock.

    Streams that were sampled together share one `time` array. `label`, `unit` and `mounting` are empty if unknown.
    `variant` is empty for the plain measurement, and else "linear" (acceleration less gravity), "gravity" (that alone)
    or "spare" (uncalibrated, or from a second chip).
    """

    quantity: str
    time: Any
    values: Any
    label: str = ""
    unit: str = ""
    mounting: str = ""
    variant: str = ""
    #: For a lazy stream, whose `values` are only an excerpt: all of them times a factor, as a Dask array.
    whole: Callable[[float], Any] | None = None
    #: What the file's values were multiplied by.
    factor: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Contents:
    """What a reader found. `stated` is what the file says of itself, and `facts` become attributes as they are.

    `start` is the date and time of the earliest sample. For merging, `device` tells one sensor's files from another's,
    and files that name the same `clock` have timestamps that can be compared as they are.
    """

    streams: list[Stream]
    stated: Options = field(default_factory=Options)
    start: str = ""
    device: str = ""
    clock: str = ""
    notes: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)


class Clockwork:
    """The steps of `assemble` that touch every sample, done in memory. Long recordings replace them."""

    def offered(self, streams: list[Stream], notes: list[str]) -> list[Stream]:
        return best_variants(streams, notes)

    def tidy(self, group: list[Stream]) -> Samples:
        """`group` are streams that were sampled together."""
        return tidy_samples(group[0].time, _side_by_side(group))

    def timing(self, group: list[Stream], samples: Samples, origin: float) -> dict[str, Any]:
        return timing_facts(group[0].time, samples, origin)

    def size(self, members: list[Samples], span: float, rate: float) -> int:
        return grid_size(span, rate, max(len(samples.time) for samples in members))

    def resampled(
        self, group: list[Stream], samples: Samples, origin: float, rate: float, size: int
    ) -> tuple[list[Stream], list[str]]:
        """The streams with their values on the even clock, and notes on the gaps."""
        values, notes = resample(samples, origin, rate, size)
        return [
            replace(one, values=part) for one, part in zip(group, np.hsplit(values, len(group)), strict=True)
        ], notes


def assemble(contents: Contents, options: Options, source: str, clockwork: Clockwork | None = None) -> xr.Dataset:
    """The recording: one even clock, movelab's units, and the user's options over what the file states."""
    notes, clockwork = list(contents.notes), clockwork or Clockwork()
    streams = _placed(clockwork.offered(contents.streams, notes), options.sensor, contents.stated.sensor, notes)
    streams, empty_plates = filled_while_empty(streams, options)
    streams, rates, origin, timing = _on_even_clocks(streams, options.rate, clockwork, notes)
    accelerations = {stream.label: stream.values for stream in streams if stream.quantity == "acc"}
    streams = [_converted(one, accelerations.get(one.label), options, rates[_clock_of(one)], notes) for one in streams]
    streams = emptied(streams, empty_plates)
    if not any(np.isfinite(stream.values).any() for stream in streams):
        raise InputError("A recording holds samples, but every value here is missing. Export the file again.")
    if origin:
        notes.append(
            f"The file's clock starts at {origin:.15g} s, which was subtracted so that time starts at 0. To keep "
            "events from the same clock in step, open them with read_reference(path, recording=recording)."
        )

    labels = {kind: _labels(streams, kind) for kind in ("sensor", "marker", "plate")}
    channels = {
        quantity: _channel({one.label: one for one in own}, labels[holder])
        for quantity, (_, holder, _) in DIMENSIONS.items()
        if (own := [one for one in streams if one.quantity == quantity])
    }

    rate = rates.get("time") or rates["plate_time"]
    person = check_options(**{name: _chosen(name, options, contents, notes) for name in ("height", "sensor_height")})
    if contents.stated.rate and abs(contents.stated.rate / rate - 1) > 0.001:
        notes.append(f"The file states a rate of {contents.stated.rate:g} Hz, but it was read at {rate:g} Hz.")
    mounting = _chosen("mounting", options, contents, notes)
    return make_recording(
        channels,
        rate=rate,
        plate_rate=rates.get("plate_time"),
        sensors=labels["sensor"],
        markers=labels["marker"],
        plates=labels["plate"],
        gravity=[_holds_gravity(streams, sensor, rate, notes) for sensor in labels["sensor"]],
        mounting=[_mounting(streams, sensor, mounting, notes) for sensor in labels["sensor"]],
        source=source,
        start=contents.start,
        notes=list(dict.fromkeys(notes)),
        height=person.height,
        sensor_height=person.sensor_height,
        clock_origin=origin or None,
        **{"stated_rate": contents.stated.rate} | timing | contents.facts,
    )


def _channel(streams: dict[str, Stream], labels: list[str]) -> Any:
    """One quantity of all the sensors, markers or plates, with NaN for those that lack it."""
    if wholes := {label: one.whole(one.factor) for label, one in streams.items() if one.whole}:
        absent = np.full_like(next(iter(wholes.values())), np.nan)
        return np.concatenate([wholes.get(label, absent) for label in labels], axis=1)
    first = next(iter(streams.values())).values
    if len(labels) == 1:
        return np.ascontiguousarray(first)
    channel = np.full((len(first), len(labels), 3), np.nan)
    for label, stream in streams.items():
        channel[:, labels.index(label)] = stream.values
    return channel


def _clock_of(stream: Stream) -> str:
    return DIMENSIONS[stream.quantity][0]


def _labels(streams: Iterable[Stream], kind: str) -> list[str]:
    return list(dict.fromkeys(stream.label for stream in streams if DIMENSIONS[stream.quantity][1] == kind))


def _placed(streams: list[Stream], asked: str | None, stated: str | None, notes: list[str]) -> list[Stream]:
    """Every stream with a label. `asked` names a file's only sensor, or picks one of several."""
    default = {"sensor": stated or UNKNOWN_PLACE, "marker": "1", "plate": "1"}
    streams = [replace(one, label=one.label or default[DIMENSIONS[one.quantity][1]]) for one in streams]
    sensors = _labels(streams, "sensor")
    if len(sensors) > MOST_SENSORS:
        raise InputError(f"A recording has at most {MOST_SENSORS} sensors, but this has {len(sensors)}. Read fewer.")
    if not asked or not sensors or sensors == [asked]:
        return streams
    if len(sensors) == 1:
        if sensors != [UNKNOWN_PLACE]:
            notes.append(f"The file calls its sensor {sensors[0]}; it was named {asked}, as asked.")
        return [replace(one, label=asked) if one.quantity in INERTIAL else one for one in streams]
    if asked not in sensors:
        meant = next((label for label in (place_in(asked), UNKNOWN_PLACE) if label in sensors), None)
        if not meant:
            raise unknown_name("sensor", asked, sensors)
        streams = [replace(one, label=asked) if one.label == meant else one for one in streams]
    notes.append(f"Kept the sensor {asked}, of {', '.join(sensors)}.")
    return [one for one in streams if one.quantity not in INERTIAL or one.label == asked]


def _on_even_clocks(
    streams: list[Stream], asked: float | None, clockwork: Clockwork, notes: list[str]
) -> tuple[list[Stream], dict[str, float], float, dict[str, Any]]:
    """The streams on even clocks, each clock's rate, their shared start on the file's clock, and facts of timing."""
    groups: dict[tuple[str, int], list[Stream]] = {}
    for stream in streams:
        groups.setdefault((_clock_of(stream), id(stream.time)), []).append(stream)
    tidy = {key: clockwork.tidy(group) for key, group in groups.items()}
    origin = min(samples.start for samples in tidy.values())

    even: list[Stream] = []
    rates: dict[str, float] = {}
    timing: dict[str, Any] = {}
    for clock in sorted({clock for clock, _ in groups}, reverse=True):
        members = {key: samples for key, samples in tidy.items() if key[0] == clock}
        # The fastest stream sets the rate, so that none needs a filter against aliasing.
        fastest = max(members, key=lambda key: tidy[key].rate)
        rate = rates[clock] = _grid_rate(tidy[fastest], None if rates else asked, notes)
        timing = timing or clockwork.timing(groups[fastest], tidy[fastest], origin)
        span = max(samples.time[-1] for samples in members.values()) - origin
        size = clockwork.size(list(members.values()), span, rate)
        for key, samples in members.items():
            notes.extend(samples.notes)
            if not samples.even or samples.rate != rate:
                kind = f"at {samples.rate:g} Hz" if samples.even else "with uneven timestamps"
                notes.append(f"Interpolated samples {kind} onto an even clock of {rate:g} Hz.")
            resampled, gap_notes = clockwork.resampled(groups[key], samples, origin, rate, size)
            notes.extend(gap_notes)
            even += resampled
    return even, rates, origin, timing


def _side_by_side(streams: list[Stream]) -> np.ndarray:
    return streams[0].values if len(streams) == 1 else np.hstack([stream.values for stream in streams])


def _grid_rate(samples: Samples, asked: float | None, notes: list[str]) -> float:
    if not LOWEST_RATE <= samples.rate <= HIGHEST_RATE:
        raise InputError(
            f"Movement is sampled at {LOWEST_RATE:g} to {HIGHEST_RATE:g} Hz, but the timestamps give {samples.rate:g} "
            'Hz. If their unit is wrong, give the right one, as in units={"time": "ms"}.'
        )
    if asked is None or asked == samples.rate:
        return samples.rate
    if abs(asked / samples.rate - 1) > _RATE_TOLERANCE:
        raise InputError(
            f"rate is {asked:g} Hz, but the timestamps give {samples.rate:g} Hz. Leave rate out to trust them; if they "
            "are wrong, remove the time column."
        )
    if not samples.even:
        return asked
    notes.append(f"The rate was given as {asked:g} Hz, but the timestamps give {samples.rate:g} Hz, which was kept.")
    return samples.rate


def _converted(stream: Stream, acc: np.ndarray | None, options: Options, rate: float, notes: list[str]) -> Stream:
    quantity, name = stream.quantity, LONG_NAMES[stream.quantity]
    if not np.isfinite(stream.values).any():
        notes.append(f"The {name} of {stream.label} is missing throughout.")
        return stream
    unit = options.units.get(quantity, stream.unit)
    if not unit:
        if stream.variant == "linear" and unit_of_gravity(stream.values, rate) != "m/s^2":
            raise unstated_unit(quantity)
        unit, reason = guess_unit(quantity, stream.values, rate, acc)
        notes.append(f"The {name} states no unit. It was taken as {unit}, since {reason}.")
    elif quantity == "acc" and quantity not in options.units:
        if stream.variant != "linear":
            _check_acceleration_unit(stream, rate)
    elif stream.unit and factor_of(quantity, unit) != factor_of(quantity, stream.unit):
        notes.append(f"The file gives the {name} in {stream.unit}; it was taken as {unit}, as asked.")
    factor = factor_of(quantity, unit)
    if factor == 1:
        return stream
    notes.append(f"Converted the {name} from {unit}.")
    return replace(stream, values=np.multiply(stream.values, factor, order="C"), factor=factor)


def _check_acceleration_unit(stream: Stream, rate: float) -> None:
    fitting = unit_of_gravity(stream.values, rate)
    if fitting and factor_of("acc", fitting) != factor_of("acc", stream.unit):
        raise InputError(
            f"The acceleration is labelled {stream.unit}, but it stays near {steady_level(stream.values, rate):.3g}, "
            f'which is gravity in {fitting}. Say which is right: units={{"acc": "{fitting}"}} or '
            f'units={{"acc": "{stream.unit}"}}.'
        )


def _chosen(name: str, options: Options, contents: Contents, notes: list[str]) -> Any:
    asked, stated = getattr(options, name), getattr(contents.stated, name)
    if asked and stated and asked != stated:
        notes.append(f"The file gives {name} as {stated}; {asked} was used, as asked.")
    return asked or stated


def _holds_gravity(streams: list[Stream], sensor: str, rate: float, notes: list[str]) -> bool:
    acc = next((one for one in streams if (one.quantity, one.label) == ("acc", sensor)), None)
    level = np.nan if acc is None else steady_level(acc.values, rate)
    # Some software says "linear" only as opposed to angular, so a steady 1 g overrules the name.
    if acc and acc.variant == "linear" and not 0.9 * G < level < 1.1 * G:
        notes.append(f"The acceleration of sensor {sensor} is the device's gravity-free one, so it holds no gravity.")
        return False
    if level < G / 2:
        notes.append(f"The acceleration of sensor {sensor} averages {level:.2g} m/s^2, so it holds no gravity.")
    elif level > 2 * G:
        notes.append(
            f"The acceleration of sensor {sensor} averages {level:.3g} m/s^2, far above gravity: check its unit."
        )
    return bool(level >= G / 2)


def _mounting(streams: list[Stream], sensor: str, chosen: str | None, notes: list[str]) -> str:
    named = {one.mounting for one in streams if one.label == sensor and one.quantity in INERTIAL}
    if len(named) > 1:
        raise InputError(
            f"All columns of one sensor use the same axes, but those of {sensor} mix x, y, z with v, ml, ap. "
            "Rename them."
        )
    own = named.pop()
    if chosen and own and chosen != own:
        notes.append(f"The file gives the mounting of {sensor} as {own}; {chosen} was used, as asked.")
    return chosen or own
