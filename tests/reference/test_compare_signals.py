import numpy as np
import pandas as pd
import pytest
from support.sway import standing, sway, tremorous_trial

import movelab as ml
from movelab.core.recording import G, make_recording

TIME = np.arange(2000) / 100
TRUE = sway(TIME)
EXACT = ml.balance.SharpLowPass(cutoff=6.0)


@pytest.fixture(scope="module")
def result():
    return EXACT(standing(TRUE))


def test_the_scores_are_numpys(result):
    other = TRUE + 0.5 * sway(TIME, seed=1)
    comparison = ml.compare(result, standing(other))
    for column, axis in enumerate(["ml", "ap"]):
        a, b = TRUE[:, column], other[:, column]
        expected = [np.corrcoef(a, b)[0, 1], np.std(a - b), np.std(a - b) / b.std()]
        assert list(comparison.scores.loc[axis]) == pytest.approx(expected, rel=1e-3)
    assert list(comparison.scores) == ["correlation", "error_rms", "error_relative"]
    assert list(comparison.pairs) == ["time", "axis", "found", "reference", "error"]
    assert "correlation" in comparison._repr_html_()


def test_a_shorter_reference_at_another_rate_counts_where_it_is(result):
    comparison = ml.compare(result, standing(sway(np.arange(600) / 60), 60))
    assert comparison.scores["error_relative"].max() < 0.01
    assert comparison.pairs["time"].max() < 10
    assert any("50 % of the samples" in note for note in comparison.notes)


def test_a_plate_is_related_by_the_inverted_pendulum():
    # Leaning forward moves the pressure forward, along x, and turns the sensor's forward axis away from up.
    cop = np.column_stack([-0.9 / G * TRUE[:, 1], 0.9 / G * TRUE[:, 0], 0 * TIME])
    result = EXACT(standing(TRUE).assign_attrs(sensor_height=0.9))
    assert ml.compare(result, make_recording({"cop": cop}, rate=100)).scores["error_relative"].max() < 0.01


def test_without_a_heading_the_reference_is_turned_to_fit():
    turned = standing(TRUE @ np.array([[0.6, 0.8], [-0.8, 0.6]])).assign_coords(mounting=("sensor", [""]))
    comparison = ml.compare(EXACT(turned), standing(TRUE))
    assert comparison.scores["correlation"].min() > 0.999
    assert any("turned to fit" in note for note in comparison.notes)


def test_a_reference_that_does_not_fit_is_explained(result):
    events = pd.DataFrame({"onset": [1.0], "duration": [0.0], "kind": ["heel_strike"]})
    for found, reference, words in [
        (result, events, "compared with a recording"),
        (events, standing(TRUE), "read_reference"),
        (result, standing(TRUE).assign_coords(time=TIME + 100), "must overlap"),
        (result, standing(0 * TRUE), "must move"),
    ]:
        with pytest.raises(ml.InputError, match=words):
            ml.compare(found, reference)


def test_tuning_moves_the_cut_off_between_sway_and_tremor():
    tuned = ml.tune(ml.balance.SharpLowPass(cutoff=6.5), *tremorous_trial(seconds=15), parameters=["cutoff"], trials=15)
    assert 2.3 < tuned.method.cutoff < 4.5
