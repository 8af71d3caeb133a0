import numpy as np
import pytest
from support.trunks import clock, trunk, walked

from movelab.core.events import of_kind
from movelab.gait import Walk
from movelab.simulate import walk

TIME = clock(30)
# Two steps a second, clear of the ends.
STRIKES = np.arange(4, 26.1, 0.5)


def wave(frequency):
    return np.cos(2 * np.pi * frequency * TIME)


def test_a_limp_has_the_phases_worked_out_by_hand():
    # The left foot lands at 0 and leaves at 0.7 s; the right lands at 0.5 s and leaves at 1.3 s, in strides of 1.2 s.
    value = walked(1 + np.cumsum([0, *[0.5, 0.7] * 5, 0.5]), supports=(0.1, 0.2), edge_steps=0).measures["value"]
    seconds = {"stance_left": 0.7, "stance_right": 0.8, "swing": 0.45, "double_support": 0.3, "limp": 0.1}
    assert value[list(seconds)].to_dict() == pytest.approx({name: 100 * s / 1.2 for name, s in seconds.items()})
    assert value[["phase", "phase_sd", "phase_coordination_index"]].tolist() == pytest.approx(
        [150, 0, 100 * 30 / 180], abs=1e-9
    )


def test_two_tones_have_the_ratios_of_their_amplitudes():
    step, stride = 2.0, 0.5
    recording = trunk(TIME, step * wave(2) + stride * wave(1))
    recording["acc"][:, 0, 1] = wave(1) + 0.25 * wave(2)
    value = walked(STRIKES, recording).measures["value"]
    expected = {
        "harmonic_ratio_v": step / stride,
        "harmonic_ratio_ml": 4,
        "step_regularity_v": (step**2 - stride**2) / (step**2 + stride**2),
        "stride_regularity_v": 1,
        "symmetry_ml": (1 - 0.25**2) / (1 + 0.25**2),
        "power_v": (step**2 + stride**2) / 2,
        "power_total": (step**2 + stride**2 + 1 + 0.25**2) / 2,
        "cadence_autocorrelation": 120,
    }
    assert value[list(expected)].to_dict() == pytest.approx(expected, rel=0.03)


def test_a_sine_has_the_jerk_and_the_pendulums_length():
    amplitude, omega, leg = 2.0, 4 * np.pi, 1.0
    recording = trunk(TIME, amplitude * wave(2)).assign_attrs(sensor_height=leg, height=1.7)
    value = walked(STRIKES, recording.drop_vars("gyr"), length_factor=1.1).measures["value"]
    rise = 2 * amplitude / omega**2
    length = 2 * 1.1 * np.sqrt(2 * leg * rise - rise**2)
    expected = {
        "step_jerk_v": np.sqrt(0.5**5 * 0.5 * (amplitude * omega) ** 2 / 2 * 0.5),
        "step_length": length,
        "stride_length": 2 * length,
        "speed": 2 * length,
        "stride_length_relative": 100 * 2 * length / 1.7,
        "distance": 44 * length,
    }
    assert value[list(expected)].to_dict() == pytest.approx(expected, rel=0.02)
    assert walked(STRIKES, recording, length_factor=1.1).measures["value"]["speed"] == pytest.approx(2 * length, 0.03)


def test_without_a_height_lengths_are_missing_and_a_note_says_so():
    result = walked(STRIKES, trunk(TIME, wave(2)))
    assert result.measures["value"][["step_length", "stride_length", "speed", "distance"]].isna().all()
    assert of_kind(result.events, "stride")["length"].isna().all()
    assert any("height=" in note for note in result.notes)


@pytest.mark.parametrize("step_length", [0.6, 0.75])
def test_a_simulated_walk_has_its_lengths_and_phases(step_length):
    recording, reference = walk(duration=25, step_length=step_length, cadence=105, turns=[90], markers=False)
    result = Walk()(recording)
    value = result.measures["value"]
    assert value["stride_length"] == pytest.approx(2 * step_length, rel=0.15)
    assert value["speed"] == pytest.approx(step_length * 105 / 60, rel=0.15)
    assert value["cadence_autocorrelation"] == pytest.approx(105, rel=0.02)
    strikes, toe_offs = (of_kind(reference, kind)["onset"].to_numpy() for kind in ("heel_strike", "toe_off"))
    assert value["swing"] == pytest.approx(100 * np.median(strikes - toe_offs) / (120 / 105), abs=3)
    assert result.tables["steps"].query("steady").notna().all(axis=None)
