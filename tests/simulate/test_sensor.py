"""Each error of the sensor model has its stated size, and characterising finds it again."""

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation

import movelab as ml
from movelab import simulate
from movelab.simulate import SensorModel

G = 9.80665
IDEAL = SensorModel.preset("ideal")


def values(recording, name="acc"):
    return recording[name].to_numpy()[:, 0]


@pytest.fixture(scope="module")
def walk():
    return simulate.walk(duration=10, turns=[90], rate=200, sensor_model="ideal", tilt=0)[0]


@pytest.mark.parametrize("preset", ["wearable", "ellipse-e", "metamotionr", "dynaport", "early-phone"])
def test_characterising_recovers_noise_and_bias(preset):
    given = SensorModel.preset(preset).replace(acc_bias=(20, -35, 12), gyr_bias=(0.5, -0.2, 1.1))
    found = simulate.characterise(simulate.still(duration=40, sensor_model=given)).model
    for name in ("rate", "acc_noise", "acc_bias", *["gyr_noise", "gyr_bias"] * given.gyroscope):
        assert getattr(found, name) == pytest.approx(getattr(given, name), rel=0.05)


def test_the_allan_curve_has_the_textbook_slopes_and_gives_the_drift():
    given = SensorModel(rate=10, acc_random_walk=0.05, gyr_instability=0.02)
    found = simulate.characterise(simulate.still(duration=7200, sensor_model=given))
    assert found.model.acc_random_walk == pytest.approx(0.05, rel=0.15)
    assert found.model.gyr_instability == pytest.approx(0.02, rel=0.15)
    allan = found.allan.mean("axis")
    assert allan["acc"][0] == pytest.approx(180e-6 * G / np.sqrt(2 * 0.1), rel=0.03)
    assert allan["acc"].interp(tau=100) == pytest.approx(0.05e-3 * G * np.sqrt(100 / 3), rel=0.2)
    assert allan["gyr"].interp(tau=20) == pytest.approx(0.664 * 0.02, rel=0.1)


def test_characterising_refuses_movement_and_admits_a_tilt(walk):
    with pytest.raises(ml.InputError, match="lies still"):
        simulate.characterise(walk)
    with pytest.raises(ml.InputError, match="lies still"):
        simulate.characterise(simulate.tremor(disorder=simulate.Disorder(tremor=1))[0])
    assert "was worn" in " ".join(simulate.characterise(ml.samples.load("stand")[0]).notes)
    tilted = simulate.from_path(np.zeros((200, 3)), Rotation.from_euler("x", 30, degrees=True), rate=10)
    found = simulate.characterise(tilted)
    assert np.abs(found.model.acc_bias).max() < 0.5
    assert any("30 degrees from level" in note for note in found.notes)
    assert "was worn" not in " ".join(found.notes)


def test_range_and_bits_cut_and_round(walk):
    acc = values(simulate.from_recording(walk, IDEAL.replace(rate=200, acc_range=1, acc_step=1, bits=8))) / G * 128
    np.testing.assert_allclose(acc, np.clip(np.round(values(walk) / G * 128), -128, 127), atol=1e-9)
    assert acc.max() == pytest.approx(127)


def test_misalignment_and_warming_have_their_size():
    askew = values(simulate.still(duration=1, sensor_model=IDEAL.replace(misalignment=3)))[0]
    assert askew[2] == pytest.approx(G * np.cos(np.radians(3)))
    assert 0 < np.abs(askew[:2]).max() <= G * np.sin(np.radians(3))
    model = IDEAL.replace(rate=10, warming=10, acc_thermal_scale=0.1, gyr_thermal_bias=0.05)
    warm = simulate.still(duration=3000, sensor_model=model)
    np.testing.assert_allclose(values(warm)[[0, -1], 2], [G, 1.01 * G], rtol=1e-5)
    np.testing.assert_allclose(values(warm, "gyr")[[0, -1], 0], [0, 0.5], atol=1e-3)


def test_a_phone_samples_unevenly_loses_samples_and_has_no_gyroscope():
    time = np.arange(4000) / 100
    position = np.outer(0.01 * np.sin(4 * np.pi * time), [1, 0, 0])
    phone = simulate.from_path(position, rate=100, sensor_model=IDEAL.replace(rate=50, jitter=0.3, loss=0.1))
    error = values(phone)[:, 0] + 0.01 * (4 * np.pi) ** 2 * np.sin(4 * np.pi * phone["time"].to_numpy())
    assert np.isnan(error).mean() == pytest.approx(0.1, abs=0.02)
    # The RMS of the signal's slope, times that of a time error that is uniform within 6 ms.
    assert np.nanstd(error) == pytest.approx(0.01 * (4 * np.pi) ** 3 / np.sqrt(2) * 0.006 / np.sqrt(3), rel=0.1)
    assert "gyr" not in simulate.still(duration=1, sensor_model="early phone")


def test_a_sensor_on_a_turntable_reads_the_centripetal_force():
    angle = 2 * np.arange(1000) / 100
    position = 0.5 * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    position[400:420] = np.nan
    made = simulate.from_path(position, Rotation.from_rotvec(np.outer(angle, [0, 0, 1])), rate=100, sensor_model=IDEAL)
    seen = np.isfinite(position[:, 0])
    assert np.isnan(values(made)[~seen]).all()
    np.testing.assert_allclose(values(made)[seen] - [-2, 0, G], 0, atol=1e-4)
    np.testing.assert_allclose(values(made, "gyr")[seen] - [0, 0, np.degrees(2)], 0, atol=1e-4)


def test_a_sensor_from_markers_turns_as_the_one_that_was_worn(walk):
    made = simulate.from_markers(
        walk, ["LASI", "RASI", "LPSI", "RPSI"], cutoff=None, sensor_model=IDEAL.replace(rate=200)
    )
    # The worn sensor's axes are up, right and forward; the laboratory's are forward, left and up.
    np.testing.assert_allclose(values(made, "gyr")[:, ::-1] * [1, -1, 1], values(walk, "gyr"), atol=1.0)
    assert made.attrs["simulated"]
    with pytest.raises(ml.InputError, match="three or more"):
        simulate.from_markers(walk, ["LASI", "RASI"])


def test_a_slower_sensor_keeps_the_clock_the_gaps_and_the_slow_part(walk):
    given = walk.sel(time=slice(1, None)).copy(deep=True)
    given["acc"][:, 0, 1] += np.sin(2 * np.pi * 45 * given["time"])
    given["acc"].loc[{"time": slice(5, 5.5)}] = np.nan
    before = given.copy(deep=True)
    made = simulate.from_recording(given, IDEAL.replace(rate=50))
    xr.testing.assert_identical(given, before)
    assert (made["time"][0], made.attrs["rate"]) == (1, 50)
    assert made["acc"].sel(time=slice(5.01, 5.49)).isnull().all()
    # Unfiltered, the 45 Hz would come back at 5 Hz with an RMS of 0.4 over the three axes.
    assert simulate.fidelity(made, walk).loc["acc", "error_rms"] < 0.15


def test_fidelity_gives_a_known_error(walk):
    scores = simulate.fidelity(simulate.from_recording(walk, IDEAL.replace(rate=200, acc_noise=5000)), walk)
    noise = 5000e-6 * G * np.sqrt(100)
    variance = values(walk).var(axis=0).mean()
    assert scores.loc["acc", "error_rms"] == pytest.approx(noise, rel=0.03)
    assert scores.loc["acc", "correlation"] == pytest.approx(np.sqrt(variance / (variance + noise**2)), abs=0.01)
    assert scores.loc["gyr", "error_percent"] == pytest.approx(0, abs=1e-6)
    assert scores.loc["orientation", "error_rms"] < 1


def test_a_model_is_saved_and_read_and_a_wrong_one_refused(tmp_path):
    model = SensorModel.preset("MetaMotionR").replace(acc_bias=(1, 2, 3))
    model.save(tmp_path / "mine.toml")
    assert SensorModel.read(tmp_path / "mine.toml") == model
    (tmp_path / "other.toml").write_text("rate = 5")
    for call in (
        lambda: SensorModel.read(tmp_path / "other.toml"),
        lambda: SensorModel(rate=-1),
        lambda: SensorModel(acc_bias=(1, 2)),
        lambda: SensorModel.preset("metamotion"),
    ):
        with pytest.raises(ml.InputError):
            call()
