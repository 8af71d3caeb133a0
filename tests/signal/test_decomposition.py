import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.interpolate import CubicSpline
from scipy.signal import argrelmax, argrelmin

import movelab as ml
from movelab.signal import emd
from movelab.signal.decomposition import Sifter, decompose, pyemd_class

TIME = np.arange(2000) / 100
FAST, SLOW = np.sin(2 * np.pi * 6.1 * TIME), 2 * np.sin(2 * np.pi * 0.7 * TIME + 1)
BURSTS = 0.3 * FAST * (np.sin(0.9 * TIME) > 0.3) * np.abs(np.sin(0.9 * TIME))
MIDDLE = slice(300, -300)
FORMS = {
    "plain": {},
    "rilling": {"stop": "rilling", "max_sifts": 20},
    "strict": {"stop": "strict", "max_sifts": 20},
    "masked": {"masks": [0.23, 0.11]},
    "eemd": {"ensemble": "eemd", "trials": 3},
    "ceemdan": {"ensemble": "ceemdan", "trials": 3},
}


def noise(samples, seed=0):
    return np.random.default_rng(seed).standard_normal(samples)


@pytest.mark.parametrize(
    "x",
    [noise(1500), noise(900, 1).cumsum(), *(noise(12 + 5 * seed, seed) for seed in range(12))],
    ids=len,
)
def test_the_modes_are_those_of_pyemd(x):
    np.testing.assert_allclose(emd(x), pyemd_class()(FIXE=10).emd(x), atol=1e-9)


def test_a_plateau_counts_at_its_middle_as_in_pyemd():
    x = np.r_[0.1, 0.2, 0.3, np.round(2 * (FAST + SLOW))[:600], 0.1, 0.2]
    np.testing.assert_allclose(emd(x, 1, 1), pyemd_class()(FIXE=1).emd(x, max_imf=1), atol=1e-9)


def test_pyemd_as_the_engine_gives_the_same_modes_at_any_scale():
    x = 1e-6 * noise(300)
    np.testing.assert_allclose(emd(x, engine="pyemd"), emd(x), atol=1e-15)


@pytest.mark.parametrize("stop", ["fixed", "strict", "rilling"])
def test_two_tones_part(stop):
    modes = emd(FAST + SLOW, max_modes=1, stop=stop)
    assert len(modes) == 2
    assert np.std((modes[0] - FAST)[MIDDLE]) < 0.03


@pytest.mark.parametrize(("stop", "most", "usual"), [("strict", 0.05, 1.0), ("rilling", 0.5, 0.95)])
def test_a_mode_meets_its_stop_rule_by_scipys_splines(stop, most, usual):
    mode = emd(FAST * (1.5 + np.sin(TIME)) + 0.8 * np.sin(2 * np.pi * 2.6 * TIME), max_modes=1, stop=stop)[0]
    upper, lower = (CubicSpline(at := find(mode)[0], mode[at])(np.arange(2000)) for find in (argrelmax, argrelmin))
    ratio = np.abs((upper + lower) / (upper - lower))[MIDDLE]
    assert ratio.max() < most
    assert (ratio < 0.05).mean() >= usual


def test_a_mode_that_hits_the_cap_is_reported_and_was_sifted_that_often():
    with pytest.warns(RuntimeWarning, match="Rows 0 did not meet the strict rule within max_sifts=3"):
        capped = emd(noise(500), max_modes=1, stop="strict", max_sifts=3)
    np.testing.assert_array_equal(capped, emd(noise(500), 3, 1))


@pytest.mark.filterwarnings("ignore:Rows")
@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=25)
@given(arrays(float, st.integers(1, 120), elements=st.floats(-1e3, 1e3) | st.integers(-2, 2).map(float)))
def test_sifting_ends_and_the_modes_sum_to_any_signal(form, x):
    before = x.copy()
    np.testing.assert_allclose(emd(x, **FORMS[form]).sum(axis=0), x, atol=1e-9 * np.abs(x).max() + 1e-300)
    np.testing.assert_array_equal(x, before)


@pytest.mark.filterwarnings("ignore:Rows")
@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=10)
@given(st.integers(0, 1000), st.floats(-200, 200))
def test_the_modes_do_not_depend_on_the_scale(form, seed, decades):
    x, scale = noise(300, seed), 10.0**decades
    np.testing.assert_allclose(emd(scale * x, **FORMS[form]) / scale, emd(x, **FORMS[form]), atol=1e-8)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("x", [np.zeros(50), np.full(50, 9.81), np.ones(1), np.array([1.0, 3, 2])], ids=len)
def test_a_constant_or_very_short_signal_is_its_own_trend(form, x):
    np.testing.assert_array_equal(emd(x, **FORMS[form]), [x])


def error_of_fast_part(modes):
    """Of the best split of the modes into fast and slow."""
    return min(np.std((fast - BURSTS)[MIDDLE]) for fast in modes.cumsum(axis=0)) / BURSTS.std()


@pytest.mark.parametrize(
    "cure",
    [{"masks": [6.0], "rate": 100}, {"ensemble": "eemd", "trials": 40}, {"ensemble": "ceemdan", "trials": 40}],
    ids=["masked", "eemd", "ceemdan"],
)
def test_bursts_mix_the_plain_modes_and_each_cure_parts_them(cure):
    assert error_of_fast_part(emd(SLOW + BURSTS)) > 0.9
    assert error_of_fast_part(emd(SLOW + BURSTS, **cure)) < 0.3


@pytest.mark.parametrize("ensemble", ["eemd", "ceemdan"])
def test_an_ensemble_depends_on_its_seed_and_not_on_the_workers(ensemble):
    one, three, other = (
        emd(noise(300), max_modes=3, ensemble=ensemble, trials=20, **how)
        for how in ({"workers": 1}, {"workers": 3}, {"seed": 1})
    )
    np.testing.assert_array_equal(one, three)
    assert np.abs(one - other).max() > 1e-3


def test_long_work_can_be_stopped():
    def pulse():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        decompose(noise(100), Sifter(), ensemble="eemd", pulse=pulse)


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        ([1, np.nan, 2], {}, "1 of 3 samples are missing"),
        ([], {}, "one row"),
        (np.ones((3, 2)), {}, "one row"),
        (["a"], {}, "real numbers"),
        (FAST * 1j, {}, "real numbers"),
        (FAST, {"sifts": 0}, "sifts is a whole number"),
        (FAST, {"max_modes": 1.5}, "max_modes is a whole number"),
        (FAST, {"stop": "riling"}, "Did you mean 'rilling'"),
        (FAST, {"ensemble": "emd"}, "no ensemble"),
        (FAST, {"masks": [5]}, "half the rate"),
        (FAST, {"masks": [0.1], "ensemble": "eemd"}, "not both"),
        (FAST, {"ensemble": "eemd", "noise": 0}, "noise is a share"),
        (FAST, {"engine": "pyemd", "stop": "strict"}, "PyEMD has no"),
    ],
)
def test_bad_input_is_explained(x, options, words):
    with pytest.raises(ml.InputError, match=words):
        ml.signal.emd(x, **options)
