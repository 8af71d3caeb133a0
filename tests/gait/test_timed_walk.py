"""Timed walks, against simulated courses of exact length and a real one of 10 m."""

from functools import cache

import numpy as np
import pytest
import xarray as xr

import movelab as ml
from movelab.core.events import of_kind
from movelab.gait import TimedWalk


@cache
def course(**settings):
    return ml.simulate.timed_walk(**{"rate": 50, "markers": ["L5"], "height": 1.72} | settings)


def corridor():
    """Five lengths of 10 m at 0.6 m and 110 steps a minute, which is 1.1 m/s."""
    return course(lengths=5, step_length=0.6, cadence=110)


def joined(*recordings):
    whole = xr.concat(recordings, "time", coords="minimal", compat="override")
    return whole.assign_coords(time=np.arange(whole.sizes["time"]) / 50)


def values(method, recording):
    return method(recording).measures["value"]


@pytest.mark.parametrize("height", [1.72, None])
def test_a_corridor_gives_the_simulated_pace_with_or_without_a_height(height):
    found = values(TimedWalk(length=10), corridor()[0].assign_attrs(height=height, sensor_height=None))
    assert found[["distance", "length_count", "turn_count", "rest_time"]].tolist() == [50, 5, 4, 0]
    assert found[["straight_speed", "speed"]].tolist() == pytest.approx([1.1, 1.1], rel=0.04)
    assert found[["straight_step_length", "step_length"]].tolist() == pytest.approx([0.6, 0.6], rel=0.04)
    assert found["straight_cadence"] == pytest.approx(110, rel=0.02)
    assert found["duration"] == pytest.approx(of_kind(corridor()[1], "walking")["duration"].item(), abs=0.6)
    # 50 m take four turns in this corridor, and one in a corridor of 30 m.
    assert found["distance_30m"] == pytest.approx(50 + 3 * found["straight_speed"] * found["u_turn_duration"])


def test_the_time_limit_ends_the_walk_within_a_length():
    recording, _ = corridor()
    result = TimedWalk(length=10, duration=35)(recording)
    end = result.tables["tests"]["onset"].item() + 35
    true = 40 - recording["position"].sel(marker="L5", space="x").interp(time=end).item()
    assert result.measures["value"]["distance"] == pytest.approx(true, abs=0.6)
    assert result.tables["lengths"]["whole"].tolist() == [True, True, True, False]
    assert result.tables["steps"]["onset"].max() <= end


def test_the_course_calibrates_short_steps():
    found = values(TimedWalk(length=6), course(distance=6, lengths=2, step_length=0.3, cadence=120)[0])
    assert found["step_length"] == pytest.approx(0.3, rel=0.06)


def test_slowing_down_shows_minute_by_minute():
    fresh, tired = (course(distance=15, lengths=4, step_length=0.6, cadence=one)[0] for one in (110, 99))
    result = TimedWalk(duration=120)(joined(fresh, tired))
    minutes, found = result.tables["minutes"], result.measures["value"]
    assert minutes["cadence"].tolist() == pytest.approx([110, 99], rel=0.02)
    assert minutes["distance"].sum() == pytest.approx(found["distance"])
    assert found["speed_drift"] == pytest.approx(-10.5, abs=3)
    assert found["rest_time"] == pytest.approx(6, abs=1.5)


def test_two_trials_get_a_row_each():
    result = TimedWalk(length=10, longest_rest=4)(joined(course()[0], course()[0]))
    assert result.tables["tests"]["distance"].tolist() == [10, 10]
    assert result.measures["value"]["distance"] == 10


def test_a_turn_lost_in_a_gap_loses_no_length():
    recording, reference = corridor()
    turn = of_kind(reference, "turn").iloc[1]
    kept = (recording["time"] < turn["onset"]) | (recording["time"] > turn["onset"] + turn["duration"])
    result = TimedWalk(length=10)(recording.where(kept))
    assert result.measures["value"]["distance"] == pytest.approx(50, abs=1.5)
    assert any("a turn was missed" in note for note in result.notes)


@pytest.mark.parametrize(
    ("sample", "method", "why"),
    [
        ("stand", TimedWalk(), "nobody walked"),
        ("walk", TimedWalk(), "corner"),
        ("tug", TimedWalk(), "walked only about"),
        ("timed_walk", TimedWalk(length=30), "but the course has 30 m"),
        ("timed_walk", TimedWalk.preset("2 min"), "of the test's 120 s"),
    ],
)
def test_another_movement_gives_no_result_and_says_why(sample, method, why):
    result = ml.analyze(ml.samples.load(sample)[0], "timed_walk", recipe=method)
    assert result.events.empty
    assert result.measures["value"].isna().all()
    assert why in result.notes[0]


def test_lengths_are_not_counted_without_a_gyroscope():
    result = TimedWalk(length=10)(corridor()[0].drop_vars("gyr"))
    assert result.tables["tests"].empty
    assert "gyroscope" in result.notes[0]


def test_real_people_walk_twenty_metres_though_they_turn_round_afterwards(data):
    for trial in range(1, 7):
        recording = ml.read(data / f"voisard/V16_t{trial}.csv.gz", sensor="lower_back")
        assert values(TimedWalk(length=10), recording)["distance"] == 20
