"""The tables of docs/validation/tremor-removal.md. The real standing is read from MOVELAB_DATA."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import movelab as ml
from movelab.balance import HilbertHuang, LowPass, SharpLowPass
from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import G, make_recording, rate_of
from movelab.signal.filters import gaussian, lowpass
from movelab.study.reading import read_row, read_row_reference

METHODS = {
    "LowPass": LowPass(),
    "SharpLowPass": SharpLowPass(),
    "HilbertHuang": HilbertHuang(),
    "published": HilbertHuang.preset("published"),
    "eemd": HilbertHuang(decomposition="eemd", trials=30),
    "ceemdan": HilbertHuang(decomposition="ceemdan", trials=30),
}
# The tremor's RMS over the sway's, its frequencies, whether it bursts, and the white noise's RMS over the sway's.
CASES = {
    "no tremor": (0, (4.5, 6.5), False, 0.02),
    "steady, 5x": (5, (4.5, 6.5), False, 0.02),
    "steady, 20x": (20, (4.5, 6.5), False, 0.02),
    "steady, 20x, at 4 to 4.3 Hz": (20, (4.0, 4.3), False, 0.02),
    "bursts, 5x": (5, (4.5, 6.5), True, 0.02),
    "bursts, 20x": (20, (4.5, 6.5), True, 0.02),
    "steady, 5x, noisy": (5, (4.5, 6.5), False, 0.2),
}
RATE, SECONDS, TRIALS = 100, 30, 10


def standing(horizontal: np.ndarray, rate: float) -> xr.Dataset:
    acc = np.column_stack([np.full(len(horizontal), G), horizontal])
    return make_recording({"acc": acc}, rate=rate, sensors=["lower_back"], mounting=BODY_MOUNTING)


def unit_rms(x: np.ndarray) -> np.ndarray:
    return (x - x.mean(axis=0)) / x.std(axis=0)


def made_up_sway(rng: np.random.Generator) -> np.ndarray:
    white = rng.standard_normal((3 * SECONDS * RATE, 2))
    return 0.02 * unit_rms(lowpass(lowpass(white, 0.5, RATE, 1), 3.0, RATE)[SECONDS * RATE : -SECONDS * RATE])


def made_up_tremor(
    rng: np.random.Generator, samples: int, rate: float, band: tuple[float, float], bursts: bool
) -> np.ndarray:
    """Of unit RMS on both axes, wandering in frequency and in size."""
    pitch, size = unit_rms(gaussian(rng.standard_normal((samples, 2)), 1.5, rate)).T
    phase = 2 * np.pi * np.cumsum(rng.uniform(*band) + 0.15 * pitch) / rate
    on = (np.arange(samples) / rate + rng.uniform(0, 7)) % 7 < 3 if bursts else np.ones(samples)
    envelope = (1 + 0.15 * size) * gaussian(on, 0.1, rate)
    return unit_rms(envelope[:, None] * np.sin(phase[:, None] + rng.uniform(0, 2 * np.pi, 2)))


def error_and_jerk(found: np.ndarray, true: np.ndarray) -> dict[str, float]:
    error = np.sqrt(np.var(found - true, axis=0).sum() / np.var(true, axis=0).sum())
    return {"error": 100 * error, "jerk": (np.diff(found, axis=0) ** 2).sum() / (np.diff(true, axis=0) ** 2).sum()}


def simulated() -> None:
    print("| case |", " | ".join(METHODS), "|")
    for case, (size, band, bursts, noise) in CASES.items():
        rows = []
        for rng in map(np.random.default_rng, range(TRIALS)):
            sway = made_up_sway(rng)
            added = size * made_up_tremor(rng, len(sway), RATE, band, bursts) + noise * rng.standard_normal(sway.shape)
            recording = standing(sway + 0.02 * added, RATE)
            for name, method in METHODS.items():
                rows.append({"method": name} | error_and_jerk(method(recording).signals["sway"].to_numpy(), sway))
        medians = pd.DataFrame(rows).groupby("method", sort=False).median()
        print(f"| {case} |", " | ".join(f"{row.error:.1f} / {row.jerk:.2f}" for row in medians.itertuples()), "|")


def real_trials(data: Path) -> Iterator[tuple[str, str, xr.Dataset]]:
    """Every other half minute of dsads's standing, and each labelled stand of over 12 s in hapt, less its edges."""
    for row in ml.read_study(data / "dsads" / "study.csv").query("task == 'standing'").to_dict("records"):
        recording = read_row(row)
        for start in range(0, 300, 60):
            yield "dsads", row["person"], recording.sel(time=slice(start, start + 30))
    for row in ml.read_study(data / "hapt" / "study.csv").to_dict("records"):
        recording = read_row(row)
        for stand in read_row_reference(row, recording).query("kind == 'standing' and duration > 12").itertuples():
            yield "hapt", row["person"], recording.sel(time=slice(stand.onset + 1, stand.onset + stand.duration - 1))


def real(data: Path) -> None:
    methods = {name: METHODS[name] for name in ("LowPass", "SharpLowPass", "HilbertHuang")}
    methods["amplitude rule"] = HilbertHuang(amplitude_rule=True)
    rng, trials, errors = np.random.default_rng(0), [], []
    for study, person, recording in real_trials(data):
        signals = SharpLowPass()(recording).signals
        raw, sway, rate = signals["raw"].to_numpy(), signals["sway"].to_numpy(), rate_of(recording)
        tremor = sway.std(axis=0) * made_up_tremor(rng, len(raw), rate, (4.5, 6.5), bursts=False)
        trial = {"study": study, "person": person}
        for size in (0, 0.5, 5):
            trial[f"tremorous at {size}x"] = LowPass()(standing(raw + size * tremor, rate)).measures["value"].iloc[0]
        for name, method in methods.items():
            calm, shaken = (method(standing(raw + size * tremor, rate)) for size in (0, 5))
            before, after = (result.signals["sway"].to_numpy() for result in (calm, shaken))
            row = {"study": study, "method": name, "from sharp": error_and_jerk(before, sway)["error"]}
            errors.append(row | error_and_jerk(after, before))
        trials.append(trial | {"amplitude rule took sway": any("amplitude rule" in note for note in calm.notes)})
    by_study = pd.DataFrame(trials).groupby("study")
    counts = by_study.sum(numeric_only=True).assign(trials=by_study.size(), people=by_study["person"].nunique())
    print(counts.to_string())
    print(pd.DataFrame(errors).groupby("method", sort=False).quantile([0.5, 0.9], numeric_only=True).round(2))


if __name__ == "__main__":
    simulated()
    if folder := os.environ.get("MOVELAB_DATA"):
        real(Path(folder))
    else:
        print("Set MOVELAB_DATA to the folder of real recordings for the second part.")
