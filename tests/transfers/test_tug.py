from functools import cache

import numpy as np
import pytest
from support.examples import example
from support.examples.transfers import in_a_row

import movelab as ml
from movelab.core.events import ends_of, of_kind, spans
from movelab.transfers import Tug
from movelab.transfers.course import PHASES, Span, find_course

# The standard deviations against markers in Palmerini et al. (2013), in seconds, in the order of `edges`.
PUBLISHED = np.array([0.117, 0.124, 0.117, 0.112, 0.078, 0.241, 0.284])


@cache
def simulate(severity=0, sensor="lower_back", seed=0, **settings):
    disorder = ml.simulate.Disorder(bradykinesia=severity, tremor=severity)
    return ml.simulate.tug(disorder=disorder, sensors=[sensor], seed=seed, markers=False, **settings)


def edges(events):
    """Where each phase starts, the test's end, and its total time."""
    test = of_kind(events, "tug")
    return np.array([*(of_kind(events, kind)["onset"][0] for kind in PHASES), ends_of(test)[0], test["duration"][0]])


def reasons(recording):
    result = ml.analyze(recording, "tug")
    assert result.events.empty
    assert result.tables["tests"].empty
    assert result.measures["value"].drop("test_count").isna().all()
    return " ".join(result.notes)


def test_the_phase_errors_are_within_those_published():
    """The bias at each severity, and the spread over them all."""
    people = list(enumerate(["lower_back", "chest"] * 2))
    trials = [simulate(severity, sensor, seed) for severity in (0, 2, 4) for seed, sensor in people]
    errors = np.array([edges(ml.analyze(recording, "tug").events) - edges(true) for recording, true in trials])
    for group in np.split(errors, 3):
        np.testing.assert_array_less(np.abs(group.mean(axis=0)), PUBLISHED)
    np.testing.assert_array_less(errors.std(axis=0), PUBLISHED)


def test_the_phases_lie_end_to_end_and_have_their_measures():
    result = ml.analyze(simulate()[0], "tug")
    phases, values = result.tables["phases"], result.measures["value"]
    assert list(phases["phase"]) == list(PHASES)
    np.testing.assert_allclose(ends_of(phases)[:-1], phases["onset"][1:])
    assert phases["duration"].sum() == pytest.approx(values["total_duration"])
    assert phases.notna().all(axis=None)
    assert values["middle_turn_angle"] == pytest.approx(180, abs=15)
    assert values[["cadence", "step_jerk_ap", "harmonic_ratio_v", "turn_peak_velocity"]].notna().all()


def test_the_start_signal_and_the_course_give_their_measures():
    recording, reference = simulate(distance=7)
    values = Tug(distance=7, start_signals=(2.4,))(recording).measures["value"]
    assert values["reaction_time"] == pytest.approx(0.6, abs=0.1)
    assert values["execution_time"] == pytest.approx(edges(reference)[5] - 2.4, abs=0.15)
    assert values["course_step_length"] == pytest.approx(14 / len(of_kind(reference, "heel_strike")), rel=0.1)
    afoot = of_kind(reference, "stand_to_sit")["onset"][0] - edges(reference)[1]
    assert values["course_speed"] == pytest.approx(14 / afoot, rel=0.05)


def test_without_a_gyroscope_there_are_transfers_steps_and_the_total_time():
    recording, reference = simulate(1)
    result = ml.analyze(recording.drop_vars("gyr"), "tug")
    assert result.measures["value"]["total_duration"] == pytest.approx(edges(reference)[-1], abs=0.28)
    assert result.measures["value"][["walk_out_duration", "middle_turn_duration"]].isna().all()
    assert set(result.events["kind"]) == {
        "tug",
        "sit_to_walk",
        "sit_to_stand",
        "stand_to_sit",
        "heel_strike",
        "toe_off",
    }
    assert any("gyroscope" in note for note in result.notes)


@pytest.mark.parametrize("severity", [0, 3])
def test_a_pocket_finds_the_test(severity):
    recording, reference = simulate(severity, "right_thigh")
    found, true = edges(ml.analyze(recording, "tug").events), edges(reference)
    np.testing.assert_allclose(found, true, atol=0.09 * true[-1])


@pytest.mark.parametrize("preset", Tug.presets)
def test_the_published_forms_find_the_test(preset):
    recording, reference = simulate(sensor="chest")
    np.testing.assert_allclose(edges(Tug.preset(preset)(recording).events), edges(reference), atol=0.6)


def test_several_tests_give_several_rows_and_a_false_start_gives_none():
    (first, one), (second, other) = simulate(), simulate(visit=1)
    false_start = ml.simulate.transfers(postures=["sitting", "standing", "sitting"], markers=False)[0]
    result = Tug(start_signals=(2.5,))(in_a_row(first, false_start, second))
    tests, true = result.tables["tests"], [edges(one)[-1], edges(other)[-1]]
    np.testing.assert_allclose(tests["total_duration"], true, atol=0.2)
    assert list(tests["reaction_time"].notna()) == [True, False]
    assert result.measures["value"]["total_duration"] == pytest.approx(np.mean(true), abs=0.2)
    assert len(result.tables["phases"]) == 10
    assert any("no walk between" in note for note in result.notes)


def test_a_recording_that_is_not_the_test_says_what_was_missing():
    recording = simulate()[0]
    assert "stood up and sat down, but no walk between" in reasons(example("transfers"))
    assert "walked, but was not seen to stand up" in reasons(ml.simulate.walk(duration=15, markers=False)[0])
    assert "not seen to sit down" in reasons(recording.sel(time=slice(0, 10)))
    assert "no U-turn" in reasons(recording.assign(gyr=recording["gyr"].copy(data=recording["gyr"] * [0.1, 1, 1])))
    broken = recording.copy(deep=True)
    broken["acc"][800:850] = np.nan
    assert "data is missing" in reasons(broken)


def course(*turns):
    starts, ends, angles = np.transpose(turns)
    return find_course(Span(0, 2), Span(20, 22), spans("turn", starts, ends, angle=angles), np.arange(2, 20, 0.6))


def test_a_halting_turn_is_one_turn():
    np.testing.assert_allclose(course((8, 9, 80), (10, 11, 95), (18, 20.5, -170)).edges, [0, 2, 8, 11, 18, 22])


@pytest.mark.parametrize(
    ("turns", "reason"),
    [
        ([(17, 20, 180)], "did not walk back"),
        ([(2.1, 4, 180), (18, 20, 180)], "did not walk before"),
        ([(5, 7, 180), (10, 12, 180), (18, 20, 180)], "2 U-turns"),
        ([(8, 10, 60)], "no U-turn"),
    ],
)
def test_another_route_is_no_test(turns, reason):
    assert reason in course(*turns)


def test_real_tests_from_a_pocket_and_from_the_back(data):
    for name in ("s01_01", "s03_01", "s10_01", "s16_03"):
        found = of_kind(ml.analyze(ml.read(data / "tug" / f"{name}-phone.csv.gz", sensor="thigh"), "tug").events, "tug")
        true = of_kind(ml.read_reference(data / "tug" / f"{name}-phone.events.csv"), "tug")
        np.testing.assert_allclose(found["duration"], true["duration"], atol=0.6)
    result = ml.analyze(ml.read(data / "kiel" / "K01_tug.csv.gz", sensor="lower_back"), "tug")
    assert (result.tables["phases"]["duration"] > 0.5).sum() == len(PHASES)
