"""Reports from the command line and from explorers, and in a browser."""

import json

import pytest
from support.browser import showing, visit
from support.commands import output_of, run
from support.reports import MARKUP, Page

import movelab as ml
from movelab.core.recipe import parse_recipe


def test_analyze_writes_a_report_beside_its_json(tmp_path):
    printed = output_of("analyze", "walk", ml.samples.path("walk"), "--json", "--report", tmp_path / "walk.html")
    cadence = json.loads(printed)["measures"]["cadence"]["value"]
    assert Page(tmp_path / "walk.html").row("Cadence")[0] == f"{cadence:.0f}"


def test_a_bad_report_path_shows_before_the_work(tmp_path):
    status, _, message = run("analyze", "walk", tmp_path / "absent.csv", "--report", tmp_path / "no" / "walk.html")
    assert status == 2
    assert "no folder" in message


def test_batch_reports_its_failures_and_its_recipe(tmp_path):
    (tmp_path / "study.csv").write_text(f"file,person,test\n{ml.samples.path('walk')},a,walk\nabsent.csv,b,walk\n")
    (steps := ml.gait.WaveletSteps(scale=0.1)).save(tmp_path / "steps.toml")
    options = ["--workers", 1, "--recipe", tmp_path / "steps.toml", "--report", tmp_path / "study.html"]
    assert output_of("batch", tmp_path / "study.csv", *options).startswith("file,person")
    page = Page(tmp_path / "study.html")
    assert "There is no file" in page.row("absent.csv (b)")[0]
    assert parse_recipe(page.recipes[0], "the report").steps == steps
    assert "Simulated data" in page.text


def test_in_a_notebook_the_button_saves_the_whole_test(tmp_path, monkeypatch):
    import panel as pn

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("movelab.widgets.frame.in_notebook", lambda: True)

    def buttons(explorer):
        return {button.label: button for button in explorer.__panel__().select(pn.widgets.Button)}

    recording, _ = ml.samples.load("stand")
    sway = ml.explore(recording, "sway")
    buttons(sway)["Report"].clicks += 1
    assert (tmp_path / "stand.html").read_bytes() == ml.report(ml.analyze(recording, "stand"), "own.html").read_bytes()
    sway.conditions = {"first half": (0, 15)}
    buttons(sway)["Report"].clicks += 1
    assert "Sway area" in Page(tmp_path / "stand-2.html").row("first half")[0]
    assert "Report" not in buttons(ml.explore(recording, "spectrum"))


@pytest.mark.browser
def test_a_visitor_downloads_the_report_of_the_explorers_method(browser, tmp_path):
    steps = ml.gait.WaveletSteps(scale=0.1)
    explorer = ml.explore(ml.samples.load("walk")[0], "steps", method=steps)
    with showing(browser, explorer) as page:
        with page.expect_download() as download:
            page.get_by_text("Report", exact=True).click()
        assert download.value.suggested_filename == "walk.html"
        download.value.save_as(tmp_path / "walk.html")
    assert parse_recipe(Page(tmp_path / "walk.html").recipes[0], "the report") == ml.gait.Walk(steps=steps)


@pytest.mark.browser
def test_a_walk_fits_the_first_sheet_of_a4(browser, tmp_path):
    walk = ml.analyze(ml.samples.load("walk")[0], "walk")
    path = ml.report(walk, tmp_path / "walk.html", person=MARKUP + "x" * 200)
    # A4 within the report's margins, at 96 pixels an inch.
    width, height = round(180 / 25.4 * 96), 267 / 25.4 * 96
    with visit(browser, path.as_uri(), width=width) as page:
        page.emulate_media(media="print")
        assert MARKUP in page.locator("dd").first.inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("footer").evaluate("footer => footer.getBoundingClientRect().bottom") < height
