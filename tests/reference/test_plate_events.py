"""Events from force plates, against forces whose timing is known."""

import numpy as np
import pytest

import movelab as ml
from movelab.core.events import inside, of_kind
from movelab.core.recording import make_recording
from movelab.reference.landmarks import Landmarks

RATE = 1000


def plates(stances, seconds=4.0, bias=0.0):
    """One plate for each `start, end`, whose load rises and falls by 10 N a millisecond."""
    time = np.arange(seconds * RATE) / RATE
    force = np.random.default_rng(0).normal(bias, 3, (len(time), len(stances), 3))
    for plate, (start, end) in enumerate(stances):
        force[:, plate, 2] += np.clip(1e4 * np.minimum(time - start, end - time), 0, 700)
    return make_recording({"force": force}, rate=RATE, plates=[str(number + 1) for number in range(len(stances))])


@pytest.mark.parametrize("bias", [0, 35, -35])
def test_a_step_is_where_the_force_passes_20_newtons_above_an_empty_plate(bias):
    events = ml.read_reference(plates([(0.5, 1.2), (1.05, 1.75), (2.7, 3.4)], bias=bias))
    strikes = of_kind(events, "heel_strike")
    np.testing.assert_allclose(strikes["onset"], [0.502, 1.052, 2.702], atol=0.003)
    np.testing.assert_allclose(of_kind(events, "toe_off")["onset"], [1.198, 1.748, 3.398], atol=0.003)
    assert strikes["plate"].tolist() == ["1", "2", "3"]
    assert inside([0.1, 0.8, 1.6, 2.7], events[events["of"] == "heel_strike"]).tolist() == [False, True, False, True]


def test_a_stance_cut_off_by_the_recording_or_a_knock_is_no_strike():
    events = ml.read_reference(plates([(-1, 0.4), (1.0, 1.04), (3.6, 9)]))
    assert of_kind(events, "heel_strike", "toe_off")["kind"].tolist() == ["toe_off", "heel_strike"]


@pytest.mark.parametrize(("stance", "message"), [((-1, 9), "stays on it"), ((8, 9), "over 100 N")])
def test_standing_and_an_empty_plate_are_refused(stance, message):
    with pytest.raises(ml.InputError, match=message):
        ml.read_reference(plates([stance]))


def test_markers_give_the_side_and_drop_a_foot_that_rolls_onto_the_next_plate():
    recording, truth = ml.simulate.walk(duration=10, turns=[])
    strike, off = of_kind(truth, "heel_strike").iloc[3], of_kind(truth, "toe_off").iloc[5]
    forces = plates([(strike["onset"], strike["onset"] + 0.4), (strike["onset"] + 0.25, off["onset"])], seconds=10)
    steps = of_kind(ml.read_reference(recording.merge(forces), source="plates"), "heel_strike", "toe_off")
    np.testing.assert_allclose(steps["onset"], [strike["onset"], off["onset"]], atol=0.005)
    assert steps["side"].tolist() == [strike["side"]] * 2


@pytest.mark.parametrize("name", ["bts_walk", "motion_analysis_gait", "qualisys_walk", "vicon_overground"])
def test_real_plates_agree_with_the_markers_and_bear_down_under_the_foot(data, name):
    cameras = ml.read(data / "formats" / "c3d" / f"{name}.c3d")
    stepped = ml.read_reference(cameras, source="plates")
    scores = ml.compare(ml.read_reference(cameras), stepped, tolerance=0.04).scores
    assert (scores["f1"] == 1).all()
    body = Landmarks(cameras)
    for strike in of_kind(stepped, "heel_strike").itertuples():
        cop = cameras["cop"].sel(plate=strike.plate).sel(plate_time=strike.onset + 0.25, method="nearest")
        foot = body.first(f"{strike.side}_heel {strike.side}_toe")[round((strike.onset + 0.25) * body.rate)]
        assert np.linalg.norm(cop[:2] - foot[:2]) < 0.1
