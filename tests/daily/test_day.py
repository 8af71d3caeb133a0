import tracemalloc
from functools import cache

import dask.array
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.days import held, joined, like, running, turned

import movelab as ml
from movelab.core.events import ends_of, inside, of_kind
from movelab.core.progress import listening
from movelab.core.recording import G
from movelab.daily import pieces


@cache
def trial():
    return ml.simulate.day(duration=600, rate=50, seed=3)


@cache
def usual():
    return ml.analyze(trial()[0], "day")


def value(result, name):
    return result.measures["value"][name]


def assert_same_walking(result, expected, seconds=0.03):
    found, steps = result.tables["steps"], expected.tables["steps"]
    np.testing.assert_allclose(found["onset"], steps["onset"], atol=seconds)
    assert found["side"].equals(steps["side"])
    assert found["bout"].equals(steps["bout"])


def test_totals_match_the_simulation():
    truth, result = trial()[1], usual()
    for kind in ("walking", "lying"):
        assert value(result, f"{kind}_time") == pytest.approx(of_kind(truth, kind)["duration"].sum(), rel=0.06)
    for name, kind in {"step": "heel_strike", "turn": "turn", "fall": "fall", "sit_to_stand": "sit_to_stand"}.items():
        assert value(result, f"{name}_count") == pytest.approx(len(of_kind(truth, kind)), rel=0.1)
    parts = sum(value(result, f"{kind}_time") for kind in ("lying", "upright", "walking", "running"))
    assert parts == pytest.approx(600) == value(result, "wear_time")
    assert result.tables["minutes"]["steps"].sum() == value(result, "step_count")


def test_gait_is_measured_only_on_long_straight_walking():
    steps = usual().tables["steps"]
    straight = steps[steps["steady"]]
    assert 0 < len(straight) < len(steps)
    assert not inside(straight["onset"], of_kind(trial()[1], "turn"), margin=-0.4).any()
    assert straight.groupby((~steps["steady"]).cumsum())["step_time"].sum().min() >= 5
    assert value(usual(), "cadence") == pytest.approx(60 / straight["step_time"].mean())


@settings(max_examples=4)
@given(st.sets(st.integers(1, 29_999), min_size=1, max_size=12))
def test_the_result_is_the_same_wherever_the_chunks_are_cut(cuts):
    sizes = np.diff([0, *sorted(cuts), 30_000])
    result = ml.analyze(trial()[0].chunk(time=tuple(sizes.tolist())), "day")
    assert result.events.equals(usual().events)
    assert result.measures.equals(usual().measures)
    assert all(table.equals(usual().tables[name]) for name, table in result.tables.items())


def test_the_seams_between_pieces_do_not_show(monkeypatch):
    expected = usual()
    monkeypatch.setattr(pieces, "LONGEST", 60)
    result = ml.analyze(trial()[0], "day")
    assert_same_walking(result, expected, seconds=1e-6)
    assert result.events["kind"].tolist() == expected.events["kind"].tolist()
    pd.testing.assert_frame_equal(result.tables["days"], expected.tables["days"], rtol=0.005)


@pytest.mark.parametrize(
    ("degrees", "pause"), [((0, 0, 180), 0), ((0, 0, 90), 0), ((180, 0, 0), 0), ((70, -40, 125), 60)], ids=str
)
def test_a_sensor_put_back_another_way_round(degrees, pause):
    recording = trial()[0]
    gap = held(recording, pause + 1).isel(time=slice(50 * pause)).map(lambda channel: channel * np.nan)
    twice = joined(recording, gap, recording)
    result = ml.analyze(turned(twice, Rotation.from_euler("xyz", degrees, degrees=True).as_matrix(), 600), "day")
    assert len(result.tables["placements"]) == 2
    assert any("another way round" in note for note in result.notes)
    for name in ("lying_time", "step_count", "fall_count", "sit_to_stand_count"):
        assert value(result, name) == pytest.approx(2 * value(usual(), name), rel=0.02)
    later = result.events[result.events["onset"] > 600 + pause]
    assert (
        ml.compare(later.assign(onset=later["onset"] - 600 - pause), trial()[1]).scores["side_agreement"]["heel_strike"]
        > 0.9
    )


@pytest.mark.parametrize(
    ("breath", "minutes", "worn"), [(0, 40, False), (0, 20, True), (0.004, 40, True), (0.004, 95, False)]
)
def test_stillness_is_not_worn_unless_it_is_short_or_breathes(breath, minutes, worn):
    time = np.arange(minutes * 600) / 10
    acc = np.random.default_rng(0).normal([0, 0, G], 0.01, (len(time), 3))
    acc[:, 0] += breath * G * np.sin(2 * np.pi * 0.25 * time)
    recording = like(trial()[0].isel(time=slice(None, None, 5)), acc=acc)
    days = ml.analyze(recording, "day").tables["days"]
    assert days["wear_time"].item() == worn * 60 * minutes
    assert np.isnan(days["step_count"].item()) != worn


def test_running_is_told_from_walking():
    result = ml.analyze(running(held(ml.simulate.walk(duration=10, markers=False)[0], 22)), "day")
    (bout,) = result.tables["bouts"].to_dict("records")
    assert (bout["kind"], bout["steps"]) == ("running", pytest.approx(20 * 168 / 60, abs=2))
    assert value(result, "walking_time") == 0


def test_intensity_is_the_mean_amplitude_deviation():
    time = np.arange(6000) / 50
    acc = G * np.outer(1 + 0.1 * np.sin(2 * np.pi * 5 * time + 0.3) * (time >= 60), [1, 0, 0])
    minutes = ml.analyze(like(trial()[0], acc=acc), "day").tables["minutes"]
    np.testing.assert_allclose(minutes["intensity"], [0, 100 * 2 / np.pi], atol=1.5)
    assert minutes["level"].tolist() == ["sedentary", "light"]


def test_a_gap_of_days_takes_no_memory_and_its_days_are_unknown():
    walk = ml.simulate.walk(duration=30, rate=20, markers=False)[0]
    part = dask.array.from_array(walk["acc"].values)
    gap = dask.array.full((3 * 86400 * 20, 1, 3), np.nan, chunks=(2**17, 1, 3))
    recording = like(walk, acc=dask.array.concatenate([part, gap, part])).assign_attrs(start="2024-05-01T12:00:00")
    ml.analyze(walk, "day")
    tracemalloc.start()
    result = ml.analyze(recording, "day")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < gap.nbytes / 2
    steps = result.tables["days"]["step_count"]
    assert steps[0] == steps[3] > 20
    assert steps[1:3].isna().all()
    assert len(result.tables["minutes"]) == 2


def test_without_a_gyroscope_turns_are_unknown():
    result = ml.analyze(trial()[0].drop_vars("gyr"), "day")
    assert np.isnan(value(result, "turn_count"))
    assert any("gyroscope" in note for note in result.notes)
    for name in ("step_count", "lying_time", "fall_count"):
        assert value(result, name) == pytest.approx(value(usual(), name), rel=0.05)


@pytest.mark.parametrize("disorder", [None, ml.simulate.Disorder(tremor=3)], ids=["healthy", "tremor"])
def test_a_wrist_gives_steps_and_no_posture(disorder):
    recording, truth = ml.simulate.day(duration=600, rate=50, seed=3, sensors="left_wrist", disorder=disorder)
    result = ml.analyze(recording, "day")
    assert value(result, "step_count") == pytest.approx(len(of_kind(truth, "heel_strike")), rel=0.15)
    assert inside(result.tables["steps"]["onset"], of_kind(truth, "walking"), margin=1.5).mean() > 0.97
    assert result.measures["value"][["lying_time", "turn_count", "fall_count", "transfer_count"]].isna().all()
    assert value(result, "resting_time") + value(result, "walking_time") == pytest.approx(600)


def test_a_gyroscope_that_stops_is_noted():
    recording = trial()[0]
    result = ml.analyze(recording.assign(gyr=recording["gyr"].where(recording["time"] < 300)), "day")
    assert any("gyroscope is missing for part" in note for note in result.notes)


def test_without_walking_or_a_mounting_the_posture_is_unknown():
    result = ml.analyze(trial()[0].sel(time=slice(0, 100)).assign_coords(mounting=("sensor", [""])), "day")
    assert np.isnan(value(result, "lying_time"))
    assert any("mounting" in note for note in result.notes)


def test_progress_rises_to_the_end():
    shares = []
    with listening(lambda done, total: shares.append(done / total)):
        ml.analyze(trial()[0].sel(time=slice(150, 250)), "day")
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_result_is_saved_and_opened(tmp_path):
    ml.save(usual(), tmp_path / "day.nc")
    opened = ml.read_result(tmp_path / "day.nc")
    for name, table in usual().tables.items():
        pd.testing.assert_frame_equal(opened.tables[name], table, obj=name)
    assert ends_of(opened.tables["activity"])[-1] == 600
