"""The sensor, the markers and the events of a simulated walk describe one movement."""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

import movelab as ml
from movelab.core.events import ends_of, of_kind
from movelab.simulate.body import turned

RATE = 500
SETTINGS = [
    {"seed": 0, "turns": [90, -180]},
    {"seed": 1, "turns": [-45, 135]},
    {"seed": 2, "turns": [180], "cadence": 70, "step_length": 0.3},
    {"seed": 3, "turns": [-360, 30], "cadence": 140, "height": 1.9, "step_length": 0.9},
]


@pytest.fixture(scope="module", params=SETTINGS, ids=lambda settings: f"seed {settings['seed']}")
def ideal(request):
    return ml.simulate.walk(duration=20, rate=RATE, noise=0, tilt=12, **request.param)


@pytest.fixture(params=["left", "right"])
def foot(request, ideal):
    """One foot's heel and toe paths, and the samples of its toe-offs and heel strikes."""
    recording, reference = ideal
    own = reference[reference["side"] == request.param]
    paths = (marker(recording, request.param[0].upper() + part) for part in ("HEE", "TOE"))
    return *paths, *(samples(of_kind(own, kind)["onset"]) for kind in ("toe_off", "heel_strike"))


def samples(times):
    return np.round(np.asarray(times) * RATE).astype(int)


def marker(recording, name):
    return recording["position"].sel(marker=name).to_numpy()


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def pelvis_axes(recording):
    """Forward, left and up, from the markers alone."""
    left = unit(marker(recording, "LASI") - marker(recording, "RASI"))
    up = unit(marker(recording, "L5") - (marker(recording, "LPSI") + marker(recording, "RPSI")) / 2)
    return np.cross(left, up), left, up


def test_integrating_the_ideal_sensor_gives_the_markers_orientation_and_path(ideal):
    recording, _ = ideal
    forward, left, up = pelvis_axes(recording)
    cos, sin = np.cos(np.radians(12)), np.sin(np.radians(12))
    truth = Rotation.from_matrix(np.stack([cos * up + sin * forward, -left, cos * forward - sin * up], axis=-1))

    gyr = recording["gyr"].to_numpy()[:, 0]
    matrices = [truth[0].as_matrix()]
    for step in Rotation.from_rotvec((gyr[1:] + gyr[:-1]) / (2 * RATE), degrees=True).as_matrix():
        matrices.append(matrices[-1] @ step)
    orientation = Rotation.from_matrix(matrices)
    assert np.degrees((orientation.inv() * truth).magnitude()).max() < 0.02

    path = marker(recording, "L5")
    acceleration = orientation.apply(recording["acc"].to_numpy()[:, 0]) - [0, 0, 9.80665]
    velocity = (path[1] - path[0]) * RATE + cumulative_trapezoid(acceleration, dx=1 / RATE, axis=0, initial=0)
    integrated = path[0] + cumulative_trapezoid(velocity, dx=1 / RATE, axis=0, initial=0)
    assert np.ptp(path[:, :2], axis=0).max() > 2
    assert np.linalg.norm(integrated - path, axis=1).max() < 0.02


def test_the_heel_is_lowest_at_its_strike_and_the_toe_sets_off_at_toe_off(foot):
    heel, toe, lifts, strikes = foot
    toe_speed = np.linalg.norm(np.diff(toe, axis=0), axis=1) * RATE
    for lift, strike in zip(lifts, strikes, strict=True):
        lowest = lift + np.argmin(heel[lift : strike + RATE // 5, 2])
        assert abs(lowest - strike) / RATE <= 0.01
        peak = toe_speed[lift:strike].max()
        assert toe_speed[lift - RATE // 5 : lift].max() < 0.2 * peak < toe_speed[lift + (strike - lift) // 8]


def test_a_foot_does_not_slide_or_enter_the_floor(foot):
    heel, toe, lifts, strikes = foot
    # The markers stand this far above the points of the sole that the foot rolls over.
    raised = heel[0, 2]
    along = unit(toe - heel)
    normal = unit([0, 0, 1] - along * along[:, 2:])
    soles = np.stack([heel, toe]) - raised * normal
    assert soles[..., 2].min() > -1e-9
    for down, up in zip([0, *strikes + 1], [*lifts - 1, len(heel)], strict=True):
        stance = soles[:, down:up]
        touching = stance[..., 2] < 1e-9
        assert touching.any(axis=0).all()
        for point, touches in zip(stance, touching, strict=True):
            assert np.ptp(point[touches], axis=0).max() < 1e-6
    for lift, strike in zip(lifts, strikes, strict=True):
        assert soles[:, lift + 2 : strike - 2, 2].min() > 0


def test_strides_run_from_heel_to_heel(ideal):
    recording, reference = ideal
    strikes, strides = of_kind(reference, "heel_strike"), of_kind(reference, "stride")
    np.testing.assert_allclose(strides["onset"], strikes["onset"][:-2])
    np.testing.assert_allclose(ends_of(strides), strikes["onset"][2:])
    for stride, end in zip(strides.itertuples(), ends_of(strides), strict=True):
        first, last = marker(recording, stride.side[0].upper() + "HEE")[samples([stride.onset, end])]
        assert np.linalg.norm(last - first) == pytest.approx(stride.length, abs=0.01)


def test_the_pelvis_turns_by_each_turns_angle_and_nowhere_else(ideal):
    recording, reference = ideal
    forward = pelvis_axes(recording)[0]
    yaw = np.degrees(np.unwrap(np.arctan2(forward[:, 1], forward[:, 0])))
    turns = of_kind(reference, "turn")
    edges = samples(np.column_stack([turns["onset"], ends_of(turns)]).ravel())
    straights = np.split(yaw, edges)[::2]
    for straight, heading in zip(straights, np.cumsum([0, *turns["angle"]]), strict=True):
        assert np.median(straight) == pytest.approx(heading, abs=3)
        assert np.abs(straight - heading).max() < 12


def test_the_legs_reach_the_feet_and_left_is_left(ideal):
    recording, _ = ideal
    left = pelvis_axes(recording)[1]
    for side in "LR":
        leg = np.linalg.norm(marker(recording, side + "ASI") - marker(recording, side + "HEE"), axis=1)
        assert leg.max() < 1.12 * leg[0]
    apart = np.sum((marker(recording, "LHEE") - marker(recording, "RHEE")) * left, axis=1)
    assert np.median(apart) > 0.05


def test_turned_is_yaw_then_pitch_then_roll():
    yaw, pitch, roll = np.random.default_rng(0).uniform(-3, 3, (3, 20))
    expected = Rotation.from_euler("ZYX", np.column_stack([yaw, -pitch, roll]))
    assert turned(yaw, pitch, roll).approx_equal(expected, atol=1e-12).all()
