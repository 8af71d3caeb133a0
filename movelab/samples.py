"""Recordings to try things on: simulated ones that come with movelab, and a real one that is downloaded."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from movelab._bundled import bundled_folder
from movelab.core.files import cache_folder
from movelab.core.recording import make_recording, with_notes
from movelab.errors import InputError, unknown_name
from movelab.io.reading import read
from movelab.reference.reading import read_reference

__all__ = ["load", "names", "path"]

_TIMEOUT = 20.0  # seconds of silence from the server


@dataclass(frozen=True, kw_only=True)
class _Sample:
    """Files are relative to sample_data/, or else to `url`, from where all those in `hashes` are fetched."""

    title: str
    file: str
    reference: str
    signal: bool = False  # the reference is a recording
    trial: str | None = None
    system: str | None = None
    url: str = ""
    hashes: dict[str, str] = field(default_factory=dict)
    credit: str = ""


def _simulated(title: str, stem: str) -> _Sample:
    return _Sample(title=f"simulated {title}", file=f"{stem}.csv.gz", reference=f"{stem}.events.csv")


_SAMPLES = {
    "walk": _simulated("walk", "walk"),
    "timed_walk": _simulated("10 m walk", "timed_walk"),
    "tug": _simulated("Timed Up and Go", "tug"),
    "transfers": _simulated("transfers", "transfers"),
    "five-times": _simulated("five times sit-to-stand", "five_times"),
    "stand": _Sample(title="simulated stand", file="stand.csv.gz", reference="stand.sway.csv.gz", signal=True),
    "stand-tremor": _Sample(
        title="simulated stand with tremor", file="stand_tremor.csv.gz", reference="stand.sway.csv.gz", signal=True
    ),
    "tremor": _simulated("rest tremor", "tremor"),
    "tapping": _simulated("finger tapping", "tapping"),
    "reaction": _simulated("ruler drop", "reaction"),
    "falls": _simulated("fall", "falls"),
    "day": _simulated("day in miniature", "day"),
    "visit": _simulated("visit", "visit"),
    "sync": _simulated("walk, filmed on another clock", "walk"),
    "mobilise-d": _Sample(
        title="Mobilise-D MS001, household tasks",
        file="MS/001/data.mat",
        reference="MS/001/data.mat",
        trial="Test11/Trial1",
        system="optical",
        url="https://raw.githubusercontent.com/mobilise-d/mobgap/34aa8aebe62649609679bb450996b8427e3638e6"
        "/example_data/data/lab",
        hashes={
            "MS/001/data.mat": "sha256:e2a025fd14713b6730f838b116ad7fc2b1c71774e09c22ce0962a468b46c0b55",
            "MS/001/infoForAlgo.mat": "sha256:7400cc0fa7fc559627eebdb2a8cf2d47efef18fc94533a6b54308873efe0b614",
        },
        credit="Recorded by the Mobilise-D consortium and published with mobgap (github.com/mobilise-d/mobgap) under "
        "the Apache License 2.0. Copyright 2024 Björn Eskofier, MaD Lab FAU, in the name of the consortium.",
    ),
}
_STUDIES = {"walk-study": "walk_study/study.csv", "study": "study/study.csv"}


def names() -> list[str]:
    """The names that `load` takes."""
    return list(_SAMPLES)


def load(name: str) -> tuple[xr.Dataset, Any]:
    """A sample recording and its reference.

    Each test has a simulated sample of its name, such as "walk" or "tug", with its exact events. The reference of
    "stand" and "stand-tremor" is a recording: the true sway. That of "sync" is the cameras' recording, on a clock of
    its own. "mobilise-d" is a real person with multiple sclerosis at household tasks, with an optical reference; its
    1.6 MB are downloaded once.
    """
    if str(name) in _STUDIES:
        raise InputError(f"{name!r} is a whole study. Open it with movelab.read_study(movelab.samples.path({name!r})).")
    sample, folder = _find(name, names())
    recording = read(folder / sample.file, trial=sample.trial).assign_attrs(source=sample.title)
    if sample.credit:
        recording = with_notes(recording, sample.credit).assign_attrs(credit=sample.credit)
    if name == "sync":
        return recording.drop_dims(["marker", "space"]), _filmed(recording)
    if sample.signal:
        return recording, read(folder / sample.reference).assign_attrs(source="simulated true sway")
    return recording, read_reference(folder / sample.reference, trial=sample.trial, source=sample.system)


def path(name: str) -> Path:
    """The file of a sample, for `movelab.read`, or the table of "study" or "walk-study", for `movelab.read_study`."""
    if str(name) in _STUDIES:
        return bundled_folder("sample_data") / _STUDIES[name]
    sample, folder = _find(name, [*_SAMPLES, *_STUDIES])
    return folder / sample.file


def _filmed(recording: xr.Dataset) -> xr.Dataset:
    """The markers, from cameras that start 7.3 s after the sensor, whose clock gains 500 ppm on theirs."""
    time = np.arange(45 * 120) / 120
    position = recording["position"].interp(time=7.3 + 1.0005 * time, method="cubic").to_numpy()
    markers = recording["marker"].to_numpy().tolist()
    return make_recording({"position": position}, rate=120, markers=markers, source="simulated cameras", simulated=True)


def _find(name: str, valid: list[str]) -> tuple[_Sample, Path]:
    if str(name) not in _SAMPLES:
        raise unknown_name("sample", name, valid)
    sample = _SAMPLES[name]
    return sample, _fetch(name, sample) if sample.url else bundled_folder("sample_data")


def _fetch(name: str, sample: _Sample) -> Path:
    """The folder with the sample's files, after downloading those that are missing or damaged."""
    import pooch
    import requests

    folder = cache_folder() / name
    base = (os.environ.get("MOVELAB_SAMPLES_URL") or sample.url).rstrip("/")
    for file, checksum in sample.hashes.items():
        url, target = f"{base}/{file}", folder / file
        failed = f"The sample {name!r} could not be downloaded from {url}"
        instead = 'The simulated sample "walk" needs no network.'
        try:
            downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)
            pooch.retrieve(url, checksum, fname=target.name, path=target.parent, downloader=downloader)
        except (requests.ConnectionError, requests.Timeout) as error:
            raise InputError(
                f"{failed}: there is no network connection to that server. Connect and try again, or copy that file "
                f"to {target}. {instead}"
            ) from error
        except requests.RequestException as error:
            raise InputError(f"{failed}: {error}. Check the address, or try again later. {instead}") from error
        except ValueError as error:
            raise InputError(
                f"{failed}: what arrived has the wrong hash, so it is not the published file and was discarded. If "
                f"this network has a login page, log in and try again. {instead}"
            ) from error
        except OSError as error:
            raise InputError(
                f"The sample {name!r} cannot be kept in {folder}: {error.strerror or error}. Set the environment "
                "variable MOVELAB_CACHE to a folder that you can write to."
            ) from error
    return folder
