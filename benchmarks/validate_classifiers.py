"""Parkinson's against healthy on real wrists: the figures of docs/validation/classifiers.md.

MOVELAB_DATA=... python benchmarks/validate_classifiers.py
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import movelab as ml

TARGET = 0.76
SEEDS, SHUFFLES = 20, 50


def score(table: pd.DataFrame, preset: str = "tremor", **settings: object) -> pd.Series:
    return ml.classify.evaluate(table, "group", preset, progress=False, **settings).scores["value"]


def shuffled(table: pd.DataFrame, seed: int) -> pd.DataFrame:
    groups = table.groupby("person")["group"].first()
    groups[:] = np.random.default_rng(seed).permutation(groups.to_numpy())
    return table.assign(group=table["person"].map(groups))


def show(title: str, runs: list[pd.Series]) -> float:
    scores = pd.DataFrame(runs)
    mean, low, high = scores["balanced_accuracy"].agg(["mean", "min", "max"])
    sensitivity, specificity = scores[["sensitivity", "specificity"]].mean()
    print(f"{title:<28}{len(runs):>3} runs: {mean:.3f} ({low:.2f} to {high:.2f}), {sensitivity:.2f}, {specificity:.2f}")
    return mean


def main() -> None:
    study = ml.read_study(Path(os.environ["MOVELAB_DATA"]) / "pads" / "study.csv")
    table = ml.batch(study[study["group"].isin(["Healthy", "Parkinson's"]) & study["task"].isin(["rest", "postural"])])
    print(table.groupby("group")["person"].nunique().to_dict(), f"{table['error'].notna().sum()} failed")
    print("balanced accuracy (lowest to highest), sensitivity, specificity")
    reached = show("tremor", [score(table, seed=seed) for seed in range(SEEDS)])
    show("shuffled labels", [score(shuffled(table, seed), seed=seed) for seed in range(SHUFFLES)])
    for task, rows in table.groupby("task"):
        show(f"{task} alone", [score(rows, seed=seed) for seed in range(5)])
    show("age alone", [score(table, measures="age", seed=seed) for seed in range(5)])
    for model in ("logistic", "svm"):
        show(model, [score(table, models=model, seed=seed) for seed in range(5)])
    show("tremor_type", [score(table, "tremor_type", seed=seed) for seed in range(2)])
    leaking = ml.classify.evaluate_leaking(table, "group", "tremor_type", progress=False)
    show("tremor_type, leaking", [leaking.scores["value"]])
    print(ml.classify.evaluate(table, "group", "tremor", progress=False).scores.round(2))
    if reached < TARGET:
        sys.exit(f"That is below {TARGET}.")


main()
