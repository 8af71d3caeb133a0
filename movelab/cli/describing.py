"""Each kind of file in a few lines of text, for `movelab info`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from movelab.cli.inputs import has_trials, refuse_reading_options, table_kind
from movelab.cli.options import Reading
from movelab.cli.output import fact_lines
from movelab.core.events import ends_of
from movelab.core.parameters import all_parameters, value_at
from movelab.core.recipe import read_recipe
from movelab.core.recording import DIMENSIONS, LONG_NAMES, notes_of, rate_of
from movelab.errors import InputError
from movelab.io.reading import read, trials_in
from movelab.reference.reading import read_reference
from movelab.signal.runs import true_runs
from movelab.study.reading import read_study

Facts = Iterator[tuple[str, object]]


def describe(file: Path, reading: Reading) -> list[str]:
    if file.suffix.lower() == ".toml":
        refuse_reading_options(reading, file, "a recipe")
        return _section(file, "a recipe", _recipe_facts(file))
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
    lines, notes = _section(file, what, _recording_facts(recording)), notes_of(recording)
    if has_trials(file):
        try:
            events = read_reference(file, trial=trial)
        except InputError as error:
            notes.append(str(error))
        else:
            lines += ["Its reference:", *fact_lines(_event_facts(events))]
    return lines + [f"Note: {note}" for note in notes]


def _recording_facts(recording: xr.Dataset) -> Facts:
    for clock, prefix in (("time", ""), ("plate_time", "plates' ")):
        if clock in recording.dims:
            rate, samples = rate_of(recording, clock), recording.sizes[clock]
            yield f"{prefix}rate", f"{rate:.6g} Hz"
            yield f"{prefix}duration", f"{samples / rate:.2f} s, {samples} samples"
    for name, unit in (("start", ""), ("height", " m"), ("sensor_height", " m")):
        if value := recording.attrs.get(name):
            yield name.replace("_", " "), f"{value:g}{unit}" if unit else value

    gaps = []
    for holder in ("sensor", "marker", "plate"):
        channels = [name for name, dims in DIMENSIONS.items() if dims[1] == holder and name in recording]
        labels = [str(label) for label in recording[holder].to_numpy()] if channels else []
        if holder == "marker" and labels:
            yield "markers", ", ".join(labels)
        for index, label in enumerate(labels):
            one = recording[channels].isel({holder: index})
            # A sensor need not have every channel that another has, but a marker that is never seen is all gap.
            present = [name for name in channels if one[name].notnull().any()]
            gaps += [f"{label} {name}: {text}" for name in present or channels if (text := _gaps(one[name]))]
            if holder != "marker":
                yield holder, label
                yield "  channels", ", ".join(f"{LONG_NAMES[name]} [{one[name].units}]" for name in present)
            if holder == "sensor":
                yield "  mounting", one["mounting"].item() or "not stated"
                if "acc" in present:
                    yield "  gravity", "included" if one["gravity"].item() else "not in the acceleration"
    yield from (("" if row else "gaps", text) for row, text in enumerate(gaps or ["none"]))


def _gaps(signal: xr.DataArray) -> str:
    runs = true_runs(~np.isfinite(signal.to_numpy()).all(axis=1))
    if not len(runs):
        return ""
    starts, seconds = np.array([runs[:, 0], runs[:, 1] - runs[:, 0]]) / rate_of(signal, str(signal.dims[0]))
    longest = seconds.argmax()
    total = f"{len(runs)}, {seconds.sum():.2f} s in all"
    return f"{total}; the longest is {seconds[longest]:.2f} s, at {starts[longest]:.2f} s"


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
