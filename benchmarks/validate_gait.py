"""Steps, turns and stride lengths against each study's reference. docs/validation/gait.md has the tables.

MOVELAB_DATA=... python benchmarks/validate_gait.py [--mobgap PYTHON]
"""

import argparse
import os
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from gait_peer import ask
from scipy.spatial.transform import Rotation

import movelab as ml
from movelab import gait
from movelab.core.events import check_events, ends_of, inside, of_kind
from movelab.core.workspace import Workspace

STUDIES = ("mobilised", "voisard", "stroke")
STEPS = (gait.Walk(), gait.WaveletSteps(), gait.AnchoredSteps(), gait.ChestSteps())
TURNS = (gait.ThresholdTurns(), gait.GaussianTurns(), gait.YawAngleTurns())
Trial = tuple[xr.Dataset, pd.DataFrame]


def read(study: str) -> list[Trial]:
    folder, trials = Path(os.environ["MOVELAB_DATA"]) / study, []
    for row in pd.read_csv(folder / "study.csv").to_dict("records"):
        facts = {name: row[name] for name in ("sensor", "height", "sensor_height") if pd.notna(row.get(name))}
        recording = ml.read(folder / row["file"], **facts).assign_attrs(person=row["person"])
        trials.append((recording, ml.read_reference(folder / row["reference"])))
    return trials


def turned(recording: xr.Dataset, seed: int) -> xr.Dataset:
    """The recording as from a sensor worn any way round, with no mounting stated."""
    matrix = Rotation.random(rng=np.random.default_rng(seed)).as_matrix()
    channels = {name: recording[name].copy(data=recording[name].to_numpy() @ matrix.T) for name in ("acc", "gyr")}
    return recording.assign(channels).assign_coords(mounting=("sensor", [""]))


def edges(events: pd.DataFrame) -> np.ndarray:
    return np.column_stack([events["onset"], ends_of(events)])


def for_peer(recording: xr.Dataset, reference: pd.DataFrame) -> dict[str, Any]:
    aligned = ml.align(recording).interpolate_na("time").fillna(0)
    return {
        "signals": np.hstack([aligned[name].to_numpy()[:, 0] for name in ("acc", "gyr")]),
        "rate": recording.attrs["rate"],
        "sensor_height": recording.attrs.get("sensor_height"),
        "bouts": edges(of_kind(reference, "walking")).tolist(),
        "strides": edges(of_kind(reference, "stride")).tolist(),
        "strikes": of_kind(reference, "heel_strike")["onset"].tolist(),
    }


def all_events(trials: list[Trial], peer: str | None) -> dict[str, list[pd.DataFrame]]:
    """For each method, its events in each trial."""
    found = defaultdict(list)
    for seed, (recording, _) in enumerate(trials):
        workspace = Workspace(recording)
        for method in (*STEPS, *TURNS):
            found[type(method).__name__].append(method._apply(workspace).events)
        found["Walk, sensor turned at random"].append(gait.Walk()(turned(recording, seed)).events)
        found["Walk, no gyroscope"].append(gait.Walk()(recording.drop_vars("gyr")).events)
    for answer in ask(peer, "events", [for_peer(*trial) for trial in trials]) if peer else []:
        for name, rows in answer.items():
            found[f"mobgap {name}"].append(check_events(pd.DataFrame(rows or {"onset": [], "kind": []})))
    return found


def pair(true: pd.DataFrame, found: pd.DataFrame, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Rows matched one to one, the best first: instants within 0.25 s, turns and strides by their overlap."""
    (a, b), (c, d) = edges(true).T[:, :, None], edges(found).T
    if kind in ("turn", "stride"):
        cost = -(np.minimum(b, d) - np.maximum(a, c)) / (np.maximum(b, d) - np.minimum(a, c))
    else:
        cost = np.abs(c - a)
    pairs: dict[int, int] = {}
    for i, j in sorted(np.argwhere(cost <= {"turn": -0.2, "stride": -0.6}.get(kind, 0.25)), key=lambda ij: cost[*ij]):
        if i not in pairs and j not in pairs.values():
            pairs[i] = j
    return np.array(list(pairs), dtype=int), np.array(list(pairs.values()), dtype=int)


def cell(kind: str, trials: list[Trial], events: list[pd.DataFrame]) -> str:
    """The scores of one method on one study."""
    trues, founds, extras, total = [], [], 0, 0
    for (_, reference), one in zip(trials, events, strict=True):
        true, found = (of_kind(table, kind) for table in (reference, one))
        if kind == "stride":
            true, found = (table.dropna(subset="length").reset_index(drop=True) for table in (true, found))
        i, j = pair(true, found, kind)
        seen = of_kind(reference, "seen").query("of == @kind")
        extras += np.sum(inside(np.linspace(*edges(found.drop(j)).T), seen).mean(axis=0) >= 0.5)
        total += len(true)
        trues.append(true.iloc[i])
        founds.append(found.iloc[j])
    true, found = (pd.concat(tables, ignore_index=True) for tables in (trues, founds))
    if true.empty:
        return ""
    f1, error = 2 * len(true) / (len(true) + extras + total), edges(found) - edges(true)
    return {
        "heel_strike": f"{f1:.3f}; {1000 * np.abs(error).mean():.0f} ms; {(true.side == found.side).mean():.3f}",
        "toe_off": f"{1000 * error.mean():+.0f} ms; {1000 * np.abs(error).mean():.0f} ms",
        "turn": f"{f1:.3f}; {np.abs(error).mean():.2f} s; {(true.angle * found.angle > 0).mean():.2f}",
        "stride": f"{len(true) / total:.2f}; {100 * (true.length - found.length).abs().mean():.1f} cm",
    }[kind]


def print_still() -> None:
    false, seconds = dict.fromkeys(STEPS, 0), 0.0
    for recording, reference in read("hapt"):
        workspace, still = (
            Workspace(recording),
            of_kind(reference, "sitting", "standing", "lying").query("duration > 4"),
        )
        seconds += (still["duration"] - 4).sum()
        for method in STEPS:
            false[method] += inside(of_kind(method._apply(workspace).events, "heel_strike")["onset"], still, -2).sum()
    rates = ", ".join(f"{type(method).__name__} {600 * count / seconds:.1f}" for method, count in false.items())
    print(f"\nFalse strikes in ten still minutes, over {seconds / 60:.0f} minutes: {rates}")


def print_people(trials: list[Trial], events: list[pd.DataFrame]) -> None:
    people = defaultdict(list)
    for trial, found in zip(trials, events, strict=True):
        people[trial[0].attrs["person"]].append((trial, found))
    scores = sorted((cell("heel_strike", *map(list, zip(*own, strict=True))), name) for name, own in people.items())
    print("Walk's worst person: {1} ({0})".format(*scores[0]))


def print_ten_metres(trials: list[Trial]) -> None:
    """The sum of the step lengths from the start to the middle of the turn."""
    ways = []
    for recording, reference in trials:
        steps = gait.Walk()(recording).tables["steps"]
        ways.append(steps["length"][steps["onset"] < edges(of_kind(reference, "turn")).mean()].sum(min_count=1))
    people = pd.Series(ways).groupby([recording.attrs["person"] for recording, _ in trials]).median().dropna()
    print(f"A 10 m length measures {people.mean():.1f} m, SD {people.std():.1f} m between {len(people)} people")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mobgap", metavar="PYTHON", help="the interpreter of an environment that has mobgap")
    peer = parser.parse_args().mobgap
    trials = {study: read(study) for study in STUDIES}
    found = {study: all_events(trials[study], peer) for study in STUDIES}
    for kind in ("heel_strike", "toe_off", "turn", "stride"):
        print(f"\n| {kind} | {' | '.join(STUDIES)} |\n|---|---|---|---|")
        for name in found[STUDIES[0]]:
            cells = [cell(kind, trials[one], found[one][name]) if name in found[one] else "" for one in STUDIES]
            if any(cells):
                print(f"| {name} | {' | '.join(cells)} |")
    for study in STUDIES:
        print_people(trials[study], found[study]["Walk"])
    print_ten_metres(trials["voisard"])
    print_still()


if __name__ == "__main__":
    main()
