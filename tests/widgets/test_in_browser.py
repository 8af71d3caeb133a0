"""The explorers as users meet them: under `panel serve`, `movelab serve` and JupyterLab, with no network."""

import re

import nbformat
import pytest
from playwright.sync_api import expect
from support import ROOT
from support.browser import drawn, pixel, running, settle, showing, slide, until, visit

import movelab as ml
from movelab.io.writing import write_csv

pytestmark = pytest.mark.browser


def blunt_the_detector(page):
    """Move a slider, and see the score and the picture change."""
    headline = page.locator(".headline").first
    expect(headline).to_contain_text(re.compile(r"F1 (1\.000|0\.9)"))
    page.locator("canvas").first.wait_for()
    assert len(drawn(page, "missed")) < 5
    slide(page, "shortest_step", 0.98)
    expect(headline).to_contain_text(re.compile(r"F1 0\.[0-8]"))
    until(lambda: len(drawn(page, "missed")) > 20)


def test_a_slider_changes_picture_and_score_under_panel_serve(browser):
    served = running("panel", "serve", ROOT / "widgets" / "steps.py", "--address", "127.0.0.1")
    with served as url, visit(browser, f"{url}/steps") as page:
        page.locator(".choose-method select").select_option("WaveletSteps")
        # The method before it has a slider of the same name, which is about to go.
        page.locator(".parameter-scale").first.wait_for()
        settle(page)
        blunt_the_detector(page)


def test_a_slider_changes_picture_score_and_native_controls_in_jupyterlab(browser, tmp_path):
    cell = """import movelab as ml
recording, reference = ml.samples.load("walk")
explorer = ml.explore(recording, "steps", reference=reference, method=ml.gait.WaveletSteps())
display(explorer, explorer.controls)"""
    course = tmp_path / "course"
    (course / "notebooks").mkdir(parents=True)
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)], metadata=kernel)
    nbformat.write(notebook, course / "notebooks" / min(file.name for file in (ROOT / "notebooks").glob("01_*")))
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR", "IPYTHONDIR")
    environment = {name: str(tmp_path / name) for name in homes} | {"JUPYTER_TOKEN": "test"}
    lab = running("movelab", "lab", course, "--no-browser", environment=environment)
    with lab as url, visit(browser, f"{url}/?token=test", height=1300) as page:
        expect(page.locator(".jp-StatusBar-Widget, #jp-main-statusbar").first).to_contain_text("Idle")
        page.locator(".jp-Cell .cm-content").first.click()
        page.keyboard.press("Control+Enter")
        blunt_the_detector(page)
        native = page.locator(".widget-slider", has_text="shortest step").locator(".widget-readout")
        native.click()
        native.fill("0.3")
        native.press("Enter")
        until(lambda: len(drawn(page, "missed")) < 5)


def test_the_dashboard_takes_dropped_files_and_survives_a_bad_one(browser, tmp_path):
    sample = ml.samples.path("walk")
    (tmp_path / "empty.csv").write_text("")
    # Markers would be a reference of the file's own.
    write_csv(ml.read(sample).drop_dims(["marker", "space"]), tmp_path / "<img src=x onerror=alert(1)>.csv.gz")
    ml.gait.WaveletSteps(shortest_step=0.7).save(tmp_path / "blunt.toml")

    def drop(zone, file):
        page.locator(f".drop-{zone} input[type=file]").set_input_files(file)

    with running("movelab", "serve", "--no-browser") as url, visit(browser, url) as page:
        page.get_by_role("button", name="Open your files").click()
        drop("recording", next(tmp_path.glob("<*")))
        expect(page.locator(".source")).to_contain_text("<img src=x")
        expect(page.locator(".headline")).not_to_contain_text("F1")
        drop("reference", sample.with_name("walk.events.csv"))
        expect(page.locator(".headline")).to_contain_text("F1")
        drop("recipe", tmp_path / "blunt.toml")
        expect(page.locator(".headline")).to_contain_text(re.compile(r"F1 0\.[0-8]"))
        with page.expect_download() as download:
            page.get_by_text("Save", exact=True).click()
        assert ml.read_recipe(download.value.path()) == ml.gait.WaveletSteps(shortest_step=0.7)
        drop("recording", tmp_path / "empty.csv")
        expect(page.locator(".dashboard-message")).to_contain_text("empty.csv")
        expect(page.locator(".source")).to_contain_text("<img src=x")


def test_zoom_survives_a_slider_and_an_error_is_a_click_away(browser):
    recording, reference = ml.samples.load("walk")
    explorer = ml.explore(recording, "steps", reference=reference, method=ml.gait.WaveletSteps())
    with showing(browser, explorer) as page:
        page.mouse.move(*pixel(page, "signal", 30, 10))
        page.mouse.wheel(0, -400)
        until(lambda: explorer.window is not None and explorer.window[0] > 1)
        zoomed = pixel(page, "signal", 25, 10)[0]
        blunt_the_detector(page)
        assert pixel(page, "signal", 25, 10)[0] == pytest.approx(zoomed, abs=2)
        assert pixel(page, "inner", 25, 0)[0] == pytest.approx(zoomed, abs=2)
        page.locator(".bk-tab", has_text="Errors").click()
        error = page.locator(".errors option").nth(2)
        onset = float(error.inner_text().split()[0])
        error.click()
        until(lambda: explorer.window == pytest.approx((onset - 3, onset + 3), abs=0.01))
