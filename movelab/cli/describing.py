"""Each kind of file in a few lines of text, for `movelab info`."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xarray as xr

from movelab.cli.inputs import has_trials, refuse_reading_options
from movelab.cli.options import Reading
from movelab.cli.output import fact_lines
from movelab.core.events import ends_of
from movelab.core.parameters import all_parameters, value_at
from movelab.core.recipe import read_recipe
from movelab.core.recording import DIMENSIONS, LONG_NAMES, UNITS, check_recording, rate_of
from movelab.errors import InputError
from movelab.io.quality_report import Quality, faults, histogram_lines, quality, timing_text, verdict
from movelab.io.reading import read, trials_in
from movelab.io.stored.results import is_result, read_result
from movelab.io.table_kinds import table_kind
from movelab.reference.reading import read_reference
from movelab.study.reading import read_study

Facts = Iterator[tuple[str, object]]


def describe(file: Path, reading: Reading) -> list[str]:
    if file.suffix.lower() == ".toml":
        refuse_reading_options(reading, file, "a recipe")
        return _section(file, "a recipe", _recipe_facts(file))
    if is_result(file):
        refuse_reading_options(reading, file, "a result")
        return [f"{file.name}: a saved result", repr(read_result(file))]
    if "trial" not in reading and len(trials := trials_in(file)) > 1:
        return [f"{file.name}: {len(trials)} trials", *(f"  {one}" for one in trials), "Choose one with --trial."]
    try:
        recording = read(file, **reading)
    except InputError:
        kind = table_kind(file)
        if kind is None:
            raise
    else:
        return _describe_recording(file, recording, reading.get("trial"))
    if kind == "events":
        refuse_reading_options(reading, file, "a table of events")
        return _section(file, "a table of events", _event_facts(read_reference(file)))
    refuse_reading_options(reading, file, "a study")
    return _section(file, "a study", _study_facts(read_study(file)))


def _section(file: Path, what: str, facts: Facts) -> list[str]:
    return [f"{file.name}: {what}", *fact_lines(facts)]


def _describe_recording(file: Path, recording: xr.Dataset, trial: str | None) -> list[str]:
    what = "a simulated recording" if recording.attrs.get("simulated") else "a recording"
    recording = check_recording(recording)
    report = quality(recording)
    lines, notes = _section(file, what, _recording_facts(recording, report)), list(report.notes)
    lines += [f"Its quality: {verdict(report)}", *fact_lines(_quality_facts(report))]
    if has_trials(file):
        try:
            events = read_reference(file, trial=trial)
        except InputError as error:
            notes.append(str(error))
        else:
            lines += ["Its reference:", *fact_lines(_event_facts(events))]
    return lines + [f"Guess: {guess}" for guess in report.guesses] + [f"Note: {note}" for note in notes]


def _recording_facts(recording: xr.Dataset, report: Quality) -> Facts:
    for clock, prefix in (("time", ""), ("plate_time", "plates' ")):
        if clock in recording.dims:
            rate, samples = rate_of(recording, clock), recording.sizes[clock]
            yield f"{prefix}rate", f"{rate:.6g} Hz"
            yield f"{prefix}duration", f"{samples / rate:.2f} s, {samples} samples"
    for name, unit in (("start", ""), ("height", " m"), ("sensor_height", " m")):
        if value := recording.attrs.get(name):
            yield name.replace("_", " "), f"{value:g}{unit}" if unit else value

    if "marker" in recording.dims:
        yield "markers", ", ".join(map(str, recording["marker"].to_numpy()))
    filled = report.channels[report.channels["missing"] < 1]
    for holder in ("sensor", "plate"):
        for index, label in enumerate(map(str, recording[holder].to_numpy()) if holder in recording.dims else ()):
            own = filled[filled["label"] == label].set_index("channel")
            present = [name for name in own.index if DIMENSIONS[name][1] == holder]
            yield holder, label
            yield "  channels", ", ".join(f"{LONG_NAMES[name]} [{UNITS[name]}]" for name in present) or "none"
            if holder == "sensor":
                yield "  mounting", recording["mounting"][index].item() or "not stated"
            if "acc" in present:
                level = own.loc["acc", "gravity"]
                held = "included" if pd.isna(level) else f"included, {level:.3g} m/s^2 at rest"
                yield "  gravity", held if recording["gravity"][index] else "not in the acceleration"


def _quality_facts(report: Quality) -> Facts:
    yield "clock", timing_text(report)
    yield from (("" if row else "intervals", line) for row, line in enumerate(histogram_lines(report)))
    gaps = report.events[report.events["kind"] == "gap"].groupby(["label", "channel"], sort=False)
    lines = [f"{label} {channel}: {_gaps(rows)}" for (label, channel), rows in gaps]
    lines += [f"{label}: missing throughout" for label in report.channels.query("missing == 1")["label"].unique()]
    yield from (("" if row else "gaps", line) for row, line in enumerate(lines or ["none"]))
    yield from ((flag, sentence) for flag, sentence in faults(report).items() if flag != "gaps")


def _gaps(gaps: pd.DataFrame) -> str:
    longest = gaps.loc[gaps["duration"].idxmax()]
    total = f"{len(gaps)}, {gaps['duration'].sum():.2f} s in all"
    return f"{total}; the longest is {longest['duration']:.2f} s, at {longest['onset']:.2f} s"


def _event_facts(events: pd.DataFrame) -> Facts:
    if events.empty:
        yield "events", "none"
    for kind, rows in events.groupby("kind"):
        yield str(kind), f"{len(rows)}, from {rows['onset'].min():.2f} to {ends_of(rows).max():.2f} s"


def _study_facts(study: pd.DataFrame) -> Facts:
    yield "recordings", len(study)
    yield "people", study["person"].nunique()
    yield "references", study["reference"].count() if "reference" in study else 0
    yield "columns", ", ".join(map(str, study.columns))
    named = [path for column in ("file", "reference", "recipe") if column in study for path in study[column].dropna()]
    yield from (("missing", path) for path in dict.fromkeys(named) if not Path(path).exists())


def _recipe_facts(file: Path) -> Facts:
    method = read_recipe(file)
    yield "method", type(method).__name__
    for path, declared in all_parameters(method).items():
        yield path, f"{value_at(method, path)} {declared.unit}".rstrip()
