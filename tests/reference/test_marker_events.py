"""Events from markers, against the simulator's exact ones and those that laboratories stored."""

import numpy as np
import pandas as pd
import pytest
from support.cameras import filmed, hidden

import movelab as ml
from movelab.core.events import ends_of, inside, of_kind
from movelab.io.writing import write_csv
from movelab.reference.marker_names import find_landmarks

FEET = ["LHEE", "RHEE", "LTOE", "RTOE"]
STORED = ["formats/c3d/qualisys_walk.c3d", "formats/c3d/vicon_overground.c3d", "original/c3d/exampleOverground.c3d"]


@pytest.fixture(scope="module")
def walk():
    return ml.simulate.walk(duration=25, turns=[90, -180, 60])


def pairs_of(found, truth, kind):
    """The pairs of a kind, of which none may be missed, extra or on the wrong side."""
    comparison = ml.compare(of_kind(found, kind), of_kind(truth, kind))
    assert comparison.unmatched.empty
    assert not comparison.scores.loc[kind, "side_agreement"] < 1
    return comparison.pairs


def seen(events, kind):
    return events[events["of"] == kind]


@pytest.mark.parametrize("rate", [50, 120, 250])
def test_steps_strides_and_turns_are_the_simulated_ones(walk, rate):
    found = ml.read_reference(filmed(walk[0], 0, 24.9, rate=rate))
    assert pairs_of(found, walk[1], "heel_strike")["error"].abs().mean() < 0.02
    assert pairs_of(found, walk[1], "toe_off")["error"].abs().mean() < 0.04
    strides, turns = (pairs_of(found, walk[1], kind) for kind in ("stride", "turn"))
    np.testing.assert_allclose(strides["length"], strides["reference_length"], atol=0.02)
    np.testing.assert_allclose(turns["angle"], [90, -180, 60], atol=12)
    assert turns[["error", "end_error"]].abs().to_numpy().max() < 0.35
    assert of_kind(found, "sit_to_stand", "stand_to_sit").empty


def test_the_furthest_rule_finds_the_heels_lead_over_the_pelvis():
    recording, truth = ml.simulate.walk(duration=10, turns=[])
    found = ml.read_reference(recording, rule="furthest")
    strike = pairs_of(found, truth, "heel_strike").query("side == 'left'")["onset"].iloc[2]
    position = recording["position"].sel(time=slice(strike - 0.3, strike + 0.3))
    way = (position[-1] - position[0]).sel(marker="L5") * [1, 1, 0]
    lead = (position.sel(marker="LHEE") - position.sel(marker="L5")) @ way
    assert strike == pytest.approx(float(lead.idxmax()), abs=0.011)


@pytest.mark.parametrize("slope", [0, 0.1])
def test_a_treadmill_gives_the_same_steps_and_lengths_as_the_ground(slope):
    recording, truth = ml.simulate.walk(duration=20, turns=[])
    position = recording["position"].sel(time=slice(5, 15))
    belt = (position[-1] - position[0]).sel(marker="L5", drop=True) * [0.1, 0.1, 0]
    on_belt = position - belt * position["time"]
    on_belt.loc[{"space": "z"}] += slope * (on_belt @ (belt / np.linalg.norm(belt)))
    found = ml.read_reference(on_belt.to_dataset(name="position"))
    truth = truth[(truth["onset"] > 5.3) & (ends_of(truth) < 14.7)]
    inner = found[(found["onset"] > 5.3) & (ends_of(found) < 14.7)]
    assert pairs_of(inner, truth, "heel_strike")["error"].abs().max() < 0.03
    strides = pairs_of(inner, truth, "stride")
    np.testing.assert_allclose(strides["length"], strides["reference_length"], atol=0.02)
    assert "belt" in " ".join(found.attrs["notes"])


def test_a_short_gap_is_bridged_and_a_long_one_holds_no_event(walk):
    strike = of_kind(walk[1], "heel_strike")["onset"][6]
    short = ml.read_reference(hidden(walk[0], FEET, strike - 0.04, strike + 0.04))
    assert pairs_of(short, walk[1], "heel_strike")["error"].abs().max() < 0.04
    assert len(seen(short, "heel_strike")) == 1

    long = ml.read_reference(hidden(walk[0], FEET, 10, 13))
    steps = of_kind(long, "heel_strike", "toe_off", "stride")
    assert ((ends_of(steps) < 10) | (steps["onset"] > 13)).all()
    assert inside([9, 11.5, 14], seen(long, "heel_strike")).tolist() == [True, False, True]
    scores = ml.compare(walk[1], long).scores
    assert (scores[["misses", "extras"]] == 0).all(axis=None)


@pytest.mark.parametrize("start", np.arange(5, 6.2, 0.15))
def test_no_step_is_invented_or_lost_where_the_view_begins_and_ends(walk, start):
    found = ml.read_reference(walk[0].sel(time=slice(start, start + 3.3)))
    comparison = ml.compare(of_kind(walk[1], "heel_strike", "toe_off"), found, tolerance=0.06)
    assert comparison.unmatched.empty


def test_with_one_foot_in_sight_the_other_foots_steps_are_no_extras(walk):
    found = ml.read_reference(walk[0].drop_sel(marker=["LHEE", "LTOE"]))
    assert set(of_kind(found, "heel_strike")["side"]) == {"right"}
    assert ml.compare(walk[1], found).scores.loc["heel_strike", "extras"] == 0


def test_a_turn_needs_three_pelvis_markers_and_a_view_of_its_whole(walk):
    second = of_kind(walk[1], "turn").iloc[1]
    middle = second["onset"] + second["duration"] / 2
    pairs_of(ml.read_reference(hidden(walk[0], ["LASI"], middle - 1, middle + 1)), walk[1], "turn")
    cut = ml.read_reference(walk[0].sel(time=slice(0, middle)))
    assert len(of_kind(cut, "turn")) == 1
    assert not inside([second["onset"] + 0.3], seen(cut, "turn")).any()


def test_markers_that_change_places_make_no_turn_and_no_step(walk):
    recording = walk[0].copy(deep=True).drop_sel(marker=["LPSI", "RPSI", "L5"])
    position = recording["position"]
    position.loc[0.5:1.2, ["LASI", "RASI"]] = position.loc[0.5:1.2, ["RASI", "LASI"]].to_numpy()
    position.loc[1.0:1.02, ["LHEE", "LTOE"], "x"] += 0.5
    found = ml.read_reference(recording)
    assert len(pairs_of(found, walk[1], "turn")) == 3
    assert len(pairs_of(found, walk[1], "heel_strike")) > 30


@pytest.mark.parametrize(
    "trial",
    [
        ml.simulate.tug,
        lambda: ml.simulate.tug(seed=2, disorder=ml.simulate.Disorder(tremor=3, bradykinesia=3)),
        lambda: ml.simulate.transfers(repetitions=5),
        lambda: ml.simulate.transfers(markers=["C7", "SACR"]),
    ],
    ids=["tug", "impaired", "five times", "with lying"],
)
def test_transfers_have_the_simulated_bounds(trial):
    recording, truth = trial()
    found = ml.read_reference(filmed(recording, 0, float(recording["time"][-1])))
    for kind in ("sit_to_stand", "stand_to_sit"):
        assert pairs_of(found, truth, kind)[["error", "end_error"]].abs().to_numpy().max() < 0.35
    assert "belt" not in " ".join(found.attrs["notes"])


def test_climbing_is_no_transfer(walk):
    position = walk[0]["position"].copy()
    position.loc[{"space": "z"}] += 0.3 * (position["time"] - 8).clip(0, 5)
    assert of_kind(ml.read_reference(position.to_dataset()), "sit_to_stand").empty


@pytest.mark.parametrize(
    ("landmark", "labels"),
    [
        ("left_heel", ["LHEE", "L_FCC", "L.Heel", "l heel", "LCAL", "HeelL", "Anna:LHEE", "Left Heel"]),
        ("right_asis", ["RASI", "R_IAS", "R.ASIS", "ASISr", "WaistRFront", "RFWT"]),
        ("sacrum", ["SACR", "V.Sacral", "VSAC", "sacrum"]),
    ],
)
def test_the_usual_names_are_recognised(landmark, labels):
    assert [find_landmarks([label, "Top.Head"]) for label in labels] == [{landmark: label} for label in labels]


def test_other_names_and_two_people_are_asked_about(walk):
    numbered = walk[0].assign_coords(marker=[f"M{number}" for number in range(10)])
    with pytest.raises(ml.InputError, match=r"whose markers are M0, M1.*markers=\{"):
        ml.read_reference(numbered)
    labels = dict(zip(walk[0]["marker"].values, numbered["marker"].values.tolist(), strict=True))
    found = ml.read_reference(numbered, markers={"left_heel": labels["LHEE"], "right_heel": labels["RHEE"]})
    assert pairs_of(found, walk[1], "heel_strike")["error"].abs().mean() < 0.02

    two = [f"{person}:{name}" for person in "AB" for name in FEET]
    with pytest.raises(ml.InputError, match="'A' and 'B'"):
        find_landmarks(two)
    assert find_landmarks(two, {"left_heel": "B:LHEE"})["right_toe"] == "B:RTOE"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"markers": {"left_heal": "LHEE"}}, "Did you mean 'left_heel'"),
        ({"markers": {"left_heel": "LHE"}}, "Did you mean 'LHEE'"),
        ({"markers": ["LHEE"]}, "which marker is on a landmark"),
        ({"rule": "zeni"}, "lowest, furthest"),
        ({"source": "plates"}, "need their force"),
        ({"source": "marker"}, "Did you mean 'markers'"),
        ({"offset": "auto"}, "recording="),
    ],
)
def test_a_wrong_option_is_refused(walk, options, message):
    with pytest.raises(ml.InputError, match=message):
        ml.read_reference(walk[0], **options)


def test_a_file_without_events_gives_derived_ones_on_the_clock_of_its_samples(walk, tmp_path):
    part = walk[0].sel(time=slice(1, 10))
    write_csv(part, tmp_path / "walk.csv")
    found = ml.read_reference(tmp_path / "walk.csv", recording=ml.read(tmp_path / "walk.csv"), offset=1)
    pd.testing.assert_frame_equal(found, ml.read_reference(part), atol=1e-3)
    with pytest.raises(ml.InputError, match="An events table has"):
        ml.read_reference(tmp_path / "walk.csv", source="stored")


@pytest.mark.parametrize("name", STORED)
def test_heel_strikes_are_within_40_ms_of_those_that_laboratories_stored(data, name):
    stored = ml.read_reference(data / name)
    assert "seen" not in set(stored["kind"])
    scores = ml.compare(ml.read_reference(data / name, source="markers"), stored, tolerance=0.04).scores
    assert scores.loc["heel_strike", ["recall", "side_agreement"]].tolist() == [1, 1]
