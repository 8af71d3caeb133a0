"""Slips with a reference that would only show as a poor score."""

import pandas as pd
import pytest

import movelab as ml


def test_events_that_are_there_twice_are_noted():
    events = pd.DataFrame({"onset": [1.0, 2.0], "duration": 0.0, "kind": "heel_strike"})
    assert not ml.compare(events, events).notes
    assert "2 of the reference's events repeat" in ml.compare(events, pd.concat([events, events])).notes[0]


def test_a_forgotten_offset_is_noted():
    recording, cameras = ml.samples.load("sync")

    def is_noted(sensor, **options):
        return "start together" in " ".join(ml.read_reference(cameras, recording=sensor, **options).attrs["notes"])

    assert is_noted(recording)
    assert not is_noted(recording, offset=3)
    assert not is_noted(recording.sel(time=slice(0, float(cameras["time"][-1]))))


def test_markers_that_cannot_be_right_are_named():
    cameras = ml.samples.load("sync")[1]
    with pytest.raises(ml.InputError, match="millimetres"):
        ml.read_reference(cameras.assign(position=cameras["position"].copy(data=1000 * cameras["position"].data)))
    with pytest.raises(ml.InputError, match="both left_heel and right_heel"):
        ml.read_reference(cameras, markers={"left_heel": "LHEE", "right_heel": "LHEE"})
    assert "Only the left foot" in " ".join(ml.read_reference(cameras.sel(marker=["LHEE"])).attrs["notes"])
