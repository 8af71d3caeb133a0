"""Transfers and the Timed Up and Go against each study's labels. docs/validation/transfers.md has the tables.

MOVELAB_DATA=... python benchmarks/validate_transfers.py [belt] [acted] [others] [pocket] [simulated]
"""

import os
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import movelab as ml
from movelab.core.events import ends_of, inside, no_events, of_kind
from movelab.plots.phases import TUG_COLOURS, tug_phases
from movelab.transfers import RiseTransfers, Tug, WaveletTransfers
from movelab.transfers.lean import CHAIR
from movelab.transfers.lying import LYING

EDGES = ("start", "sit-to-walk end", "turn start", "turn end", "turn-to-sit start", "end", "total")
SEEDS = 6


def trials(study: str, files: str = "") -> Iterator[tuple[dict[Any, Any], xr.Dataset, pd.DataFrame]]:
    folder = Path(os.environ["MOVELAB_DATA"]) / study
    table = pd.read_csv(folder / "study.csv")
    for row in table[table["file"].str.contains(files)].to_dict("records"):
        reference = ml.read_reference(folder / row["reference"]) if "reference" in row else no_events()
        yield row, ml.read(folder / row["file"], sensor=row["sensor"]), reference


def middles(events: pd.DataFrame) -> np.ndarray:
    return (events["onset"] + events["duration"] / 2).to_numpy()


def tally(found: pd.DataFrame, reference: pd.DataFrame, kinds: tuple[str, ...]) -> Counter[str]:
    """A hit has its middle within 1 s of a label. An extra lies in labelled time, away from other transfers."""
    counts: Counter[str] = Counter()
    left, true = of_kind(found, *kinds), of_kind(reference, *kinds)
    for i, kind in enumerate(true["kind"]):
        near = left[inside(middles(left), true.iloc[[i]], 1.0)]
        counts["hits" if len(near) else "misses"] += 1
        counts["right"] += int((near["kind"][:1] == kind).sum())
        left = left.drop(near.index[:1])
    others = of_kind(reference, *(set(CHAIR + LYING) - set(kinds)))
    counts["extras"] = int((inside(middles(left), reference) & ~inside(middles(left), others, 1.0)).sum())
    return counts


def belt() -> None:
    recordings = list(trials("hapt"))
    settings = {
        "RiseTransfers": (RiseTransfers(), []),
        "RiseTransfers, no gyroscope": (RiseTransfers(), ["gyr"]),
        "WaveletTransfers": (WaveletTransfers(), []),
        "WaveletTransfers, published": (WaveletTransfers.preset("published"), []),
    }
    for name, (method, dropped) in settings.items():
        found = [(method(recording.drop_vars(dropped)).events, true) for _, recording, true in recordings]
        for group, kinds in (("chair", CHAIR), ("lying", LYING)):
            n: Counter[str] = sum((tally(events, true, kinds) for events, true in found), Counter())
            f1 = 2 * n["hits"] / (2 * n["hits"] + n["misses"] + n["extras"])
            print(f"{name}, {group}: F1 {f1:.3f}, kind right {n['right'] / max(n['hits'], 1):.3f}, {dict(n)}")


def acted() -> None:
    outcomes: dict[str, Counter[str]] = {}
    for row, recording, _ in trials("sisfall", "D0[5-9]|D1[0256]"):
        outcomes.setdefault(row["task"], Counter())[" ".join(RiseTransfers()(recording).events["kind"]) or "none"] += 1
    for task, counts in outcomes.items():
        print(task, dict(counts))


def others() -> None:
    for study in ("voisard", "stroke", "dsads"):
        results = [RiseTransfers()(recording) for _, recording, _ in trials(study)]
        minutes = sum(np.ptp(result.attrs["span"]) for result in results) / 60
        print(f"{study}: {sum(len(result.events) for result in results)} transfers in {minutes:.0f} minutes")


def edges(events: pd.DataFrame) -> np.ndarray:
    """The times of `EDGES` for a single test, NaN where unknown."""
    phases, test = tug_phases(events).set_index("kind").reindex(list(TUG_COLOURS)), of_kind(events, "tug")
    if len(test) != 1:
        return np.full(len(EDGES), np.nan)
    start, end, onsets = test["onset"][0], ends_of(test)[0], phases["onset"].to_numpy()
    return np.array([start, ends_of(phases)[0], *onsets[2:], end, end - start])


def report(name: str, errors: list[np.ndarray]) -> None:
    table = 1000 * pd.DataFrame(errors, columns=list(EDGES)).dropna(subset="total")
    cells = " | ".join(f"{column.mean():z.0f} ({column.std():.0f})" for _, column in table.items())
    print(f"| {name} | {len(table)} of {len(errors)} | {cells} | {table['total'].abs().mean():.0f} |")


def pocket() -> None:
    recordings = list(trials("tug"))
    for name, dropped in (("pocket", []), ("pocket, no gyroscope", ["gyr"])):
        report(name, [edges(Tug()(one.drop_vars(dropped)).events) - edges(true) for _, one, true in recordings])


def simulated() -> None:
    def people(**grades: float) -> list[tuple[xr.Dataset, pd.DataFrame]]:
        setup: dict[str, Any] = {"sensors": ["lower_back", "chest", "left_thigh"], "markers": False}
        disorder = ml.simulate.Disorder().replace(**grades)
        first = 100 + SEEDS * round(grades["bradykinesia"])
        return [ml.simulate.tug(seed=first + seed, disorder=disorder, **setup) for seed in range(SEEDS)]

    def score(name: str, group: list[Any], place: str, preset: str = "default", dropped: tuple[str, ...] = ()) -> None:
        method = Tug.preset(preset)
        report(name, [edges(method(r.sel(sensor=[place]).drop_vars(dropped)).events) - edges(t) for r, t in group])

    grades = [people(bradykinesia=grade, tremor=grade) for grade in range(5)]
    for grade, group in enumerate(grades):
        score(f"lower back, grade {grade}", group, "lower_back")
    everyone = [trial for group in grades for trial in group]
    score("lower back, all grades", everyone, "lower_back")
    score("lower back, dyskinesia 2", people(bradykinesia=1, dyskinesia=2), "lower_back")
    score("lower back, no gyroscope", everyone, "lower_back", dropped=("gyr",))
    score("chest", everyone, "chest")
    score("thigh", everyone, "left_thigh")
    score("lower back, palmerini", everyone, "lower_back", "palmerini")
    score("chest, locatelli", everyone, "chest", "locatelli")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (belt, acted, others, pocket, simulated)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
