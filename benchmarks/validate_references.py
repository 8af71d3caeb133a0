"""Events from markers and plates, and synchronising: the figures of docs/validation/references.md.

MOVELAB_DATA=... python benchmarks/validate_references.py
"""

import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import movelab as ml

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.cameras import filmed, gaitmap, neura

TREADMILL = {"subject01_walk1.trc": "subject01_walk_grf.mot"}
PEOPLE = range(8)


def references(file: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    for source, holder in (("stored", file), ("plates", file.with_name(TREADMILL.get(file.name, file.name)))):
        with suppress(ml.InputError):
            yield source, ml.read_reference(holder, source=source)


def real_steps(data: Path) -> None:
    names = ["bts_walk", "motion_analysis_gait", "qualisys_walk", "vicon_overground"]
    files = [data / "formats" / "c3d" / f"{name}.c3d" for name in names]
    files += [data / "original" / "c3d" / "exampleOverground.c3d", data / "formats" / "trc_mot" / next(iter(TREADMILL))]
    pairs, missed = [], []
    for file, rule in itertools.product(files, ("lowest", "furthest")):
        found = ml.read_reference(file, rule=rule)
        for source, reference in references(file):
            comparison = ml.compare(found, reference[reference["kind"] != "seen"])
            labels = {"against": source, "rule": rule, "file": file.name}
            pairs.append(comparison.pairs.assign(**labels))
            missed.append(comparison.unmatched.query("outcome == 'miss'").assign(**labels))
    table = pd.concat(pairs).assign(ms=lambda pair: 1000 * pair["error"], size=lambda pair: pair["ms"].abs())
    summary = table.groupby(["kind", "against", "rule"]).agg(
        files=("file", "nunique"),
        events=("ms", "size"),
        mean=("ms", "mean"),
        abs=("size", "mean"),
        worst=("size", "max"),
    )
    print("Markers against stored events and plates, ms", summary.round(), sep="\n")
    print("wrong side:", (table["side"] != table["reference_side"].fillna(table["side"])).sum())
    print("missed:", pd.concat(missed)[["file", "against", "rule", "kind", "onset"]], sep="\n", end="\n\n")


def simulated_events() -> None:
    comparisons = []
    for seed in PEOPLE:
        disorder = ml.simulate.Disorder(tremor=seed % 4, bradykinesia=seed % 4)
        for trial in (ml.simulate.walk, ml.simulate.tug):
            recording, truth = trial(seed=seed, disorder=disorder)
            comparisons.append(ml.compare(ml.read_reference(filmed(recording, 0, float(recording["time"][-1]))), truth))
    pairs = pd.concat(one.pairs for one in comparisons)
    errors = pairs.assign(
        start_ms=1000 * pairs["error"],
        end_ms=1000 * pairs["end_error"],
        length_mm=1000 * (pairs["length"] - pairs["reference_length"]).abs(),
        angle_deg=(pairs["angle"] - pairs["reference_angle"]).abs(),
    ).groupby("kind")[["start_ms", "end_ms", "length_mm", "angle_deg"]]
    counts = pd.concat(one.scores for one in comparisons).groupby("kind")[["hits", "misses", "extras"]].sum()
    table = counts.join(errors.mean()).join(errors.std()[["start_ms", "end_ms"]].add_suffix("_sd"))
    print(
        f"Simulated: {len(PEOPLE)} people, a walk and a Timed Up and Go each", table.round(1).to_string(), "", sep="\n"
    )


def outcome(recording: xr.Dataset, cameras: xr.Dataset, offset: float) -> str:
    try:
        return "right" if abs(ml.sync(recording, cameras).offset - offset) <= 0.05 else "wrong"
    except ml.InputError:
        return "refused"


def real_clocks(data: Path) -> None:
    """Whole trials, and pieces of the cameras' record with and without their part of the sensor's."""
    rows = []
    for load, offset in ((neura, 11.19), (gaitmap, 0.0)):
        recording, cameras = load(data)
        print(f"{load.__name__}, stated {offset} s. {ml.sync(recording, cameras)}")
        for seconds in (3, 5, 8, 12):
            for start in np.arange(0, float(cameras["time"][-1]) - seconds, 1.5):
                piece = cameras.sel(time=slice(start, start + seconds))
                elsewhere = abs(recording["time"] - (offset + start + seconds / 2)) > seconds / 2
                rows.append((load.__name__, "present", outcome(recording, piece, offset)))
                rows.append((load.__name__, "cut out", outcome(recording.where(elsewhere), piece, np.nan)))
    print(pd.DataFrame(rows, columns=["set", "movement", "outcome"]).value_counts().unstack(fill_value=0), end="\n\n")


def simulated_clocks() -> None:
    errors = []
    for seed, drift in itertools.product(PEOPLE[:4], (5e-5, -1e-3, 0.02)):
        recording, _ = ml.simulate.walk(seed=seed, duration=130)
        match = ml.sync(recording, filmed(recording, 4.321, 120, drift))
        errors.append((1e3 * abs(match.offset - 4.321), 1e6 * abs(match.drift - drift)))
    print("Simulated, two minutes: worst error of {:.1f} ms and {:.0f} ppm".format(*np.max(errors, axis=0)))
    visits = [ml.simulate.tug(visit=visit)[0] for visit in range(6)]
    crossed = [outcome(one, filmed(other, 0.5, 12), np.nan) for one, other in itertools.permutations(visits, 2)]
    print("One person's Timed Up and Go against another visit's cameras:", pd.Series(crossed).value_counts().to_dict())


if __name__ == "__main__":
    folder = Path(os.environ["MOVELAB_DATA"])
    real_steps(folder)
    simulated_events()
    real_clocks(folder)
    simulated_clocks()
