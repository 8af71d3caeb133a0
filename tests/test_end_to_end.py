"""The main job: tune against a reference, save the settings, and get the same events from a script and a command."""

import json

import pandas as pd
import pytest
from support.commands import output_of

import movelab as ml

# It takes the ripples within a step for steps, so that there is something to gain.
POOR = ml.gait.WaveletSteps(scale=0.02, prominence=0.05, shortest_step=0.1)


def pooled_f1(comparisons):
    total = sum(one.scores.loc["heel_strike", ["hits", "misses", "extras"]] for one in comparisons)
    return 2 * total["hits"] / (total.sum() + total["hits"])


def assert_command_agrees(result, *arguments):
    printed = json.loads(output_of("analyze", "walk", *arguments, "--json"))
    assert [(one["onset"], one["kind"]) for one in printed["events"]] == list(
        zip(result.events["onset"], result.events["kind"], strict=True)
    )
    measures = pd.Series({name: one["value"] for name, one in printed["measures"].items()}, dtype=float)
    assert measures.equals(result.measures["value"])
    assert printed["notes"] == result.notes


def test_a_script_and_the_command_line_tune_alike_and_reproduce_the_result(tmp_path):
    start, scripted, commanded = (tmp_path / f"{name}.toml" for name in ("start", "scripted", "commanded"))
    study = ml.read_study(ml.samples.path("walk-study")).head(2)
    study.to_csv(tmp_path / "study.csv", index=False)
    POOR.save(start)

    tuned = ml.tune(POOR, study, trials=8, seed=3)
    tuned.method.save(scripted)
    assert "unseen" in output_of("tune", start, tmp_path / "study.csv", "--trials", 8, "--seed", 3, "--out", commanded)
    assert commanded.read_text() == scripted.read_text()
    assert tuned.scores.loc["unseen", "f1"] > 0.95

    recording, reference = ml.samples.load("walk")
    result = ml.analyze(recording, "walk", recipe=scripted)
    assert result.method.steps == tuned.method
    assert pooled_f1([ml.compare(POOR(recording), reference)]) < 0.9 < pooled_f1([ml.compare(result, reference)])
    assert_command_agrees(result, ml.samples.path("walk"), "--recipe", commanded)


@pytest.mark.parametrize("original", [False, True], ids=["csv", "mat"])
def test_tuning_on_real_walks_against_the_optical_reference(data, tmp_path, original):
    study = ml.read_study(data / "mobilised/study.csv")
    trials = study["file"].str.extract(r"(Test\d+)(Trial\d)").agg("/".join, axis=1)
    if original:
        files = [str(data / "original/mobilised" / person[:2] / person[2:] / "data.mat") for person in study["person"]]
        study = study.assign(file=files, reference=files, trial=trials)
    options = [{"trial": trial} if original else {} for trial in trials]
    recordings = [ml.read(file, **one) for file, one in zip(study["file"], options, strict=True)]
    references = [ml.read_reference(file, **one) for file, one in zip(study["reference"], options, strict=True)]

    tuned = ml.tune(ml.gait.WaveletSteps(), study, trials=15)
    tuned.method.save(recipe := tmp_path / "steps.toml")
    found = map(ml.read_recipe(recipe), recordings)
    f1 = pooled_f1(map(ml.compare, found, references))
    assert f1 == pytest.approx(tuned.scores.loc["fitted", "f1"])
    assert f1 >= 0.9
    assert tuned.scores.notna().all(axis=None)

    flags = ["--trial", trials[1]] if original else []
    assert_command_agrees(
        ml.analyze(recordings[1], "walk", recipe=recipe), study["file"][1], "--recipe", recipe, *flags
    )
