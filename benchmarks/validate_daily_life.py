"""Falls, walking, running and lying against real recordings, for docs/validation/daily-life.md.

MOVELAB_DATA=... python benchmarks/validate_daily_life.py [falls] [activity] [chest] [running]
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import movelab as ml
from movelab.core.events import ends_of, inside, of_kind
from movelab.core.recording import G

DATA = Path(os.environ["MOVELAB_DATA"])
LABELS = {
    "walking": ("walking", "stairs_up", "stairs_down"),
    "lying": ("lying",),
    "upright": ("sitting", "standing"),
}
THRESHOLDS = np.round(np.arange(0.9, 1.81, 0.05), 2)


def trials(study: str, pattern: str = "") -> Iterator[tuple[dict[Any, Any], xr.Dataset]]:
    rows = pd.read_csv(DATA / study / "study.csv")
    for row in rows[rows["file"].str.contains(pattern)].to_dict("records"):
        yield row, ml.read(DATA / study / row["file"], sensor=row["sensor"])


def falls() -> None:
    """One run at the lowest threshold gives each trial's evidence, from which every higher threshold follows."""
    default, rows = ml.daily.Falls(), []
    lowest = default.replace(threshold=THRESHOLDS[0], from_lying=THRESHOLDS[0] * default.from_lying / default.threshold)
    for row, recording in trials("sisfall"):
        acc = recording["acc"].to_numpy()[:, 0] / G
        impact = np.linalg.norm(acc, axis=1).argmax()
        # The published rule: an impact over 2.3 g, with under 0.7 g along the trunk a second or two later.
        published = (
            np.linalg.norm(acc[impact]) > 2.3 and abs(acc[min(impact + 200, len(acc) - 20) :][:200, 0].mean()) < 0.7
        )
        found = lowest(recording).tables["falls"]
        rows.append(row | {"evidence": np.max(found["evidence"].to_numpy(), initial=0), "published": published})
    table = pd.DataFrame(rows)
    fell = table["fall"]

    def show(name: str, said: pd.Series) -> None:
        print(f"{name:28} sensitivity {said[fell].mean():.3f}  specificity {1 - said[~fell].mean():.3f}")

    print(f"{fell.sum()} falls and {(~fell).sum()} activities of {table['person'].nunique()} people")
    show("2.3 g, then lying", table["published"])
    for threshold in (*THRESHOLDS[::2], default.threshold):
        show(f"threshold {threshold:.2f}", table["evidence"] >= threshold)
    unseen = pd.Series(False, index=table.index)
    for person in table["person"].unique():
        others = table[table["person"] != person]
        errors = np.array([((others["evidence"] >= one) != others["fall"]).sum() for one in THRESHOLDS])
        unseen |= (table["person"] == person) & (table["evidence"] >= np.median(THRESHOLDS[errors == errors.min()]))
    show("threshold from the others", unseen)
    print("wrong at the default:", *table["file"][(table["evidence"] >= default.threshold) != fell])


def activity() -> None:
    """Every half second that has a steady label, as a trunk's signal and as a wrist's method would take it."""
    pairs, false_falls, turned, limb = [], 0, 0, []
    for row, recording in trials("hapt"):
        labels, result = pd.read_csv(DATA / "hapt" / row["reference"]), ml.analyze(recording, "day")
        as_limb = ml.analyze(recording.assign_coords(sensor=["wrist"]), "day")
        false_falls += len(result.tables["falls"])
        turned += len(result.tables["placements"]) - 1
        for label, kinds in LABELS.items():
            own = of_kind(labels, *kinds)
            times = np.concatenate([[], *map(np.arange, own["onset"], ends_of(own), [0.5] * len(own))])
            found = np.full(len(times), "other", dtype=object)
            for kind in (*LABELS, "running"):
                found[inside(times, of_kind(result.events, kind))] = kind
            pairs.append(pd.DataFrame({"person": row["person"], "label": label, "found": found}))
            limb.append(pd.DataFrame({"label": label, "walking": inside(times, of_kind(as_limb.events, "walking"))}))
    table = pd.concat(pairs, ignore_index=True)
    print(f"{table['person'].nunique()} people; seconds by label (rows) and finding (columns)")
    print(pd.crosstab(table["label"], table["found"]) / 2)
    for kind in LABELS:
        true, found = table["label"] == kind, table["found"] == kind
        worst = found[true].groupby(table["person"]).mean().min()
        print(f"{kind:8} recall {found[true].mean():.3f}  precision {true[found].mean():.3f}  worst recall {worst:.3f}")
    print(f"false falls {false_falls}; changes of placement {turned}")
    print(
        "share taken for walking by the wrist's method:", pd.concat(limb).groupby("label")["walking"].mean().to_dict()
    )


def shares(study: str, pattern: str = "") -> None:
    columns = ["lying_time", "upright_time", "walking_time", "running_time"]
    rows = []
    for row, recording in trials(study, pattern):
        values = ml.analyze(recording, "day").measures["value"]
        rows.append({"task": row["task"]} | (values[columns] / values["recorded_time"]).to_dict())
    print(pd.DataFrame(rows).groupby("task").mean().round(3).to_string())


CHECKS = {
    "falls": falls,
    "activity": activity,
    "chest": lambda: shares("dsads"),
    "running": lambda: shares("sisfall", "_D0[2-4]"),
}

if __name__ == "__main__":
    for check in sys.argv[1:] or CHECKS:
        print(f"\n{check}")
        CHECKS[check]()
