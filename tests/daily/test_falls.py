import numpy as np
import pytest
from support.days import held, joined

import movelab as ml
from movelab.core.events import of_kind
from movelab.core.recording import G, make_recording

RATE = 100


def scene(before, after, peak, drop=0.4, seconds=12):
    """The trunk tilts from one angle to another within 0.6 s, drops meanwhile, and lands at 6 s."""
    time = np.arange(seconds * RATE) / RATE
    tilt = np.radians(np.interp(time, [5.4, 6], [before, after]))
    size = np.interp(time, [5.3, 5.5, 5.85, 5.95], [1, drop, drop, 1]) + (peak - 1) * np.exp(
        -(((time - 6) / 0.05) ** 2)
    )
    acc = G * size[:, None] * np.column_stack([np.cos(tilt), 0 * tilt, np.sin(tilt)])
    return make_recording({"acc": acc}, rate=RATE, sensors=["waist"], mounting="up,right,forward")


@pytest.mark.parametrize("direction", ["forward", "backward", "left"])
def test_a_simulated_fall_is_timed_at_its_impact(direction):
    recording, truth = ml.simulate.falls(direction=direction, walking=0, lying=4, markers=False)
    result = ml.analyze(recording, "falls")
    np.testing.assert_allclose(result.events["onset"], of_kind(truth, "fall")["onset"], atol=0.1)
    assert any("acted falls" in note for note in result.notes)
    assert not any("range" in note for note in result.notes)


@pytest.mark.parametrize(
    ("movement", "falls"),
    [
        ((0, 90, 3.0), 1),
        ((10, 80, 1.9), 1),  # softly, off a chair
        ((90, 90, 3.0), 1),  # out of bed
        ((0, 0, 4.0), 0),  # a jump
        ((0, 25, 3.0), 0),  # collapsing into a chair
        ((0, 90, 1.6, 0.9), 0),  # lying down in a hurry
        ((90, 90, 2.4, 0.9), 0),  # turning over with a bump
        ((90, 0, 3.0), 0),  # jumping up
    ],
)
def test_what_counts_as_a_fall(movement, falls):
    assert ml.analyze(scene(*movement), "falls").measures["value"]["fall_count"] == falls


def test_the_table_describes_the_fall():
    (fall,) = ml.analyze(scene(0, 90, 3.0), "falls").tables["falls"].to_dict("records")
    assert (fall["onset"], fall["impact"], fall["drop"]) == pytest.approx((6, 3, 0.4), abs=0.1)
    assert (fall["tilt_before"], fall["tilt_after"]) == pytest.approx((0, 90), abs=4)


def test_a_narrow_range_and_a_slow_clock_are_warned_of():
    recording = scene(0, 90, 4.0)
    clipped = recording.assign(acc=recording["acc"].clip(-2 * G, 2 * G))
    assert any("range seems to end at 2 g" in note for note in ml.analyze(clipped, "falls").notes)
    assert any("20 Hz" in note for note in ml.analyze(recording.isel(time=slice(None, None, 5)), "falls").notes)


def test_an_impact_at_the_very_end_is_noted():
    result = ml.analyze(scene(0, 90, 3.0).sel(time=slice(0, 7)), "falls")
    assert result.events.empty
    assert any("breaks off" in note for note in result.notes)


def test_a_long_or_lazy_recording_gives_the_same_fall():
    fall = scene(0, 90, 3.0).isel(time=slice(None, None, 2))
    before = held(fall.isel(time=slice(100)), 1797)
    recording = joined(before.drop_vars("gyr"), fall)
    for one in (recording, recording.chunk(time=7001)):
        np.testing.assert_allclose(ml.analyze(one, "falls").events["onset"], [1803], atol=0.02)


def test_acceleration_without_gravity_is_refused():
    with pytest.raises(ml.InputError, match="gravity"):
        ml.analyze(scene(0, 90, 3.0).assign_coords(gravity=("sensor", [False])), "falls")
