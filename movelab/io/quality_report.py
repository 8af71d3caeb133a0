"""What is wrong with a recording, and what was guessed in reading it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core import progress
from movelab.core.display import bullet_list, heading, section, table_html
from movelab.core.events import join_events, spans
from movelab.core.recording import (
    DIMENSIONS,
    EMPTY_PLATE,
    UNITS,
    G,
    check_recording,
    is_lazy,
    name_of,
    notes_of,
    rate_of,
)
from movelab.core.sensors import sensors_of
from movelab.signal.faults import clipped_runs, survey
from movelab.signal.turning import unit_doubt

# Just under the smallest ranges that sensors are made with, 1.5 g and 125 deg/s.
_SMALLEST_RANGE = {"acc": 1.4 * G, "gyr": 115.0}
_SHORTEST_FROZEN = 5.0  # s; a coarse sensor on a table repeats its values for a second or two
_LATE_START = 0.25  # s; a phone's sensors start and stop up to this far apart, which is no gap
_RATE_TOLERANCE, _GRAVITY_TOLERANCE, _LOST_SHARE, _UNEVEN_SHARE = 0.02, 0.05, 0.001, 0.05
# The readers' notes word a guess in one of these ways.
_GUESS = re.compile(r"\b(taken (as|to|for)|assumed|guessed|(is|was|were) read as)\b(?!.*as asked)")
_EDGES = (0, 0.25, 0.75, 0.95, 1.05, 1.25, 1.75, 2.5, 5, np.inf)
_CHANNEL_COLUMNS = ["label", "channel", "missing", "gaps", "longest_gap", "clipped", "range", "frozen", "gravity"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Quality:
    """A recording's quality report.

    Attributes:
        source: The recording's name.
        flags: A sentence for each kind of fault, by its short name. Empty when nothing is wrong.
        timing: `rate`, `stated_rate` and `measured_rate` in Hz, and `lost_samples`. NaN is unknown.
        intervals: A histogram of the intervals between the file's rows: counts by the middle of each bin, in s.
        channels: One row for each channel of each sensor, marker and plate.
        events: Each `gap`, `clipping` and `frozen` stretch, with its `label` and `channel`.
        guesses: What reading had to guess.
        notes: What else reading did.
    """

    source: str
    flags: dict[str, str]
    timing: dict[str, float]
    intervals: pd.Series
    channels: pd.DataFrame
    events: pd.DataFrame
    guesses: list[str]
    notes: list[str]

    def __repr__(self) -> str:
        lines = [f"Quality of {self.source}: {verdict(self)}", timing_text(self), *histogram_lines(self)]
        lines += [f"{flag}: {sentence}" for flag, sentence in faults(self).items()]
        lines += [f"Guess: {guess}" for guess in self.guesses] + [f"Note: {note}" for note in self.notes]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<div>{heading(f'Quality of {self.source}', verdict(self))}{report_html(self)}</div>"


def quality(recording: xr.Dataset) -> Quality:
    """Check a recording's clock, gaps, lost samples, clipping and gravity, and list what was guessed in reading it."""
    recording = check_recording(recording)
    rates = {clock: rate_of(recording, clock) for clock in ("time", "plate_time") if clock in recording.dims}
    signals = [
        (name, clock, index, str(label))
        for name, (clock, holder, _) in DIMENSIONS.items()
        for index, label in enumerate(recording[holder].to_numpy() if name in recording else ())
    ]
    rows, found = [], []
    with progress.progress_bar("Checking", shown=is_lazy(recording)):
        for name, clock, index, label in signals:
            row, runs = _examine(_signal(recording, name, index), name, rates[clock])
            rows.append({"label": label, "channel": name} | row)
            for kind, edges in runs.items():
                if len(edges) and row["missing"] < 1:
                    onsets, ends = (float(recording[clock][0]) + edges / rates[clock]).T
                    found.append(spans(kind, onsets, ends, label=label, channel=name))
            if is_lazy(recording):
                progress.report(len(rows), len(signals))
    channels = pd.DataFrame(rows, columns=_CHANNEL_COLUMNS)
    # A sensor need not have every channel that another has.
    empty = channels["missing"] == 1
    channels = channels[~empty | empty.groupby(channels["label"]).transform("all")].reset_index(drop=True)

    attrs, notes = recording.attrs, notes_of(recording)
    timing = {name: float(attrs.get(name) or np.nan) for name in ("stated_rate", "measured_rate")}
    timing = {"rate": next(iter(rates.values())), **timing, "lost_samples": float(attrs.get("lost_samples", np.nan))}
    middles = pd.Index(attrs.get("intervals", []), dtype=float, name="interval")
    intervals = pd.Series(attrs.get("interval_counts", []), index=middles, dtype=int, name="count")
    guesses = [note for note in notes if _GUESS.search(note)]
    flags = dict([*_clock_flags(timing, intervals), *_channel_flags(channels), *_gravity_flags(recording, channels)])
    flags |= _gyroscope_flag(recording)
    events = join_events(found)
    return Quality(
        source=name_of(recording),
        flags=flags | ({"guessed": " ".join(guesses)} if guesses else {}),
        timing=timing,
        intervals=intervals,
        channels=channels,
        events=events if found else events.assign(**dict.fromkeys(("label", "channel"), pd.Series(dtype="str"))),
        guesses=guesses,
        notes=[note for note in notes if note not in guesses],
    )


def _signal(recording: xr.Dataset, name: str, index: int) -> Any:
    signal = recording[name].data[:, index]
    if name != "cop" or "force" not in recording:
        return signal
    # An empty plate has no centre of pressure, which is no fault.
    return np.where(np.abs(recording["force"].data[:, index, 2:]) < EMPTY_PLATE, 0.0, signal)


def _examine(signal: Any, name: str, rate: float) -> tuple[dict[str, float], dict[str, np.ndarray]]:
    surveyed = survey(signal, rate, round(_SHORTEST_FROZEN * rate))
    missing, lengths = surveyed.missing, np.diff(surveyed.missing).ravel()
    is_gap = ((missing[:, 0] == 0) == (missing[:, 1] == len(signal))) | (lengths > _LATE_START * rate)
    runs, longest = {"gap": missing[is_gap]}, lengths[is_gap].max(initial=0) / rate
    row = {"missing": lengths.sum() / len(signal), "gaps": int(is_gap.sum()), "longest_gap": longest}
    if name in _SMALLEST_RANGE:
        runs["clipping"], row["range"] = clipped_runs(signal, surveyed, _SMALLEST_RANGE[name])
        row["clipped"] = np.diff(runs["clipping"]).sum() / len(signal)
    if name == "acc":
        runs["frozen"] = surveyed.frozen
        row |= {"frozen": np.diff(surveyed.frozen).sum() / len(signal), "gravity": surveyed.level}
    return row, runs


def _clock_flags(timing: Mapping[str, float], intervals: pd.Series) -> Iterator[tuple[str, str]]:
    stated, measured, lost = timing["stated_rate"], timing["measured_rate"], timing["lost_samples"]
    if abs(measured / stated - 1) > _RATE_TOLERANCE:
        yield "rate", f"The file states {stated:g} Hz, but its timestamps give {measured:.5g} Hz."
    if intervals.empty:
        return
    if (share := lost / (intervals.sum() + 1 + lost)) > _LOST_SHARE:
        yield "lost_samples", f"The holes between the file's rows would hold {lost:.0f} samples, {_percent(share)}."
    # An interval of several whole periods is a loss, and no unevenness.
    periods = intervals.index.to_numpy() * measured
    uneven = intervals[np.abs(periods - np.rint(periods).clip(1)) > 0.26].sum() / intervals.sum()
    if uneven > _UNEVEN_SHARE:
        yield "uneven", f"{_percent(uneven)} of the intervals between timestamps are over a quarter of a sample off."


def _channel_flags(channels: pd.DataFrame) -> Iterator[tuple[str, str]]:
    sentences = {
        "gaps": ("missing", "{share} missing in {gaps} gap(s), the longest of {longest_gap:.4g} s"),
        "clipping": ("clipped", "{share} at the end of its range, {range:.4g} {unit}"),
        "frozen": ("frozen", "{share} repeats one value, as when a sensor sleeps or a gap is filled"),
    }
    for flag, (column, sentence) in sentences.items():
        rows = channels[channels["gaps" if flag == "gaps" else column] > 0].sort_values(
            column, ascending=False, kind="stable"
        )
        parts = [
            f"{row['label']} {row['channel']}: "
            + sentence.format(share=_percent(row[column]), unit=UNITS[row["channel"]], **row)
            for _, row in rows[:3].iterrows()
        ]
        if parts:
            yield flag, "; ".join(parts) + (f"; and {len(rows) - 3} more channel(s)." if len(rows) > 3 else ".")


def _gravity_flags(recording: xr.Dataset, channels: pd.DataFrame) -> Iterator[tuple[str, str]]:
    acc = channels[(channels["channel"] == "acc") & (channels["missing"] < 1)]
    if acc.empty:
        return
    holds = dict(zip(sensors_of(recording), recording["gravity"].to_numpy(), strict=True))
    if without := [label for label in acc["label"] if not holds[label]]:
        yield "no_gravity", f"The acceleration of {', '.join(without)} holds no gravity, which most methods need."
    off = [
        f"{label} reads {level:.3g} m/s^2"
        for label, level in zip(acc["label"], acc["gravity"], strict=True)
        if holds[label] and abs(level / G - 1) > _GRAVITY_TOLERANCE
    ]
    if off:
        yield "calibration", f"Gravity is {G:.3g} m/s^2, but at rest {' and '.join(off)}."


def _gyroscope_flag(recording: xr.Dataset) -> dict[str, str]:
    if "gyr" not in recording or "acc" not in recording:
        return {}
    gyr, acc, rate = recording["gyr"].data, recording["acc"].data, rate_of(recording)
    doubts = [
        f"{label}: {doubt}"
        for at, label in enumerate(recording["sensor"].to_numpy())
        if recording["gravity"][at] and (doubt := unit_doubt(gyr[:, at], acc[:, at], rate))
    ]
    return {"gyroscope_unit": " ".join(doubts)} if doubts else {}


def verdict(report: Quality) -> str:
    return ", ".join(flag.replace("_", " ") for flag in report.flags) or "no fault found"


def faults(report: Quality) -> dict[str, str]:
    """The flags' sentences by their names in words, less the guesses, which are listed one by one."""
    return {flag.replace("_", " "): sentence for flag, sentence in report.flags.items() if flag != "guessed"}


def timing_text(report: Quality) -> str:
    stated, measured, lost = (report.timing[name] for name in ("stated_rate", "measured_rate", "lost_samples"))
    if np.isnan([stated, measured]).all():
        return f"{report.timing['rate']:.6g} Hz; nothing is known of a file's own clock"
    parts = [
        "no rate stated" if np.isnan(stated) else f"{stated:.6g} Hz stated",
        "" if np.isnan(measured) else f"{measured:.6g} Hz measured",
        "" if np.isnan(lost) else f"{lost:.0f} sample(s) lost",
    ]
    return ", ".join(filter(None, parts))


def histogram_lines(report: Quality) -> list[str]:
    return [f"{label:<18} {'#' * int(np.ceil(20 * share)):<20} {count}" for label, count, share in _bins(report)]


def report_html(report: Quality) -> str:
    found = [f"<b>{escape(flag)}</b>: {escape(sentence)}" for flag, sentence in faults(report).items()]
    found += [f"<b>guess</b>: {escape(guess)}" for guess in report.guesses]
    bars = "".join(
        f'<tr><td style="text-align:right;white-space:nowrap;padding:0 8px">{label}</td>'
        f'<td style="text-align:left;padding:0 8px"><span style="display:inline-block;height:9px;background:#0072B2;'
        f'width:{max(200 * share, 1):.0f}px"></span> {count}</td></tr>'
        for label, count, share in _bins(report)
    )
    shown = report.channels.set_index(["label", "channel"])
    shown[["missing", "clipped", "frozen"]] *= 100
    units = {"missing": "%", "longest_gap": "s", "clipped": "%", "frozen": "%", "gravity": "m/s²"}
    shown = shown.rename(columns={name: f"{name.replace('_', ' ')} ({unit})" for name, unit in units.items()})
    parts = [
        f"<ul>{''.join(f'<li>{item}</li>' for item in found)}</ul>" if found else "",
        section(f"clock: {timing_text(report)}", f"<table>{bars}</table>", is_open=True),
        section(f"channels ({len(shown)})", table_html(shown, rows=None), is_open=len(shown) <= 8),
        section(f"what else reading did ({len(report.notes)})", bullet_list(report.notes)) if report.notes else "",
    ]
    return "".join(parts)


def _bins(report: Quality) -> list[tuple[str, int, float]]:
    """The histogram in a few bins around the usual interval: each filled one's label, count and share."""
    usual = 1000 / np.nan_to_num(report.timing["measured_rate"], nan=report.timing["rate"])
    # A fine bin that lies on an edge goes to the side of the usual interval.
    periods = 1 + (1000 * report.intervals.index.to_numpy() / usual - 1) * 0.99
    counts = np.histogram(periods, _EDGES, weights=report.intervals.to_numpy())[0]
    return [
        (
            f"{low * usual:.3g} to {high * usual:.3g} ms" if np.isfinite(high) else f"over {low * usual:.3g} ms",
            int(count),
            count / counts.sum(),
        )
        for low, high, count in zip(_EDGES, _EDGES[1:], counts, strict=False)
        if count
    ]


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %" if share >= 1e-4 else "under 0.01 %"
