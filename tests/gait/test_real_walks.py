"""The defaults against the references of real people. benchmarks/validate_gait.py scores every recording."""

import numpy as np
import pandas as pd
import pytest

import movelab as ml
from movelab.core.events import inside, of_kind
from movelab.core.recording import make_recording
from movelab.gait import Walk, WaveletSteps


def trials(folder, rows=slice(None)):
    for row in pd.read_csv(folder / "study.csv")[rows].to_dict("records"):
        facts = {name: row[name] for name in ("sensor", "height", "sensor_height") if pd.notna(row.get(name))}
        yield ml.read(folder / row["file"], **facts), ml.read_reference(folder / row["reference"])


def f1(method, walks, kind="heel_strike"):
    counts = sum(ml.compare(method(one), truth).scores.loc[kind, ["hits", "misses", "extras"]] for one, truth in walks)
    return 2 * counts["hits"] / (counts["hits"] + counts.sum())


def test_household_walking_against_the_cameras(data):
    walks = list(trials(data / "mobilised"))
    assert f1(WaveletSteps(), walks) >= 0.90
    assert f1(Walk(), walks) >= 0.94
    assert f1(Walk(), walks[0:3:2], "turn") >= 0.93


@pytest.mark.parametrize("row", [0, 2], ids=["very slow", "limping"])
def test_walking_after_a_stroke_with_the_mounting_unknown(data, row):
    ((recording, reference),) = trials(data / "stroke", slice(row, row + 1))
    assert f1(Walk(), [(recording.assign_coords(mounting=("sensor", [""])), reference)]) >= 0.975


def test_nobody_steps_while_sitting_standing_or_lying(data):
    for recording, reference in trials(data / "hapt", slice(0, 6, 2)):
        strikes = of_kind(Walk()(recording).events, "heel_strike")["onset"]
        assert len(strikes) > 100
        assert not inside(strikes, of_kind(reference, "sitting", "standing", "lying"), margin=-2).any()


def test_a_real_foot_points_forward(data):
    # The publisher's x axis runs along the foot, toward the toes.
    foot = pd.read_csv(data / "original/gaitmap/imu_sample.csv", header=[0, 1], index_col=0)["left_sensor"].to_numpy()
    aligned = ml.align(make_recording({"acc": foot[:, :3], "gyr": foot[:, 3:]}, rate=204.8, sensors=["left_foot"]))
    assert np.linalg.lstsq(foot[:, 3:], aligned["gyr"].to_numpy()[:, 0])[0][0, 2] > 0.9
