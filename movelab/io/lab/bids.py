"""Writing a recording as Motion-BIDS (Jeung et al., Scientific Data 11, 716, 2024)."""

import json
import re
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from movelab._version import __version__
from movelab.core.events import check_events
from movelab.core.files import PathLike, as_path, atomic_write
from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import DEVICE_AXES, DIMENSIONS, UNITS, check_recording, rate_of, span_of
from movelab.errors import InputError
from movelab.io.lab.bids_files import ANATOMICAL, CHANNEL_TYPES, MISSING, read_json, read_tsv
from movelab.io.writing import without_formulas

BIDS_VERSION = "1.10.0"
_SYSTEMS = {"imu": ("acc", "gyr", "mag"), "omc": ("position",), "plate": ("force", "moment", "cop")}
_LETTERS = {direction: letter for letter, direction in ANATOMICAL.items()}
_HEIGHT = {"Description": "Height of the person", "Units": "m"}


def write_bids(
    recording: xr.Dataset,
    folder: PathLike,
    *,
    person: str | int = "01",
    task: str = "movement",
    visit: str | int | None = None,
    run: int | None = None,
    events: pd.DataFrame | None = None,
) -> list[Path]:
    """Add a recording to the BIDS data set in `folder`, which is made if need be. Gives the files of samples.

    Sensors, markers and plates become the tracking systems `imu`, `omc` and `plate`. BIDS has no channel type for a
    force plate, so its channels are MISC. Files of the same person, visit, task and run are replaced.

    Args:
        person, task, visit, run: BIDS's sub, task, ses and run. Labels are letters and digits.
        events: Saved beside the samples, with `kind` as `trial_type`.
    """
    recording = check_recording(recording)
    events = None if events is None else check_events(events, "The events table")
    owner = [_entity("sub", "person", person), *([] if visit is None else [_entity("ses", "visit", visit)])]
    if run is not None and not re.fullmatch("[0-9]+", str(run)):
        raise InputError(f"In BIDS, a run is a whole number such as 1, but this is {run!r}.")
    prefix, ending = "_".join([*owner, _entity("task", "task", task)]), "" if run is None else f"_run-{run}"
    root = as_path(folder)
    motion = root.joinpath(*owner, "motion")

    # All is prepared before anything is written, so that bad input leaves the data set as it was.
    files: dict[Path, pd.DataFrame | dict[str, Any]] = {}
    for system, quantities in _SYSTEMS.items():
        if present := [quantity for quantity in quantities if quantity in recording]:
            stem = f"{prefix}_tracksys-{system}{ending}"
            files |= {motion / f"{stem}_{name}": one for name, one in _system(recording, present, system, task).items()}
    samples = [path for path in files if path.name.endswith("_motion.tsv")]
    if events is not None:
        moved = events.assign(onset=events["onset"] - span_of(recording)[0]).rename(columns={"kind": "trial_type"})
        table = without_formulas(
            moved.loc[:, moved.notna().any() | moved.columns.isin(["onset", "duration", "trial_type"])]
        )
        files |= {path.with_name(path.name.replace("_motion.tsv", "_events.tsv")): table for path in samples}
    scans = root.joinpath(*owner, f"{'_'.join(owner)}_scans.tsv")
    rows = [{"filename": f"motion/{path.name}", "acq_time": _acquired(recording)} for path in samples]
    files[scans] = _with_rows(scans, rows)
    files |= _data_set(root, owner[0], recording.attrs.get("height"))

    try:
        motion.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {motion}: {error.strerror}. Choose another place.") from error
    for path, content in files.items():
        with atomic_write(path) as temporary:
            if isinstance(content, dict):
                temporary.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
            else:
                header = path not in samples
                content.to_csv(temporary, sep="\t", index=False, header=header, na_rep=MISSING, lineterminator="\n")
    return samples


def _entity(key: str, name: str, label: object) -> str:
    text = str(label).removeprefix(f"{key}-")
    if not re.fullmatch("[A-Za-z0-9]{1,50}", text):
        fix = re.sub("[^A-Za-z0-9]", "", text)[:50] or "01"
        raise InputError(f'In BIDS, a label is letters and digits, but {name} is {label!r}. Give {name}="{fix}".')
    return f"{key}-{text}"


def _system(recording: xr.Dataset, quantities: list[str], system: str, task: str) -> dict[str, Any]:
    """One tracking system's files, by the end of their names."""
    clock, holder, _ = DIMENSIONS[quantities[0]]
    rate, labels = rate_of(recording, clock), [str(label) for label in recording[holder].to_numpy()]
    mountings = list(recording["mounting"].to_numpy()) if holder == "sensor" else [""] * len(labels)
    if holder == "sensor" and "axis" in recording.coords and list(recording["axis"].to_numpy()) != DEVICE_AXES:
        mountings = [BODY_MOUNTING] * len(labels)
    frames = {"global": {"Description": "The laboratory's axes: right-handed, with z up."}} if system == "omc" else {}
    rows, columns = [], []
    for index, (label, mounting) in enumerate(zip(labels, mountings, strict=True)):
        axes = "".join(_LETTERS[word] for word in mounting.split(",") if word)
        if axes:
            frames[f"local{axes}"] = {"SpatialAxes": axes, "Description": f"The sensor's x, y, z point {mounting}."}
        for quantity in quantities:
            columns.append(recording[quantity].to_numpy()[:, index])
            rows += [
                {
                    "name": f"{label}_{quantity}_{axis}",
                    "component": axis,
                    "type": CHANNEL_TYPES.get(quantity, "MISC"),
                    "tracked_point": label,
                    "units": recording[quantity].attrs.get("units", UNITS[quantity]),
                    "reference_frame": f"local{axes}" if axes else "global" if system == "omc" else MISSING,
                }
                for axis in DEVICE_AXES
            ]
    channels = without_formulas(pd.DataFrame(rows))
    sidecar = {
        "TaskName": task,
        "TrackingSystemName": system,
        "SamplingFrequency": rate,
        "RecordingDuration": recording.sizes[clock] / rate,
        "TrackedPointsCount": len(labels),
        "MotionChannelCount": len(channels),
        **{f"{kind}ChannelCount": int(count) for kind, count in channels["type"].value_counts().items()},
        "MissingValues": MISSING,
    }
    if "sensor_height" in recording.attrs and holder == "sensor":
        sidecar["SensorHeight"] = float(recording.attrs["sensor_height"])
    if recording.attrs.get("simulated"):
        sidecar["Simulated"] = True
    files = {"motion.tsv": pd.DataFrame(np.hstack(columns)), "motion.json": sidecar, "channels.tsv": channels}
    if not frames:
        return files | {"channels.tsv": channels.drop(columns="reference_frame")}
    return files | {"channels.json": {"reference_frame": {"Levels": frames}}}


def _acquired(recording: xr.Dataset) -> str:
    """The time of the first sample, which in a slice of a recording is after its start."""
    start = pd.to_datetime(recording.attrs.get("start") or None, errors="coerce")
    return MISSING if pd.isna(start) else (start + timedelta(seconds=span_of(recording)[0])).isoformat()


def _with_rows(path: Path, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A table with these rows added or brought up to date by their first column, and all else kept."""
    key = next(iter(rows[0]))
    old = read_tsv(path) if path.is_file() else pd.DataFrame(columns=[key])
    if key not in old:
        raise InputError(
            f"In BIDS, {path.name} has the column {key}, but this has not. Correct it, or export elsewhere."
        )
    kept = old.to_dict("records")
    for row in rows:
        if not (same := [one for one in kept if one[key] == row[key]]):
            kept.append(row)
        for one in same:
            one.update(row)
    return pd.DataFrame(kept).replace("", MISSING)


def _data_set(root: Path, subject: str, height: float | None) -> dict[Path, Any]:
    people, meanings = root / "participants.tsv", root / "participants.json"
    files: dict[Path, Any] = {}
    described = read_json(meanings)
    # A column of heights that someone else began may be in another unit.
    own = described.get("height") == _HEIGHT or not (people.is_file() and "height" in read_tsv(people))
    if height and own:
        files[meanings] = described | {"height": _HEIGHT}
    files[people] = _with_rows(people, [{"participant_id": subject} | ({"height": height} if height and own else {})])
    if not (description := root / "dataset_description.json").exists():
        files[description] = {
            "Name": root.resolve().name,
            "BIDSVersion": BIDS_VERSION,
            "DatasetType": "raw",
            "GeneratedBy": [{"Name": "movelab", "Version": __version__}],
        }
    return files
