import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.trunks import clock, trunk, turn_rate

import movelab as ml
from movelab.core.mounting import clean_mounting
from movelab.core.recording import G, make_recording


@pytest.fixture(scope="module")
def walk():
    return ml.simulate.walk(duration=20, tilt=0, turns=[])[0][["acc", "gyr"]]


def turned(recording, rotation, mounting=""):
    matrix = rotation.as_matrix()
    channels = {name: recording[name].to_numpy() @ matrix.T for name in ("acc", "gyr")}
    return make_recording(channels, rate=100, sensors=["lower_back"], mounting=mounting)


def degrees_between(a, b):
    """The angle of the rotation that carries one recording's acceleration into the other's."""
    rotation, _ = Rotation.align_vectors(a["acc"].to_numpy()[:, 0], b["acc"].to_numpy()[:, 0])
    return np.degrees(rotation.magnitude())


def test_a_leaning_sensor_is_levelled_and_a_left_turn_is_positive():
    time = clock(8)
    recording = trunk(time, yaw_rate=turn_rate(time, 4, 90), lean=30)
    before = recording.copy(deep=True)
    aligned = ml.align(recording).squeeze("sensor")
    assert aligned["axis"].to_numpy().tolist() == ["v", "ml", "ap"]
    assert aligned["acc"].to_numpy() == pytest.approx(np.tile([G, 0, 0], (800, 1)), abs=1e-6)
    assert aligned["gyr"].integrate("time").to_numpy() == pytest.approx([90, 0, 0], abs=1e-6)
    assert recording.identical(before)


def test_a_stated_mounting_names_the_axes():
    # A phone upright on the chest, screen outward, feels a push of 1 to the right and 2 forward for one sample.
    acc = np.tile([0.0, G, 0.0], (3000, 1))
    acc[1000], acc[1001] = [-1, G, 2], [1, G, -2]
    aligned = ml.align(make_recording({"acc": acc}, rate=100, sensors=["chest"], mounting="left,up,forward"))
    assert aligned["acc"][1000, 0].to_numpy() == pytest.approx([G, 1, 2], abs=1e-3)
    assert aligned["heading"].item() == "mounting"


@pytest.mark.parametrize("seed", range(4))
def test_walking_shows_the_axes_of_a_sensor_worn_any_way_round(walk, seed):
    aligned = ml.align(turned(walk, Rotation.random(rng=seed)))
    assert aligned["heading"].item() == "walking"
    assert degrees_between(aligned, walk) < 10


@pytest.mark.parametrize("axis", ["x", "z"], ids=["back to front", "upside down"])
def test_walking_overrules_a_wrong_mounting_and_says_so(walk, axis):
    aligned = ml.align(turned(walk, Rotation.from_euler(axis, 180, degrees=True), "up,right,forward"))
    assert degrees_between(aligned, walk) < 10
    assert "was believed" in " ".join(aligned.attrs["notes"])


def test_aligning_twice_changes_nothing_more(walk):
    once = ml.align(turned(walk, Rotation.random(rng=1)))
    assert degrees_between(ml.align(once), once) < 0.5


def test_standing_without_a_mounting_gives_a_vertical_but_no_heading():
    aligned = ml.align(turned(trunk(clock(10)), Rotation.random(rng=0)))
    assert aligned["acc"].sel(axis="v").to_numpy() == pytest.approx(G)
    assert aligned["heading"].item() == "unknown"
    assert "arbitrary" in " ".join(aligned.attrs["notes"])


@pytest.mark.parametrize(("gravity", "message"), [(False, "Record with gravity"), (True, "Check its unit")])
def test_acceleration_without_gravity_is_refused(gravity, message):
    with pytest.raises(ml.InputError, match=message):
        ml.align(make_recording({"acc": np.full((500, 3), 0.1)}, rate=100, gravity=gravity))


@pytest.mark.parametrize(
    ("mounting", "message"),
    [("up,right", "three of"), ("up,down,left", "one line"), ("up,left,forward", "z points backward"), (3, "is text")],
)
def test_an_impossible_mounting_is_refused(mounting, message):
    with pytest.raises(ml.InputError, match=message):
        clean_mounting(mounting)
