"""The report of one result, and of a visit."""

from dataclasses import dataclass, replace
from functools import cache

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from support.reports import MARKUP, reported

import movelab as ml
from movelab.analysis import all_tests
from movelab.core.recipe import parse_recipe
from movelab.plots.chart import Chart, points
from movelab.plots.report import text
from movelab.plots.report.drawing import svg_of
from movelab.plots.report.outlines import OUTLINES


@cache
def result_of(test):
    return ml.analyze(ml.samples.load(test)[0], test)


@pytest.mark.parametrize("test", all_tests())
def test_each_test_opens_with_its_main_measures_and_lists_them_all(test, tmp_path):
    result = result_of(test)
    page = reported(result, tmp_path)
    assert {key.name for key in OUTLINES[test].keys} <= set(result.method._measures())
    assert "svg" in page.tags
    assert "Simulated data" in page.text
    for name, value in result.measures["value"].dropna().items():
        assert float(page.row(name)[0]) == pytest.approx(value, rel=0.005)
        assert page.row(name)[2]
    assert parse_recipe(page.recipes[0], "the report") == result.method


@pytest.mark.parametrize("test", all_tests())
def test_a_recording_in_which_nothing_happens_has_a_report(test, tmp_path):
    result = ml.analyze(ml.samples.load("stand")[0].sel(time=slice(10)), test)
    page = reported(result, tmp_path)
    assert all(note in page.text for note in result.notes)
    assert not [cell for row in page.rows for cell in row if cell == "nan"]


def test_main_measures_have_plain_names_and_units(tmp_path):
    walk = result_of("walk")
    measures = walk.measures.copy()
    measures.loc[["speed", "cadence"], "value"] = [np.nan, 99.96]
    page = reported(replace(walk, measures=measures), tmp_path)
    assert page.row("Cadence")[:2] == ["100", "steps/min"]
    assert page.row("Walking speed")[:2] == ["–", "m/s"]
    assert "Not measured: speed" in page.text
    assert {"left foot", "right foot", "step time (s)"} <= set(page.drawn)


def test_a_day_is_told_in_hours_and_by_the_clock(tmp_path):
    page = reported(result_of("day"), tmp_path)
    assert page.row("Time worn")[:2] == ["0.500", "h"]
    assert {"Mon 2024-01-01", "00:15"} <= set(page.drawn)


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0, "0"), (96, "96"), (1.2, "1.20"), (0.09996, "0.100"), (-0.01234, "-0.0123"), (12345.6, "12346"), (np.inf, "–")],
)
def test_numbers_have_three_digits(value, shown):
    assert text.number(value) == shown


def test_a_saved_result_gives_the_same_bytes_whatever_the_users_settings(tmp_path):
    first = ml.report(result_of("tremor"), tmp_path / "first.html").read_bytes()
    ml.save(result_of("tremor"), tmp_path / "tremor.nc")
    with mpl.rc_context({"font.size": 30, "axes.facecolor": "black", "svg.image_inline": False}):
        settings = mpl.rcParams.copy()
        assert ml.report(ml.read_result(tmp_path / "tremor.nc"), tmp_path / "again.html").read_bytes() == first
        assert dict.items(mpl.rcParams) == dict.items(settings)


def test_any_method_has_a_report(tmp_path):
    @dataclass(frozen=True, kw_only=True)
    class _Nothing(ml.Method):
        def run(self, trunk):
            return ml.Result()

    recording, _ = ml.samples.load("walk")
    steps = ml.gait.WaveletSteps()(recording)
    page = reported(steps, tmp_path)
    assert page.row("heel strike") == [str((steps.events["kind"] == "heel_strike").sum())]
    assert "heel strike" in page.drawn
    assert "_Nothing" in reported(_Nothing()(recording), tmp_path).text
    assert "settings of the analysis were not kept" in reported(ml.Result(), tmp_path).text


def test_a_result_without_its_method_keeps_its_test_and_recipe(tmp_path):
    recipe = 'format_version = 1\n[method]\nname = "Walk"\n[method.steps]\nname = "Mine"'
    page = reported(replace(result_of("walk"), method=None, attrs={"recipe": recipe}), tmp_path)
    assert page.recipes == [recipe]
    assert page.row("Cadence")[1] == "steps/min"


def test_facts_and_credit_come_from_the_recording(tmp_path):
    facts = {"person": "P07", "start": "2024-03-31T01:59:00", "time_zone": "Europe/Rome", "span": [120, 180]}
    page = reported(ml.Result(attrs=facts | {"credit": "From a lab."}, notes=["From a lab."]), tmp_path)
    assert "P07" in page.text
    assert "2024-03-31 03:01 CEST" in page.text
    assert page.text.count("From a lab.") == 1
    assert "imulated" not in page.text


def test_users_text_stays_text(tmp_path):
    events = pd.DataFrame({"onset": [1.0], "duration": [1.0], "kind": ["<b>$x^$ 步行"]})
    result = ml.Result(events=events, notes=[f"note {MARKUP}"], attrs={"source": f"file {MARKUP}\udcff\x00"})
    page = reported({f"test {MARKUP}": result}, tmp_path, title=f"title {MARKUP}", person=f"person {MARKUP}")
    assert all(f"{place} {MARKUP}" in page.text for place in ("note", "file", "test", "title", "person"))
    assert "<b>$x^$ 步行" in page.drawn


def test_many_marks_do_not_swell_the_file():
    x = np.random.default_rng(0).random((2, 20_000))
    assert len(svg_of([Chart(layers={"marks": points(*x, "#0072B2")})])) < 200_000


def test_a_visit_shows_each_test_and_why_one_failed(tmp_path):
    log = pd.DataFrame({"test": ["first walk", "second walk", "chat"], "start": [0, 25, 52], "end": [25, 50, 58]})
    visit = ml.analyze_visit(ml.samples.load("walk")[0], log)
    page = reported(visit, tmp_path)
    for title in ("first walk", "second walk"):
        assert f"Cadence {visit[title].measures['value']['cadence']:.0f}" in page.row(title)[0]
    assert page.row("chat") == ["No result. See below."]
    assert visit.tests["error"]["chat"] in page.text
    assert len(page.recipes) == 1


def test_a_visit_says_which_of_its_tests_are_simulated(tmp_path):
    page = reported({"made up": ml.Result(attrs={"simulated": True}), "recorded": ml.Result()}, tmp_path)
    assert "Partly simulated data: made up." in page.text


@pytest.mark.parametrize(
    ("subject", "name", "options", "message"),
    [
        (lambda: ml.samples.load("stand")[0], "old.html", {}, "Analyse first"),
        (dict, "old.html", {}, "at least one test"),
        (lambda: {"walk": 3}, "old.html", {}, "'walk' is a int"),
        (ml.Result, "old.html", {"group": "age"}, "no table"),
        (ml.Result, "old.csv", {}, "ends in .html"),
    ],
)
def test_bad_input_is_refused_and_loses_nothing(subject, name, options, message, tmp_path):
    (tmp_path / name).write_text("kept")
    with pytest.raises(ml.InputError, match=message):
        ml.report(subject(), tmp_path / name, **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]
