import numpy as np
import pytest
from support.examples import example
from support.trunks import clock, trunk, turn_rate, walked

from movelab.core.events import ends_of, of_kind
from movelab.gait import Walk, WaveletSteps
from movelab.simulate import walk

TIME = clock(30)


def test_a_limp_has_the_timing_worked_out_by_hand():
    # Ten steps: those onto the right foot take 0.5 s, those onto the left 0.7 s.
    result = walked(1 + np.cumsum([0, *[0.5, 0.7] * 5]), edge_steps=0)
    expected = {
        "step_count": 11,
        "stride_count": 9,
        "bout_count": 1,
        "walking_time": 6.0,
        "cadence": 100,
        "steady_step_count": 10,
        "steady_step_count_left": 5,
        "step_time": 0.6,
        "step_time_sd": 0.1 * np.sqrt(10 / 9),
        "step_time_cv": 100 * 0.1 * np.sqrt(10 / 9) / 0.6,
        "step_time_right": 0.5,
        "step_time_left": 0.7,
        "step_time_sd_left": 0,
        "stride_time": 1.2,
        "stride_time_cv": 0,
        "steady_stride_count_left": 5,
        "steady_stride_count_right": 4,
    }
    assert result.measures["value"][list(expected)].to_dict() == pytest.approx(expected, abs=1e-9)
    assert of_kind(result.events, "stride")["side"].tolist() == ["left", "right"] * 4 + ["left"]


def test_strikes_outside_bouts_are_left_out_with_their_toe_offs():
    result = walked([1, 1.5, 5, 5.5, 6, 10, 20, 20.5, 21, 21.5])
    kept = [5, 5.5, 6, 20, 20.5, 21, 21.5]
    assert of_kind(result.events, "heel_strike")["onset"].tolist() == kept
    assert of_kind(result.events, "toe_off")["onset"].tolist() == pytest.approx(np.add(kept, 0.1))
    bouts = result.tables["bouts"]
    assert bouts[["onset", "duration", "steps", "cadence"]].to_numpy().tolist() == [[5, 1, 3, 120], [20, 1.5, 4, 120]]


def test_too_few_steps_are_no_walk():
    result = walked([1, 1.5])
    assert result.events.empty
    assert any("No walking was found" in note for note in result.notes)
    assert np.isnan(result.measures["value"]["cadence"])


def test_nothing_spans_a_gap_of_one_sample():
    recording = trunk(TIME)
    recording["acc"][1025] = np.nan
    result = walked(np.arange(5, 15, 0.5), recording)
    assert result.measures["value"]["bout_count"] == 2
    assert not ((result.events["onset"] < 10.25) & (ends_of(result.events) > 10.25)).any()
    assert np.isnan(result.tables["steps"].set_index("onset")["step_time"][10.5])


def test_steps_in_a_turn_are_counted_but_not_timed():
    times = np.concatenate([np.arange(5, 10, 0.5), [10, 10.7, 11.4], np.arange(12.1, 17, 0.5)])
    result = walked(times, trunk(TIME, yaw_rate=turn_rate(TIME, 11.05, 180, 0.35)))
    assert result.tables["turns"]["steps"].tolist() == [2]
    assert result.tables["steps"].query("turning")["onset"].tolist() == [10.7, 11.4, 12.1]
    assert result.measures["value"][["step_time", "step_time_sd"]].tolist() == pytest.approx([0.5, 0])


def test_a_missed_strike_spoils_neither_step_times_nor_strides():
    result = walked(np.delete(np.arange(5, 15, 0.5), 9), sides="lrlrlrlrl" + "lrlrlrlrlr")
    assert result.measures["value"]["step_time"] == 0.5
    assert set(result.tables["strides"]["duration"]) == {1.0}


def test_without_sides_only_the_measures_of_each_side_are_missing():
    value = walked(np.arange(5, 15, 0.5), sides="?" * 20).measures["value"]
    assert value["stride_time"] == 1.0
    assert value[["step_time_left", "steady_step_count_left"]].isna().all()


def test_without_a_gyroscope_it_gives_the_steps_and_a_note():
    recording = example("walk")
    result, whole = Walk()(recording.drop_vars("gyr")), Walk()(recording)
    assert result.measures["value"]["step_count"] == pytest.approx(whole.measures["value"]["step_count"], abs=1)
    assert np.isnan(result.measures["value"]["turn_count"])
    assert result.measures.index.equals(whole.measures.index)
    assert result.tables["turns"].dtypes.equals(whole.tables["turns"].dtypes)
    assert any("gyroscope" in note for note in result.notes)


def test_steps_are_not_called_straight_where_the_gyroscope_is_missing():
    recording = trunk(TIME)
    recording["gyr"][1000:] = np.nan
    steps = walked(np.arange(5, 15, 0.5), recording).tables["steps"]
    assert len(steps) == 20
    assert steps.query("steady")["onset"].max() == 9.5


@pytest.mark.parametrize("steps", [WaveletSteps(), WaveletSteps.preset("published")], ids=["default", "published"])
def test_a_simulated_walk_has_its_cadence(steps):
    recording, _ = walk(duration=40, cadence=96, turns=[180])
    value = Walk(steps=steps)(recording).measures["value"]
    assert value["cadence"] == pytest.approx(96, rel=0.02)
    assert value[["bout_count", "turn_count"]].tolist() == [1, 1]
