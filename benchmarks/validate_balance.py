"""The standing test on real recordings: the figures of docs/validation/balance.md.

MOVELAB_DATA=... python benchmarks/validate_balance.py
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import movelab as ml

PUBLISHED = {
    "ellipse_area": "published_area_mm2",
    "mean_velocity": "published_velocity_mm_s",
    "mean_frequency": "published_mean_freq_hz",
}
SHOWN = ["rms", "mean_velocity", "f95", "jerk_index", "displacement_rms", "mean_angular_velocity", "stability_index"]
FILTERS = (ml.balance.SharpLowPass(), ml.balance.HilbertHuang(), ml.balance.LowPass())
# The added tremor's RMS, over that of the trial's own sway.
TREMOR = 5
# Seconds cut from each end of a labelled stretch, where the transfer beside it reaches in, and the least to keep.
MARGIN, SHORTEST = 2, 10


def plate(data: Path) -> None:
    study = pd.read_csv(data / "bds" / "study.csv")
    found = pd.DataFrame(
        [ml.analyze(ml.read(data / "bds" / file), "stand").measures["value"] for file in study["file"]]
    )
    errors = 100 * (found[list(PUBLISHED)] / study[list(PUBLISHED.values())].to_numpy() - 1).abs()
    print(f"bds: {len(study)} trials of {study['person'].nunique()} people; error against the published value, %")
    print(errors.agg(["median", "max"]).round(3), end="\n\n")


def dsads(data: Path) -> Iterator[tuple[str, xr.Dataset]]:
    """Five minutes of standing, as ten trials of 30 s."""
    for file in sorted((data / "dsads").glob("*_standing.csv.gz")):
        recording = ml.read(file, sensor="chest")
        for start in range(0, 300, 30):
            yield file.name.partition("_")[0], recording.sel(time=slice(start, start + 29.99))


def hapt(data: Path) -> Iterator[tuple[str, xr.Dataset]]:
    """The stretches labelled as standing, with the heading that the rest of the recording shows."""
    for row in pd.read_csv(data / "hapt" / "study.csv").itertuples():
        recording = ml.align(ml.read(data / "hapt" / row.file, sensor="waist"))
        events = pd.read_csv(data / "hapt" / row.reference)
        for span in events[(events["kind"] == "standing") & (events["duration"] >= SHORTEST + 2 * MARGIN)].itertuples():
            yield row.person, recording.sel(time=slice(span.onset + MARGIN, span.onset + span.duration - MARGIN))


def with_tremor(trial: xr.Dataset, rms: float, rng: np.random.Generator) -> xr.Dataset:
    """The trial on the body's axes, with a made-up tremor that wanders in frequency and size."""
    shaking, time = ml.align(trial), trial["time"].to_numpy()[:, None]
    phase = 2 * np.pi * rng.uniform(4.5, 6.5) * time + 0.8 * np.sin(0.9 * time) + rng.uniform(0, 2 * np.pi, 2)
    shaking["acc"][:, 0, 1:] += rms * (1 + 0.15 * np.sin(0.5 * time)) * np.sin(phase)
    return shaking


def sensor(name: str, trials: list[tuple[str, xr.Dataset]]) -> None:
    results = [ml.analyze(trial, "stand") for _, trial in trials]
    found = pd.DataFrame([result.measures["value"] for result in results])
    restless = sum(any("more than in quiet standing" in note for note in result.notes) for result in results)
    print(f"{name}: {len(trials)} trials of {len({person for person, _ in trials})} people")
    print(f"noted as restless {restless}, tremorous {found['tremorous'].sum():.0f}")
    print(found[SHOWN].quantile([0.1, 0.5, 0.9]).round(3).to_string())

    rng = np.random.default_rng(0)
    shaking = [with_tremor(trial, TREMOR * rms, rng) for (_, trial), rms in zip(trials, found["rms"], strict=True)]
    print("with tremor over without, median and 90th percentile")
    for method in FILTERS:
        before, after = (
            pd.DataFrame([ml.analyze(trial, "stand", recipe=method).measures["value"] for trial in group])
            for group in ([trial for _, trial in trials], shaking)
        )
        ratios = (after / before)[SHOWN[:4]].quantile([0.5, 0.9])
        cells = (f"{measure} {ratios[measure].iloc[0]:.2f} / {ratios[measure].iloc[1]:.2f}" for measure in ratios)
        print(f"  {type(method).__name__:14}", "   ".join(cells))
    print(f"tremorous with tremor {after['tremorous'].sum():.0f}", end="\n\n")


if __name__ == "__main__":
    folder = Path(os.environ["MOVELAB_DATA"])
    plate(folder)
    sensor("dsads", list(dsads(folder)))
    sensor("hapt", list(hapt(folder)))
