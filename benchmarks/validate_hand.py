"""The hand's tests on simulated and real recordings: the figures of docs/validation/hand.md.

MOVELAB_DATA=... python benchmarks/validate_hand.py [tremor tapping reaction pads cloudupdrs]
"""

import os
import sys
from itertools import product
from pathlib import Path

import pandas as pd
import xarray as xr
from scipy.spatial.transform import Rotation

import movelab as ml
from movelab.core.events import of_kind
from movelab.simulate import Disorder

RATES = (50, 100, 200)


def turned(recording: xr.Dataset, seed: int) -> xr.Dataset:
    matrix = Rotation.random(random_state=seed).as_matrix()
    return recording.assign(
        {name: recording[name].copy(data=recording[name].values @ matrix) for name in ("acc", "gyr")}
    )


def tremor() -> None:
    rows = []
    cases = [("parkinsonian", "rest"), ("essential", "posture"), ("essential", "kinetic"), ("physiological", "posture")]
    for seed, ((kind, task), grade, rate) in enumerate(product(cases, (1, 2, 3, 4), RATES)):
        disorder = Disorder(tremor=grade, tremor_kind=kind)
        recording, events = ml.simulate.tremor(
            task=task, duration=10, disorder=disorder, seed=seed, rate=rate, markers=False
        )
        found, true = ml.analyze(turned(recording, seed), "tremor").measures["value"], of_kind(events, "tremor").iloc[0]
        errors = abs(found["peak_frequency"] - true["frequency"]), 100 * abs(found["amplitude"] / true["amplitude"] - 1)
        rows.append((kind, task, *errors))
    table = pd.DataFrame(rows, columns=["kind", "task", "Hz", "amplitude %"])
    print(table.groupby(["kind", "task"]).agg(["count", "median", "max"]).round(3), end="\n\n")


def tapping() -> None:
    rows = []
    cases = product(("finger", "pronation", "leg"), (0, 2), range(5), RATES)
    for seed, (task, shaking, grade, rate) in enumerate(cases):
        disorder = Disorder(bradykinesia=grade, tremor=shaking)
        recording, events = ml.simulate.tapping(task=task, disorder=disorder, seed=seed, rate=rate, markers=False)
        true, result = of_kind(events, "tap"), ml.analyze(turned(recording, seed), "tapping")
        taps, alone = result.tables["taps"], ml.hand.Tapping(movement=task, channel="acc")(recording).tables["taps"]
        row = {"task": task, "tremor": shaking, "exact": len(taps) == len(true)}
        row["halts exact"] = result.measures["value"]["halt_count"] == len(of_kind(events, "halt"))
        row |= {"acc exact": len(alone) == len(true), "acc within 1": abs(len(alone) - len(true)) <= 1}
        if row["exact"]:
            row["ms"] = 1000 * (taps["onset"] - true["onset"]).abs().mean()
            row["deg"] = (taps["angle"] - true["angle"]).abs().mean()
        rows.append(row)
    summary = dict.fromkeys(("exact", "halts exact", "acc exact", "acc within 1"), "sum") | {
        "ms": "mean",
        "deg": "mean",
    }
    print(
        "of 15 trials each", pd.DataFrame(rows).groupby(["task", "tremor"]).agg(summary).round(1), sep="\n", end="\n\n"
    )


def reaction() -> None:
    for rate in RATES:
        recording, events = ml.simulate.reaction(drops=30, rate=rate, seed=rate)
        found = ml.analyze(turned(recording, rate), "reaction").events
        errors = 1000 * (found["duration"] - of_kind(events, "free_fall")["duration"])
        print(
            f"{rate} Hz: {len(found)} of 30 drops, {errors.mean():.1f} ± {errors.std():.1f} ms,",
            f"at most {errors.abs().max():.1f}",
        )


def analysed(name: str, rows: pd.DataFrame | None = None) -> pd.DataFrame:
    folder = Path(os.environ["MOVELAB_DATA"], name)
    study = pd.read_csv(folder / "study.csv") if rows is None else rows.reset_index(drop=True)
    results = (ml.analyze(ml.read(folder / row.file, sensor=row.sensor), row.test) for row in study.itertuples())
    return study.join(pd.DataFrame([result.measures["value"].to_dict() for result in results]))


def pads() -> None:
    """The defaults were set with every second person in view. The others' healthy wrists at rest check them."""
    study = pd.read_csv(Path(os.environ["MOVELAB_DATA"], "pads", "study.csv"))
    seen = study["person"].isin(study["person"].unique()[::2])
    for title, rows in (("unseen", study[~seen].query("group == 'Healthy' and task == 'rest'")), ("seen", study[seen])):
        groups = analysed("pads", rows).groupby(["task", "group"])
        summary = groups.agg(wrists=("file", "size"), peak=("tremor_peak", "mean"), Hz=("peak_frequency", "median"))
        print(f"{title}: {rows['person'].nunique()} people", summary.round(3), sep="\n", end="\n\n", flush=True)


def cloudupdrs() -> None:
    shown = ["task", "sensor", "tremor_peak", "tap_count", "tap_rate", "tapping_frequency", "tap_interval_slope"]
    print(analysed("cloudupdrs")[shown].round(2).to_string())


if __name__ == "__main__":
    for part in (tremor, tapping, reaction, pads, cloudupdrs):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
