from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skops.io
from support import ROOT
from support.cohorts import cohort, rated

import movelab as ml
from movelab.classify import read_model, train
from movelab.core.measures import measures_table
from movelab.study.classifiers.model import FORMAT, FORMAT_VERSION
from movelab.study.classifiers.rules import MODELS


@pytest.fixture(scope="module")
def model():
    return train(cohort(shift=6).assign(sensor="left_wrist"), "group")


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_model_answers_the_same(name, tmp_path):
    model = train(rated(), "score", models=name, search="none", pca=0.99, folds=2)
    model.save(tmp_path / "model.skops")
    again, unseen = read_model(tmp_path / "model.skops"), rated(seed=1)
    pd.testing.assert_frame_equal(again.apply(unseen), model.apply(unseen))
    pd.testing.assert_frame_equal(again.scores, model.scores)
    assert (again.classifier, again.measures) == (model.classifier, {"m0": "m", "m1": "m", "m2": "m"})
    assert (again.apply(unseen)["predicted"] == unseen["score"]).mean() > 0.55


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_model_of_each_version(version):
    """It was trained on made-up people: controls near a speed of 1.3 m/s, and patients near 0.7."""
    model = read_model(ROOT / "tests" / "stored" / f"model-{version}.skops")
    found = model.apply(pd.DataFrame({"speed": [1.3, 0.7, 30.0], "sensor": "lower_back"}))
    assert found["predicted"][:2].tolist() == ["control", "patient"]
    assert found["warnings"].tolist() == ["", "", "Far from the training data in speed."]
    assert (model.measures, model.sensors, model.simulated) == ({"speed": "m/s"}, ["lower_back"], False)


def test_it_applies_to_any_table_and_keeps_its_rows_and_times(model):
    windows = pd.DataFrame({"onset": [0, 300, 600], "m2": 0, "m1": 0, "m0": [6, 0, 6]}, index=[7, 7, 3])
    found = model.apply(windows)
    assert found["predicted"].tolist() == ["affected", "control", "affected"]
    assert (list(found.index), list(found)) == ([7, 7, 3], ["onset", "predicted", "warnings", "notice"])
    assert found["notice"].str.contains("not a medical device").all()
    assert list(model.apply(windows[:0])) == list(found)
    result = ml.Result(
        measures=measures_table([ml.Measure(name, "m", "") for name in model.measures], windows.iloc[1, 1:].to_dict())
    )
    assert model.apply(result)["predicted"].tolist() == ["control"]


def test_each_doubt_is_a_warning(model):
    table = pd.DataFrame({"m0": [6, 6, np.nan, 6, 6], "m1": [0, np.nan, np.nan, 50, 0], "m2": 0})
    found = model.apply(table.assign(sensor=["right_wrist"] * 4 + ["chest"]))
    assert found["predicted"].isna().tolist() == [False, False, True, False, False]
    assert found["warnings"].tolist() == [
        "",
        "It lacks m1, taken as usual.",
        "No answer: it lacks m0, m1.",
        "Far from the training data in m1.",
        "Its sensor is chest, but the model was trained on wrist.",
    ]
    assert (model.apply(cohort(1000, shift=6, seed=1))["warnings"] != "").mean() < 0.02


def test_a_model_of_simulated_people_says_so_to_real_ones():
    model = train(cohort(shift=6).assign(simulated=True), "group")
    warnings = model.apply(cohort(2).assign(simulated=[True, False]))["warnings"]
    assert warnings.str.contains("simulated").tolist() == [False, True]


def test_a_missing_measure_or_another_unit_is_refused(model):
    table = cohort()
    with pytest.raises(ml.InputError, match="needs the measure m1 in m"):
        model.apply(table.drop(columns="m1"))
    table.attrs["units"]["m1"] = "mm"
    with pytest.raises(ml.InputError, match="needs m1 in m, but here it is in mm"):
        model.apply(table)
    assert len(model.apply(table.assign(**{"m1 (m)": 0.0}))) == 40


def test_tasks_are_joined_as_in_training_and_rows_vote():
    def tasks(seed):
        return pd.concat([cohort(shift=7 * n, seed=seed + n).assign(task=task) for n, task in enumerate("ab")])

    found = train(tasks(0), "group").apply(tasks(2).sample(frac=1, random_state=0))
    assert len(found) == 40
    assert (found["predicted"] == found["group"]).all()
    found = train(cohort(repeats=9, shift=3), "group", vote=True).apply(cohort(repeats=9, shift=3, seed=1))
    assert len(found) == 40
    assert (found["predicted"] == found["group"]).all()


class Unknown:
    def __init__(self, path):
        self.path = str(path)

    def __setstate__(self, state):
        Path(state["path"]).touch()


def test_other_files_are_refused_and_nothing_in_them_runs(model, tmp_path):
    file = tmp_path / "model.skops"
    model.save(file)
    stored, whole = skops.io.load(file), file.read_bytes()
    contents = [
        b"not a model",
        whole[: len(whole) // 2],
        skops.io.dumps([1, 2]),
        skops.io.dumps(stored | {"extra": Unknown(tmp_path / "ran")}),
        skops.io.dumps(stored | {"rule": stored["rule"] | {"weights": np.ones((9, 2))}}),
    ]
    for content in contents:
        file.write_bytes(content)
        with pytest.raises(ml.InputError, match="is not, or is damaged"):
            read_model(file)
    assert not (tmp_path / "ran").exists()
    skops.io.dump({"format": FORMAT, "format_version": FORMAT_VERSION + 1}, file)
    with pytest.raises(ml.InputError, match="Upgrade movelab"):
        read_model(file)
