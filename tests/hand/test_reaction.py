import numpy as np
import pytest
from support.hands import dropped, protocol

import movelab as ml


@pytest.mark.parametrize("rate", [50, 100, 400])
def test_the_fall_is_timed_between_samples(rate):
    reactions = np.array([0.143, 0.187, 0.312])
    result = ml.analyze(dropped([2.004, 5.011, 8.017], reactions, 10, rate), "reaction")
    assert result.events["duration"].to_numpy() == pytest.approx(reactions, abs=0.004)
    assert result.measures["value"]["drop_distance"] == pytest.approx(np.mean(490.3 * reactions**2), rel=0.03)


def test_the_sample_agrees_with_its_truth():
    recording, truth = ml.samples.load("reaction")
    found = ml.analyze(recording, "reaction").events
    assert found["duration"].to_numpy() == pytest.approx(truth.query("kind == 'free_fall'")["duration"], abs=0.01)


def test_a_guess_is_noted_and_a_missed_catch_left_out():
    result = ml.analyze(dropped([2, 5, 8], [0.07, 0.2, 0.7], 11), "reaction")
    assert result.measures["value"]["drop_count"] == 2
    assert "guesses" in " ".join(result.notes)
    assert "too long for a catch" in " ".join(result.notes)


def test_ruler_tapping_ruler_is_split_and_compared():
    result = ml.analyze(protocol(), "reaction")
    found = result.measures["value"]
    assert result.tables["drops"]["stage"].tolist() == ["before", "before", "after", "after"]
    assert found.filter(regex="before|after|change").tolist() == pytest.approx([0.18, 0.23, 0.05], abs=0.002)
    assert found[["tap_count", "halt_count"]].tolist() == [40, 1]


@pytest.mark.parametrize("sample", ["tapping", "walk", "tremor", "falls"])
def test_another_test_gives_no_result_and_says_why(sample):
    result = ml.analyze(ml.samples.load(sample)[0], "reaction")
    assert result.measures["value"].isna().all()
    assert "let fall freely" in " ".join(result.notes)


def test_acceleration_without_gravity_is_refused():
    with pytest.raises(ml.InputError, match="gravity"):
        ml.analyze(dropped([2], [0.2], 4).assign_coords(gravity=("sensor", [False])), "reaction")
