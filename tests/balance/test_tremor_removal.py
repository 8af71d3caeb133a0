"""On made-up sway, whose truth is known, and on real standing with made-up tremor."""

import numpy as np
import pytest
from scipy import signal
from support.sway import standing, sway, tremor, tremorous_trial

import movelab as ml
from movelab.balance import HilbertHuang, LowPass, SharpLowPass, hilbert_huang
from movelab.core.recording import rate_of
from movelab.core.workspace import Workspace

TIME = np.arange(3000) / 100
FILTERS = [HilbertHuang, SharpLowPass, LowPass]


@pytest.fixture(scope="module")
def trial():
    return tremorous_trial()


@pytest.fixture(scope="module")
def result(trial):
    return HilbertHuang()(trial[0])


def error(method, recording, truth):
    return ml.compare(method(recording), truth).scores["error_relative"].max()


def modes_of(result, axis="ml"):
    return result.tables["modes"].query("axis == @axis").set_index("mode")


def tremor_mode(result):
    return int(modes_of(result)["amplitude"].idxmax())


def assert_sums(result):
    modes, signals = result.signals["modes"], result.signals
    np.testing.assert_allclose(modes.sum("mode", skipna=False), signals["raw"], atol=1e-12)
    assert abs(modes.where(signals["selected"], 0).sum("mode") - signals["sway"]).max() < 1e-12


@pytest.mark.parametrize("cls", [HilbertHuang, SharpLowPass])
@pytest.mark.parametrize(
    "how",
    [{"frequency": 4.4}, {"frequency": 6.8, "rms": 0.3}, {"bursts": True}, {"rate": 25}, {"rate": 400, "rms": 0.4}],
    ids=str,
)
def test_the_sway_is_recovered_where_the_usual_filter_fails(cls, how):
    recording, truth = tremorous_trial(**how)
    assert error(cls(), recording, truth) < min(0.09, error(LowPass(), recording, truth))


def test_the_usual_filter_is_scipys(trial):
    found = LowPass()(trial[0]).signals
    expected = signal.sosfiltfilt(signal.butter(4, 3.5, fs=100, output="sos"), found["raw"], axis=0)
    np.testing.assert_allclose(found["sway"][200:-200], expected[200:-200], atol=1e-6)


def test_predicted_ends_remove_most_of_the_error(trial):
    assert error(SharpLowPass(), *trial) < error(SharpLowPass(prediction=0), *trial) / 4


def test_one_mode_holds_the_tremor_and_the_modes_sum(result):
    mode = modes_of(result).loc[tremor_mode(result)]
    assert (mode["frequency"], mode["amplitude"]) == pytest.approx((5.2, 0.1 * np.sqrt(2)), rel=0.05)
    assert not mode["selected"]
    assert result.signals["marginal_spectrum"].sel(axis="ml").idxmax().item() == pytest.approx(5.2, abs=0.15)
    assert_sums(result)


@pytest.mark.parametrize("form", ["plain", "eemd", "ceemdan"])
def test_the_other_decompositions_sum_and_find_the_tremor(form, trial):
    result = HilbertHuang(decomposition=form, trials=4)(trial[0])
    assert modes_of(result)["frequency"][tremor_mode(result)] == pytest.approx(5.2, abs=0.15)
    assert_sums(result)


def test_a_capped_mode_is_noted(trial):
    result = HilbertHuang.preset("published").replace(max_sifts=2)(trial[0])
    assert result.tables["modes"]["capped"].any()
    assert any("within 2 sifts" in note for note in result.notes)


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({}, [1.8, 0.6, 0.17]),
        ({"frequency_limit": 1.0}, [0.6, 0.17]),
        ({"amplitude_rule": True}, [0.6, 0.17]),
        ({"amplitude_rule": True, "rule": "each"}, [0.6]),
    ],
)
def test_the_rules_on_tones_of_known_size(settings, kept):
    tones = {5.5: 0.1, 1.8: 0.04, 0.6: 0.02, 0.17: 0.05}
    x = sum(size * np.sin(2 * np.pi * frequency * TIME) for frequency, size in tones.items())
    result = HilbertHuang(decomposition="plain", **settings)(standing(np.column_stack([x, x])))
    found = modes_of(result).query("selected and amplitude > 0.012")["frequency"]
    assert list(found) == pytest.approx(kept, rel=0.15)
    assert any("amplitude rule" in note for note in result.notes) == ("amplitude_rule" in settings)


def test_a_choice_by_hand_survives_a_recipe_and_fits_another_trial(result, trial, tmp_path):
    HilbertHuang().toggled(result, "ml", tremor_mode(result)).save(tmp_path / "hand.toml")
    method = ml.read_recipe(tmp_path / "hand.toml")
    assert method.keep_ml == pytest.approx((5.2,), abs=0.1)
    for recording in (trial[0], tremorous_trial(rate=25, seed=3, frequency=5.6)[0]):
        chosen = method(recording)
        changed = chosen.tables["modes"].query("selected != by_rule")
        assert list(zip(changed["axis"], changed["mode"], strict=True)) == [("ml", tremor_mode(chosen))]
        assert_sums(chosen)


def test_every_mode_toggles_alone_and_back_without_decomposing_again(trial, monkeypatch):
    workspace, method = Workspace(trial[0]), HilbertHuang()
    first = method._apply(workspace)
    monkeypatch.setattr(hilbert_huang, "decompose", None)
    for mode in modes_of(first, "ap").index:
        changed = method.toggled(first, "ap", mode)
        result = changed._apply(workspace)
        differs = result.signals["selected"] != first.signals["selected"]
        assert differs.sum() == 1
        assert differs.sel(mode=mode, axis="ap")
        assert changed.toggled(result, "ap", mode) == method
    HilbertHuang(rule="each", frequency_limit=1, amplitude_rule=True, amplitude_limit=0.1)._apply(workspace)


def test_a_choice_that_fits_no_mode_is_noted_or_refused(trial, result):
    assert any("No AP mode lies near 900 Hz" in note for note in HilbertHuang(keep_ap=[900])(trial[0]).notes)
    with pytest.raises(ml.InputError, match="no mode 99"):
        HilbertHuang().toggled(result, "ml", 99)


def test_stretches_between_gaps_are_decomposed_alone(trial):
    recording = trial[0].where((trial[0]["time"] < 6) | (abs(trial[0]["time"] - 8) < 1) | (trial[0]["time"] > 10))
    result = HilbertHuang()(recording)
    assert result.signals["sway"].sel(time=slice(6, 10)).isnull().all()
    assert ml.compare(result, trial[1]).scores["error_relative"].max() < 0.06
    assert_sums(result)


@pytest.mark.parametrize("cls", FILTERS)
def test_odd_signals_get_a_clear_answer(cls, trial):
    still = cls()(standing(np.zeros((1000, 2))))
    assert still.measures["value"].isna().all()
    assert any("constant" in note for note in still.notes)
    with pytest.raises(ml.InputError, match="at least 3 s"):
        cls()(trial[0].isel(time=slice(200)))
    with pytest.raises(ml.InputError, match="at least 16 samples a second"):
        cls()(trial[0].isel(time=slice(None, None, 10)))


@pytest.mark.parametrize("cls", [HilbertHuang, SharpLowPass])
def test_any_other_signal_can_be_filtered(cls):
    true = 100 * sway(TIME)[:, 0]
    assert np.std(cls().remove_from(true + 100 * tremor(TIME)[:, 0], 100) - true) < 0.05 * true.std()


def test_very_strong_bursts_are_noted():
    def noted(**how):
        return any("bursts" in note for note in SharpLowPass()(tremorous_trial(**how)[0]).notes)

    assert noted(rms=0.6, bursts=True)
    assert not noted(rms=0.6)
    assert not noted(rms=0.05, bursts=True)


NOISE = 0.01 * np.random.default_rng(0).standard_normal((3000, 2))


@pytest.mark.parametrize(
    ("added", "frequency"),
    [
        (tremor(TIME, rms=0.01), 5.2),
        (tremor(TIME, 4.1, bursts=True), 4.1),
        (0, np.nan),
        (tremor(TIME, 9.0), np.nan),
        (tremor(TIME) * [1, 0], np.nan),
        (tremor(TIME, 4.5) * [1, 0] + tremor(TIME, 6.5) * [0, 1], np.nan),
    ],
    ids=["faint", "bursts", "none", "too fast", "one axis", "two frequencies"],
)
def test_a_tremorous_trial_has_one_peak_in_the_band_on_both_axes(added, frequency):
    values = LowPass()(standing(sway(TIME) + NOISE + added)).measures["value"]
    assert values["tremorous"] == np.isfinite(frequency)
    assert values["tremor_frequency"] == pytest.approx(frequency, abs=0.1, nan_ok=True)


@pytest.mark.parametrize("person", ["p1", "p5"])
def test_real_standing_is_not_tremorous_and_added_tremor_is_removed(person, data):
    recording = ml.read(data / "dsads" / f"{person}_standing.csv.gz", sensor="chest").sel(time=slice(60, 90))
    calm = HilbertHuang()(recording)
    raw = calm.signals["raw"]
    added = tremor(raw["time"].values, rms=5 * calm.signals["sway"].std().item())
    shaken = HilbertHuang()(standing(raw.values + added, rate_of(raw)))
    assert (calm.measures["value"]["tremorous"], shaken.measures["value"]["tremorous"]) == (0, 1)
    assert np.std(shaken.signals["sway"].values - calm.signals["sway"].values) < 0.1 * calm.signals["sway"].std()
