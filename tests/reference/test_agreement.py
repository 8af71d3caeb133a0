"""Agreement against published worked examples."""

import numpy as np
import pandas as pd
import pytest

import movelab as ml
from movelab.reference.agreement import intraclass

# Bland and Altman (1986), Lancet 327:307, table 1: peak flow by two meters.
WRIGHT = [494, 395, 516, 434, 476, 557, 413, 442, 650, 433, 417, 656, 267, 478, 178, 423, 427]
MINI = [512, 430, 520, 428, 500, 600, 364, 380, 658, 445, 432, 626, 260, 477, 259, 350, 451]
# Bland and Altman (2007), J Biopharm Stat 17:571, table 1: ejection fraction by two methods.
PAIRS_A_PERSON = [5, 4, 6, 5, 6, 4, 4, 6, 3, 5, 6, 6]
RV = """7.83 7.42 7.89 7.12 7.88 6.16 7.26 6.71 6.54 4.75 5.24 4.86 4.78 6.05 5.42 4.21 3.61 3.72 3.87 3.92
3.13 2.98 2.85 3.17 3.09 3.12 5.92 6.42 5.92 6.27 7.13 6.62 6.58 6.93 4.54 4.81 5.11 5.29 5.39 5.57
4.48 4.92 3.97 4.22 4.65 4.74 4.44 4.50 6.78 6.07 6.52 6.42 6.41 5.76 5.06 4.72 4.90 4.80 4.90 5.10"""
IC = """6.57 5.62 6.90 6.57 6.35 4.06 4.29 4.26 4.09 4.71 5.50 5.08 5.02 6.01 5.67 4.14 4.20 4.61 4.68 5.04
3.03 2.86 2.77 2.46 2.32 2.43 5.90 5.81 5.70 5.76 5.09 4.63 4.61 5.09 4.72 4.61 4.36 4.20 4.36 4.20
3.17 3.12 2.96 4.35 4.62 3.16 3.53 3.53 7.20 6.09 7.00 7.10 7.40 6.80 4.50 4.20 3.80 3.80 4.20 4.50"""
# Shrout and Fleiss (1979), Psychol Bull 86:420, table 2: six targets and four judges.
RATINGS = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]


def test_limits_of_agreement_are_bland_and_altmans():
    found = ml.stats.bland_altman([*WRIGHT, None], [*MINI, 400])
    row = found.table.iloc[0]
    assert row[["bias", "sd", "bias_low", "bias_high"]].tolist() == pytest.approx([-2.1, 38.8, -22.0, 17.8], abs=0.06)
    assert row["upper_limit"] == pytest.approx(-2.1 + 1.96 * 38.8, abs=0.1)
    assert row["upper_limit_high"] - row["upper_limit"] == pytest.approx(2.12 * 38.8 * (3 / 17) ** 0.5, rel=0.01)
    assert found.notes == ["Left out 1 incomplete pair(s)."]


def test_limits_with_several_pairs_a_person_are_bland_and_altmans():
    rv, ic = (np.array(text.split(), dtype=float) for text in (RV, IC))
    person = np.repeat(np.arange(12), PAIRS_A_PERSON)
    table = pd.DataFrame({"person": person, "trial": np.arange(60)})
    both = pd.concat([table.assign(device="RV", fraction=rv), table.assign(device="IC", fraction=ic)[::-1]])
    for found in (ml.stats.bland_altman(rv, ic, person=person), ml.stats.compare_devices(both, reference="IC")):
        limits = found.table.iloc[0][["bias", "sd", "lower_limit", "upper_limit"]].tolist()
        assert limits == pytest.approx([0.6021667, 0.99062408, -1.3394565, 2.5437899], abs=1e-6)


def test_intervals_with_several_pairs_a_person_cover_the_truth():
    random, person = np.random.default_rng(0), np.repeat(np.arange(24), PAIRS_A_PERSON * 2)
    draws = (random.normal(0, 0.8, 24)[person] + random.normal(0, 0.6, len(person)) for _ in range(300))
    found = pd.concat(ml.stats.bland_altman(draw, 0 * draw, person=person).table for draw in draws)
    for name, truth in (("bias", 0), ("upper_limit", 1.96)):
        assert 0.91 < ((found[f"{name}_low"] < truth) & (truth < found[f"{name}_high"])).mean() < 0.985


def test_iccs_are_shrout_and_fleisss():
    table = ml.stats.icc(RATINGS).table
    assert table["icc"].round(2).tolist() == [0.17, 0.29, 0.71]
    # The intervals are those of R's psych::ICC, and the errors follow from the paper's mean squares.
    assert table["icc_low"].tolist() == pytest.approx([-0.133, 0.019, 0.342], abs=0.001)
    assert table["icc_high"].round(2).tolist() == [0.72, 0.76, 0.95]
    sem = np.sqrt([6.26, 1.02 + (32.49 - 1.02) / 6, 1.02])
    np.testing.assert_allclose(table[["sem", "sdc"]], np.outer(sem, [1, 2.77]), rtol=0.002)


@pytest.mark.parametrize("form", ["ICC(1,1)", "ICC(2,1)", "ICC(3,1)"])
def test_perfect_and_constant_ratings(form):
    perfect = intraclass(np.array([[1.0, 1], [2, 2], [4, 4]]), form)
    assert [perfect[name] for name in ("icc", "icc_low", "icc_high", "sem")] == pytest.approx([1, 1, 1, 0], abs=1e-9)
    assert np.isnan(intraclass(np.full((5, 3), 0.1), form)["icc"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ml.stats.bland_altman([1, 2, 3], [1, 2]), "one length"),
        (lambda: ml.stats.bland_altman([1, 2, "x"], [1, 2, 3]), "must hold numbers"),
        (lambda: ml.stats.bland_altman([1, 2, 3], [1, 2, 4], person=list("aaa")), "at least 3 people"),
        (lambda: ml.stats.bland_altman(pd.Series(MINI), pd.Series(WRIGHT)[::-1]), "two orders"),
        (lambda: ml.stats.icc([1, 2, 3]), "two or more columns"),
        (lambda: ml.stats.icc([[1, 2], [2, 3], [3, None]]), "at least 3 people"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ml.InputError, match=message):
        call()
