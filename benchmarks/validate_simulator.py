"""The simulator beside real walks and its own settings: python benchmarks/validate_simulator.py [FIGURE.html].

MOVELAB_DATA names the folder of the real studies. The figure shows waveforms and spectra side by side.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import welch

import movelab as ml
from movelab.core.events import ends_of, of_kind
from movelab.study.reading import read_row, read_row_reference

BANDS = ((0.5, 3), (3, 6), (6, 12), (12, 20))
CHANNELS = [f"{name} {axis}" for name in ("acc", "gyr") for axis in ("v", "ml", "ap")]
RATE, STRETCH = 100, 2.5


def straight(recording: xr.Dataset, events: pd.DataFrame) -> np.ndarray | None:
    """The first stretch of straight walking from the second heel strike on, on the body's axes."""
    strikes, turns = of_kind(events, "heel_strike")["onset"].to_numpy(), of_kind(events, "turn")
    if len(strikes) < 4:
        return None
    start, end = strikes[1], strikes[1] + STRETCH
    if end > strikes[-1] or ((turns["onset"] < end) & (ends_of(turns) > start)).any():
        return None
    aligned = ml.align(recording[["acc", "gyr"]]).interp(time=start + np.arange(STRETCH * RATE) / RATE)
    return np.hstack([aligned["acc"][:, 0], aligned["gyr"][:, 0]])


def real_walks(study: Path) -> list[np.ndarray]:
    people: dict[str, np.ndarray] = {}
    for row in ml.read_study(study).to_dict("records"):
        if row["person"] not in people and row.get("task") != "simulated daily activities":
            recording = read_row(row)
            if (piece := straight(recording, read_row_reference(row, recording))) is not None:
                people[row["person"]] = piece
    return list(people.values())


def spectrum(people: list[np.ndarray]) -> pd.DataFrame:
    frequency, power = welch(np.array(people), RATE, nperseg=2 * RATE, axis=1)
    return pd.DataFrame(np.median(power, axis=0), frequency, CHANNELS)


def draw(groups: dict[str, list[np.ndarray]], path: str) -> None:
    import holoviews as hv

    hv.extension("bokeh", logo=False)
    plots, size = [], {"width": 330, "height": 190}
    for column, channel in enumerate(CHANNELS):
        for name, people in groups.items():
            wave = (np.arange(len(people[0])) / RATE, people[0][:, column])
            plots.append(hv.Curve(wave, "time (s)", channel).opts(title=name, **size))
        powers = {name: spectrum(people)[channel].loc[0.5:20] for name, people in groups.items()}
        curves = [hv.Curve((x.index, x), "Hz", f"{channel} power", label=name) for name, x in powers.items()]
        plots.append(
            hv.Overlay([one.opts(logy=True) for one in curves]).opts(legend_position="right", width=450, height=190)
        )
    hv.save(hv.Layout(plots).cols(len(groups) + 1), path, resources="inline")


def main() -> None:
    data = Path(os.environ["MOVELAB_DATA"])
    real = {name: real_walks(data / name / "study.csv") for name in ("mobilised", "voisard")}
    walks = (ml.simulate.walk(duration=12, turns=[], seed=seed, markers=False) for seed in range(12))
    simulated = [piece for walk in walks if (piece := straight(*walk)) is not None]
    for name, people in real.items():
        ours, theirs = spectrum(simulated), spectrum(people)
        bands = {f"{low} to {high} Hz": (ours.index >= low) & (ours.index < high) for low, high in BANDS}
        ratios = {band: np.sqrt(ours[rows].sum() / theirs[rows].sum()) for band, rows in bands.items()}
        print(f"Amplitude, simulated over {name} ({len(people)} people)\n{pd.DataFrame(ratios).T.round(2)}\n")
    if len(sys.argv) > 1:
        draw({"simulated": simulated, **real}, sys.argv[1])

    for severity in (0, 3):
        disorder = ml.simulate.Disorder(bradykinesia=severity)
        trials = (ml.simulate.walk(seed=seed, markers=False, disorder=disorder) for seed in range(12))
        scores = pd.concat(ml.compare(ml.analyze(recording, "walk"), truth).scores for recording, truth in trials)
        print(f"The default walk test, bradykinesia {severity}")
        print(scores.groupby("kind")[["f1", "error_abs"]].mean().round(3), "\n")

    print("Characterising ten minutes: the largest error of five specimens, in per cent")
    for preset in ("wearable", "ellipse-e", "metamotionr", "dynaport", "early-phone"):
        given = ml.simulate.SensorModel.preset(preset).replace(acc_bias=(20, -35, 12), gyr_bias=(0.5, -0.2, 1.1))
        found = [ml.simulate.characterise(ml.simulate.still(sensor_model=given, seed=seed)).model for seed in range(5)]
        names = ["acc_noise", "acc_bias", *["gyr_noise", "gyr_bias"] * given.gyroscope]
        errors = {x: np.abs(np.array([getattr(one, x) for one in found]) / getattr(given, x) - 1).max() for x in names}
        print(f"{preset:12}", "  ".join(f"{name} {100 * error:.1f}" for name, error in errors.items()))


if __name__ == "__main__":
    main()
