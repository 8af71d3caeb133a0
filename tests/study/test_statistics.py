import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests

import movelab as ml
from movelab.plots.statistics import findings_charts

# Student's sleep data. R's t.test gives p = 0.002833 paired and 0.07939 by Welch.
SLEEP = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0, 1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]


@pytest.fixture(scope="module")
def table():
    """Simulated: speed is reliable and differs by group, and noise is reliable in one group alone."""
    random, rows = np.random.default_rng(1), []
    for person in range(45):
        group, own, age = ("control", "mild", "<b>severe")[person % 3], random.normal(), random.uniform(50, 80)
        for visit in (1, 2, 3):
            speed = 1.3 - 0.2 * (person % 3) + 0.1 * own + random.normal(0, 0.02)
            noise = random.normal() + 5 * own * (group == "control")
            rows.append([f"P{person}", group, visit, 1.7, age, speed, noise])
    return pd.DataFrame(rows, columns=["person", "group", "visit", "height", "age", "speed", "noise"])


def test_a_reliable_measure_is_so_in_every_group(table):
    before = table.copy()
    found = ml.stats.reliability(table.sample(frac=1, random_state=0), ["speed", "noise"])
    mild = table[table["group"] == "mild"].pivot(index="person", columns="visit", values="speed")
    assert found.table.loc[("speed", "mild"), "icc"] == pytest.approx(ml.stats.icc(mild).table["icc"]["ICC(2,1)"])
    assert ml.stats.reliable_measures(table) == ["age", "speed"]
    assert ml.stats.reliable_measures(table, by=[]) == ["age", "speed", "noise"]
    pd.testing.assert_frame_equal(table, before)


def test_a_person_counts_once_among_groups(table):
    found = ml.stats.compare_groups(table, ["speed", "noise"])
    means = table.groupby(["group", "person"])["speed"].mean()
    control, mild, severe = (means[group] for group in table["group"].unique())
    assert found.table.loc["speed", "p"] == pytest.approx(stats.kruskal(control, mild, severe).pvalue)
    assert found.table.loc["speed", "equal_variance_p"] == pytest.approx(stats.levene(control, mild, severe).pvalue)
    pairs = found.tables["pairs"].loc["speed"]
    assert pairs["superiority"].iloc[0] == pytest.approx(stats.mannwhitneyu(mild, control).statistic / 15**2)
    for tests in (pairs, found.table):
        np.testing.assert_allclose(tests["p_adjusted"], multipletests(tests["p"], method="holm")[1])
    assert "averaged" in found.notes[0]
    assert ml.stats.compare_groups(table, "speed", parametric=True).table["method"].item() == "Welch ANOVA"


def test_t_tests_are_those_of_r():
    sleep = pd.DataFrame({"person": [*range(10)] * 2, "drug": [1] * 10 + [2] * 10, "extra": SLEEP})
    paired = ml.stats.compare_visits(sleep, visit="drug", parametric=True)
    apart = ml.stats.compare_groups(sleep.assign(person=range(20)), group="drug", parametric=True)
    for found, expected in ((paired, [0.002833, 0.7001, 2.4599]), (apart, [0.07939, -0.2055, 3.3655])):
        pair = found.tables["pairs"].iloc[0]
        assert pair[["p", "difference_low", "difference_high"]].tolist() == pytest.approx(expected, rel=3e-4)
    assert pair["hedges_g"] == pytest.approx(1.58 / np.sqrt((1.789**2 + 2.002**2) / 2) * (1 - 3 / 71), rel=1e-3)


def test_visits_are_compared_within_people(table):
    wide = table.pivot(index="person", columns="visit", values="noise").drop("P0")
    ranks, anova = (ml.stats.compare_visits(table[1:], "noise", by=[], parametric=on) for on in (False, True))
    assert ranks.table["p"].item() == pytest.approx(stats.friedmanchisquare(*wide.to_numpy().T).pvalue)
    assert ranks.tables["pairs"]["p"].iloc[0] == pytest.approx(stats.wilcoxon(wide[1], wide[2]).pvalue)
    assert ranks.notes == ["Left out where they lack a visit: P0."]
    ratio = AnovaRM(table[3:], "noise", "person", ["visit"]).fit().anova_table["F Value"].item()
    contrasts = np.array([[1, -1, 0] / np.sqrt(2), [1, 1, -2] / np.sqrt(6)])
    roots = np.linalg.eigvalsh(np.cov(contrasts @ wide.to_numpy().T))
    epsilon = roots.sum() ** 2 / (2 * (roots**2).sum())
    assert anova.table["p"].item() == pytest.approx(stats.f.sf(ratio, 2 * epsilon, 86 * epsilon))


def test_correlations_are_across_people(table):
    means = table.groupby("person")[["age", "speed"]].mean()
    expected = stats.pearsonr(means["age"], means["speed"])
    row = ml.stats.correlate(table, "speed", against="age", method="pearson").table.loc["speed"]
    assert row[["r", "p", "r_low", "r_high"]].tolist() == pytest.approx(
        [*expected, *expected.confidence_interval()], rel=1e-3
    )
    assert ml.stats.correlate(table, against="age").table["r"]["speed"] == pytest.approx(means.rank().corr().iloc[0, 1])


def test_tasks_are_kept_apart_and_what_fails_is_noted(table):
    tasks = pd.concat([table.assign(task="fast"), table.assign(task="slow", speed=-table["speed"])[:6]])
    found = ml.stats.compare_groups(tasks.assign(flat=0.1, nothing=np.nan), ["speed", "flat", "nothing"])
    assert found.table["p"].notna().tolist() == [True, False, False, False]
    for words in ("speed (slow), flat (slow) cannot be analysed", "flat (fast) has no p", "nothing: missing"):
        assert words in " ".join(found.notes)


@pytest.mark.parametrize("parametric", [False, True])
@pytest.mark.parametrize("labels", [2, 3])
def test_measures_without_spread_give_no_warning(table, parametric, labels):
    odd = table.assign(flat=0.1, step=0.1 * table["visit"], label=0.1 * table["group"].str.len())
    odd = odd[(odd["visit"] <= labels) & odd["group"].isin(odd["group"].unique()[:labels])]
    for compare in (ml.stats.compare_groups, ml.stats.compare_visits):
        found = compare(odd, ["flat", "step", "label", "age"], by=[], parametric=parametric)
        assert np.isnan(found.table["p"]["flat"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: ml.stats.compare_groups(t[t["group"] == "mild"]), "has only 'mild'"),
        (lambda t: ml.stats.compare_groups(t[:12]), "two groups of at least 3 people, but control has 2"),
        (lambda t: ml.stats.compare_groups(t, "sped"), "no measure 'sped'. Did you mean 'speed'"),
        (lambda t: ml.stats.compare_groups(t.drop(columns="group")), "no column 'group'"),
        (lambda t: ml.stats.compare_groups(t.assign(group=None)), "column is empty"),
        (lambda t: ml.stats.compare_groups(t.assign(speed=np.nan), "speed"), "missing in every row"),
        (lambda t: ml.stats.compare_groups(t.assign(speed="fast"), "speed"), "must hold numbers"),
        (lambda t: ml.stats.compare_groups(t, group="visit"), "compare_visits"),
        (lambda t: ml.stats.reliability(t[:6]), "at least 3 people with every visit"),
        (lambda t: ml.stats.reliability(t[t["visit"] == 1]), "has only 1"),
        (lambda t: ml.stats.correlate(t, against="height"), "same for everyone"),
        (lambda t: ml.stats.compare_devices(t, device="visit"), "Keep the rows of two"),
        (lambda t: ml.stats.compare_devices(t.assign(device=t["visit"] > 1), pair=[]), "tell them apart"),
        (lambda t: ml.stats.reliability("study.csv"), "DataFrame"),
        (lambda t: ml.stats.plot(t), "movelab.stats returned"),
    ],
)
def test_bad_input_is_explained(table, call, message):
    with pytest.raises(ml.InputError, match=message):
        call(table)


def test_every_analysis_has_its_plots(table):
    devices = ml.stats.compare_devices(table[table["visit"] < 3], device="visit")
    (chart,) = findings_charts(devices, "speed")
    wide = table.pivot(index="person", columns="visit", values="speed")
    np.testing.assert_allclose(np.sort(chart.layers["pairs"].data["y"]), np.sort(wide[2] - wide[1]))
    assert chart.layers["bias"].data["y"][0] == pytest.approx((wide[2] - wide[1]).mean())
    others = [ml.stats.reliability(table), ml.stats.compare_groups(table), ml.stats.compare_visits(table, by=[])]
    for found in (devices, *others, ml.stats.correlate(table, against="age")):
        assert "<b>" not in found._repr_html_()
        assert len(findings_charts(found)[0].rows) == len(found.tables.get("pairs", found.table))
        hv.render(ml.stats.plot(found, "speed"), backend="bokeh")
