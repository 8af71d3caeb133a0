"""What `check` says to right, wrong and odd answers. The right ones are worked out by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import movelab as ml
from movelab.course import check
from movelab.course.exercises import EXERCISES

STRIKES = [1.0, 1.5, 2.0, 2.5, 9.0]  # 120 steps a minute, and a pause


@pytest.mark.parametrize("answer", [120, 120.4, np.float32(120), xr.DataArray(120.0), pd.Series([120.0]), [120]])
def test_a_right_number_passes_in_any_wrapping(answer):
    assert check("cadence", answer, STRIKES)


def test_the_right_answer_follows_the_data():
    assert not check("cadence", 120, [0, 0.6, 1.2])
    assert check("cadence", 100, [0, 0.6, 1.2])


@pytest.mark.parametrize(
    ("answer", "remark"),
    [
        (..., "No answer yet"),
        (None, "No answer yet"),
        (0, "too low"),
        (130, "too high"),
        (np.inf, "too high"),
        (2, "seconds or minutes"),
        (60, "factor of two"),
        (-120, "sign"),
        (np.nan, "NaN"),
        ([1, 2], "one number, but yours has 2"),
        ("fast", "type str"),
        (np.median, "one number"),
    ],
)
def test_a_wrong_answer_gets_its_reason_and_a_folded_hint_but_not_the_answer(answer, remark):
    verdict = check("cadence", answer, STRIKES)
    html = verdict._repr_html_()
    assert not verdict
    assert remark in repr(verdict)
    assert "120" not in repr(verdict) + html
    assert html.index("<details>") < html.index("np.diff")


def test_a_word_is_compared_loosely_and_stays_text():
    assert check("honest_score", " Unseen")
    assert not check("honest_score", 3)
    assert "<img" not in check("honest_score", "<img src=x>")._repr_html_()


def test_an_array_must_match_everywhere_but_in_gaps():
    modes = xr.DataArray([[1, 1, np.nan], [2, 3, np.nan], [4, 5, np.nan]], dims=("mode", "time"))
    selected = xr.DataArray([False, True, True], dims="mode")
    assert check("sway_from_modes", [6, 8, 0], modes, selected)
    assert "values are not" in repr(check("sway_from_modes", [6, 9, 0], modes, selected))


@pytest.mark.parametrize(
    ("function", "remark"),
    [
        (lambda frequency, rate: min(frequency % rate, -frequency % rate), "Right"),
        (lambda frequency, rate: rate - frequency, "Called with 5, 100: 95 is too high"),
        (lambda frequency, rate: 1 / 0, "raises ZeroDivisionError"),
        (lambda frequency, rate: None, "No answer yet"),
        (1.0, "without brackets"),
    ],
)
def test_a_function_is_tried_on_several_cases(function, remark):
    assert remark in repr(check("alias", function))


def test_a_detector_is_judged_by_what_it_finds():
    recording, _ = ml.simulate.walk(duration=20, turns=[180, -90], markers=False)
    assert check("large_turns", ml.gait.ThresholdTurns(smallest_angle=130), recording)
    assert "find 2, which is too many" in repr(check("large_turns", ml.gait.SweepTurns(), recording))
    assert "a method that finds" in repr(check("large_turns", ml.gait.WaveletSteps(), recording))
    assert "too few" in repr(check("mend_detector", ml.gait.WaveletSteps(prominence=3, shortest_step=0.8), recording))


def test_data_without_an_answer_is_not_held_against_the_student():
    assert repr(check("cadence", 0, [1.0])).startswith("Cannot check. This takes 2 or more heel strikes")
    assert "gyroscope" in repr(check("heading_drift", 0, ml.simulate.still(duration=10).drop_vars("gyr")))
    assert repr(check("tap_decrement", 0, pd.DataFrame({"angle": [np.nan] * 12}))).startswith("Cannot check")


@pytest.mark.parametrize("name", EXERCISES)
def test_a_call_with_the_wrong_data_says_how_to_call(name):
    with pytest.raises(ml.InputError, match=rf"check\('{name}', answer"):
        check(name, 1, 2, 3, 4)


def test_a_misspelt_exercise_is_refused():
    with pytest.raises(ml.InputError, match="cadence"):
        check("cadense", 120, STRIKES)
