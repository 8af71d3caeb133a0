import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.trunks import RATE, bell, clock

from movelab.core.alignment import align
from movelab.core.recording import G
from movelab.errors import InputError
from movelab.signal.heading import angle_between
from movelab.signal.orientation import orientation
from movelab.simulate import walk

TIME = clock(30)
# Yaw, pitch and roll, after eight seconds at rest.
ANGLES = np.column_stack([400 * bell(TIME, 20, 2.5), 40 * bell(TIME, 15, 1), -25 * bell(TIME, 22, 1)])
# The body's v, ml and ap, in a world whose first axis is up.
POSES = Rotation.from_euler("XYZ", ANGLES, degrees=True)


def signals(poses=POSES):
    halves = (poses[:-1].inv() * poses[1:]).as_rotvec(degrees=True) * RATE
    return poses.inv().apply([G, 0, 0]), (np.vstack([halves[:1], halves]) + np.vstack([halves, halves[-1:]])) / 2


def test_known_angles_come_back_despite_a_bias():
    acc, gyr = signals()
    found = orientation(acc, gyr + np.array([0.5, -0.8, 0.3]), RATE)
    # Nothing corrects the yaw, so the bias that is left accumulates there.
    assert (np.abs(found.angles() - ANGLES).max(axis=0) < [4, 1, 1]).all()
    np.testing.assert_allclose(found.bias[1500], [0.5, -0.8, 0.3], atol=0.1)
    np.testing.assert_allclose(found.free_acceleration(acc)[300:], 0, atol=0.1)
    np.testing.assert_allclose(found.since(300)[1400:1600], POSES[1400:1600].as_rotvec(degrees=True), atol=3)


def test_a_magnetometer_gives_north():
    acc, gyr = signals()
    north = POSES.inv().apply([0, 1, 0])
    found = orientation(acc, gyr, RATE, mag=POSES.inv().apply([-40, 20, 0]))
    assert angle_between(found.to_earth(north), np.array([0, 1, 0])).max() < 1


def test_a_gap_stays_a_gap():
    acc, gyr = signals()
    gyr[1000:1010] = np.nan
    found = orientation(acc, gyr, RATE)
    assert np.flatnonzero(np.isnan(found.angles()[:, 1])).tolist() == list(range(1000, 1010))
    assert np.isnan(found.since(0)[1000:]).all()
    with pytest.raises(InputError, match="one shape"):
        orientation(acc, gyr[1:], RATE)


def test_sensors_strapped_on_any_way_get_the_bodys_axes():
    places = ["lower_back", "chest", "left_thigh", "right_shank", "left_foot", "right_wrist"]
    recording, _ = walk(duration=20, turns=[], sensors=places, markers=False)
    straps = Rotation.random(len(places), rng=np.random.default_rng(0)).as_matrix()
    turned = recording.assign(
        {name: recording[name].copy(data=np.einsum("sij,tsj->tsi", straps, recording[name])) for name in ("acc", "gyr")}
    )
    stated, found = align(recording), align(turned.assign_coords(mounting=("sensor", [""] * len(places))))
    assert found["heading"].to_numpy().tolist() == ["walking"] * 2 + ["swing"] * 3 + ["unknown"]
    for place in places[:-1]:
        off, _ = Rotation.align_vectors(*(one["gyr"].sel(sensor=place) for one in (stated, found)))
        assert np.degrees(off.magnitude()) < 20, place
