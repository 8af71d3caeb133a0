import numpy as np
import pytest
from support.examples import example

import movelab as ml
from movelab.core.events import ends_of, of_kind
from movelab.core.recording import G, make_recording
from movelab.transfers import MaskTransfers, PeakTransfers, RiseTransfers, Transfers, WaveletTransfers
from movelab.transfers.rise import Rise
from movelab.transfers.shape import SPECTRAL_COLUMNS, Acceleration
from movelab.transfers.single_test import _fit_bell
from movelab.transfers.wavelet_transfers import morse_band

TIME = np.arange(3000) / 100
CHAIR = ["sit_to_stand", "stand_to_sit"]


def simulate(severity=0, **settings):
    disorder = ml.simulate.Disorder(bradykinesia=severity, tremor=severity)
    return ml.simulate.transfers(disorder=disorder, markers=False, **settings)


def assert_found(events, reference, seconds):
    true = of_kind(reference, *Transfers.finds)
    assert list(events["kind"]) == list(true["kind"])
    np.testing.assert_allclose(events["onset"], true["onset"], atol=seconds)
    np.testing.assert_allclose(ends_of(events), ends_of(true), atol=seconds)


def ramp(start, seconds):
    return (1 - np.cos(np.pi * np.clip((TIME - start) / seconds, 0, 1))) / 2


def trunk(height, lean):
    """A sensor that moves only up and down, by `height` in metres, and leans forward by `lean` in degrees."""
    force, angle = G + np.gradient(np.gradient(height, TIME), TIME), np.radians(lean)
    acc = np.column_stack([force * np.cos(angle), 0 * TIME, -force * np.sin(angle)])
    gyr = np.column_stack([0 * TIME, -np.gradient(lean, TIME), 0 * TIME])
    return make_recording({"acc": acc, "gyr": gyr}, rate=100, sensors=["lower_back"], mounting="up,right,forward")


def aligned(recording):
    return ml.align(recording).isel(sensor=0).assign_attrs(heading="mounting")


@pytest.mark.parametrize("severity", [0, 2, 4])
@pytest.mark.parametrize("gyroscope", [True, False])
def test_chair_and_bed_transfers_are_found_with_their_direction(severity, gyroscope):
    recording, reference = simulate(severity, seed=severity)
    assert_found(RiseTransfers()(recording if gyroscope else recording.drop_vars("gyr")).events, reference, 0.6)


def test_the_halves_meet_at_the_deepest_lean():
    row = ml.analyze(trunk(0.4 * ramp(10.6, 1.4), 35 * (ramp(10, 0.8) - ramp(10.8, 1.2))), "transfers").tables
    row = row["transfers"].squeeze()
    assert row["kind"] == "sit_to_stand"
    assert row["midpoint"] == pytest.approx(10.8, abs=0.05)
    assert row["first_half_duration"] == pytest.approx(0.8, abs=0.2)
    assert row["second_half_duration"] == pytest.approx(1.2, abs=0.2)
    assert row["height"] == pytest.approx(0.4, abs=0.08)


def test_an_offset_of_the_accelerometer_does_not_turn_a_descent_round():
    recording = trunk(-0.3 * ramp(10, 2.5), 35 * (ramp(10, 1.5) - ramp(11.5, 1.5)))
    recording["acc"] += np.array([0.3, 0.0, -0.6])
    assert list(RiseTransfers()(recording).events["kind"]) == ["stand_to_sit"]


@pytest.mark.parametrize(
    ("height", "lean"),
    [
        pytest.param(0 * TIME, 40 * (ramp(10, 1) - ramp(11, 1)), id="a bow"),
        pytest.param(-0.2 * (ramp(10, 1) - ramp(14, 1)), 75 * (ramp(10, 1) - ramp(14, 1)), id="a bend that is held"),
        pytest.param(-0.3 * (ramp(10, 1) - ramp(11, 1)), 20 * (ramp(10, 1) - ramp(11, 1)), id="a squat"),
        pytest.param(0.5 * ramp(10, 2), 0 * TIME, id="a lift"),
    ],
)
def test_other_movements_are_no_transfers(height, lean):
    result = ml.analyze(trunk(height, lean), "transfers")
    assert result.events.empty
    assert result.measures["value"]["sit_to_stand_count"] == 0
    assert np.isnan(result.measures["value"]["sit_to_stand_duration"])


def test_walking_with_turns_holds_no_transfer():
    assert RiseTransfers()(ml.simulate.walk(duration=90, markers=False)[0]).events.empty


def test_lying_down_without_a_pause_on_the_bed_is_one_transfer():
    kinds = list(RiseTransfers()(example("transfers")).events["kind"])
    assert kinds[-5:] == ["sit_to_lie", "lie_to_sit", "sit_to_stand", "stand_to_lie", "lie_to_stand"]


def test_upright_is_found_for_one_who_mostly_lies():
    recording, reference = simulate(postures=["lying", "sitting", "standing", "sitting", "lying"], pause=2.5)
    padded = recording.pad(time=2000, mode="edge").assign_coords(mounting=("sensor", [""]))
    padded = padded.assign_coords(time=(np.arange(padded.sizes["time"]) - 2000) / 100)
    assert_found(RiseTransfers()(padded).events, reference, 0.6)


def test_a_piece_of_a_recording_gives_the_transfers_of_the_whole():
    recording = example("transfers")
    whole, piece = (RiseTransfers()(one).events for one in (recording, recording.sel(time=slice(0, 36))))
    assert_found(of_kind(piece, *CHAIR), whole[:10], 0.05)


@pytest.mark.parametrize(
    ("severity", "sensor"), [(0, "lower_back"), (2, "chest"), (4, "lower_back"), (1, "left_thigh")]
)
def test_five_times_sit_to_stand(severity, sensor):
    recording, reference = simulate(severity, repetitions=5, sensors=[sensor])
    result, true = ml.analyze(recording, "transfers"), of_kind(reference, *CHAIR)
    values, seconds = result.measures["value"], 0.5 if "thigh" in sensor else 0.2
    assert values["five_times_repetitions"] == 5
    assert values["five_times_duration"] == pytest.approx(ends_of(true)[8] - true["onset"][0], abs=seconds)
    assert values["five_times_seated_duration"] == pytest.approx(ends_of(true)[9] - true["onset"][0], abs=seconds)


def test_a_series_of_transfers_is_not_taken_for_a_walk_that_heads_backward():
    for severity in (0, 1, 2):
        assert ml.align(simulate(severity, repetitions=8)[0])["heading"].item() == "mounting"


def test_four_rises_are_not_the_test():
    result = ml.analyze(simulate(repetitions=4)[0], "transfers")
    assert result.tables["tests"].empty
    assert np.isnan(result.measures["value"]["five_times_duration"])
    assert any("4 rises" in note for note in result.notes)


@pytest.mark.parametrize("preset", ["default", "published"])
def test_the_wavelet_detector_finds_chair_transfers(preset):
    recording, reference = ml.simulate.tug(markers=False)
    assert_found(WaveletTransfers.preset(preset)(recording).events, reference, 0.4)


@pytest.mark.parametrize(("method", "seconds"), [(MaskTransfers(), 0.3), (PeakTransfers(), 0.5)])
def test_the_detectors_for_a_single_test(method, seconds):
    recording, reference = ml.simulate.tug(markers=False, sensors=["chest"])
    assert_found(method(recording).events, reference, seconds)
    assert method(recording.sel(time=slice(0, 8))).events.empty


def test_the_morse_band_passes_its_middle_and_stops_the_rest():
    time = np.arange(8000) / 20
    inner = np.sin(2 * np.pi * 0.25 * time)
    filtered = morse_band(5 + inner + np.sin(2 * np.pi * 3 * time), 0.03, 1.0, 20)
    np.testing.assert_allclose(filtered[2000:-2000], inner[2000:-2000], atol=0.02)


def test_a_gaussian_is_fitted_on_a_slope():
    at = np.arange(200)
    assert _fit_bell(30 * np.exp(-0.5 * ((at - 90.4) / 8) ** 2) + 0.01 * at, 90) == pytest.approx((90.4, 8), abs=0.01)


def test_the_shape_of_a_sine():
    recording = trunk(0 * TIME, 0 * TIME)
    recording["acc"][:, 0, 2] = 2 * np.sin(2 * np.pi * 1.5 * TIME)
    acceleration = Acceleration.of(aligned(recording))
    assert acceleration.range(10, 12)[2] == pytest.approx(4, rel=0.01)
    assert acceleration.rms(10, 12)[2] == pytest.approx(np.sqrt(2), rel=0.01)
    assert acceleration.mean_jerk(10, 12)[2] == pytest.approx(4 * 2 * 1.5, rel=0.01)
    # Half the integral of the squared slope is A^2 w^2 T / 4.
    assert acceleration.time_normalised_jerk(10, 12)[2] == pytest.approx(np.sqrt(2**6) * 3 * np.pi, rel=0.01)
    assert acceleration.hesitations(10, 12)[2] == 2
    spectral = dict(zip(SPECTRAL_COLUMNS, acceleration.spectral(10, 12, 6)[2], strict=True))
    assert spectral["peak_frequency"] == pytest.approx(1.5, abs=0.01)
    assert spectral["voluntary_share_2"] == pytest.approx(1, abs=0.01)
    assert np.isnan(acceleration.spectral(10, 12, 2)[2, SPECTRAL_COLUMNS.index("transfer_share_1")])


def test_a_gap_in_the_gyroscope_alone_loses_no_transfer():
    recording, reference = simulate(postures=["sitting", "standing", "sitting"])
    recording["gyr"][380:420] = np.nan
    assert np.isfinite(Rise.of(aligned(recording)).velocity).all()
    assert_found(RiseTransfers()(recording).events, reference, 0.4)


def test_acceleration_without_gravity_is_refused():
    with pytest.raises(ml.InputError, match="gravity"):
        RiseTransfers()(trunk(0 * TIME, 0 * TIME).assign_coords(gravity=("sensor", [False])))


def test_real_transfers_on_a_belt(data):
    for name in ("U01_exp01", "U10_exp19", "U26_exp53"):
        events = RiseTransfers()(ml.read(data / "hapt" / f"{name}.csv.gz", sensor="waist")).events
        true = of_kind(ml.read_reference(data / "hapt" / f"{name}.events.csv"), *Transfers.finds)
        # The belt comes off at the end of a recording, beyond the labels.
        assert_found(events[events["onset"] < ends_of(true).max()], true, 4)
