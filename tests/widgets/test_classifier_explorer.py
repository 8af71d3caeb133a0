import pandas as pd
import pytest
from support.browser import drawn, expect, showing, until
from support.cohorts import cohort, rated

import movelab as ml

MARKUP = "<img src=x onerror=window.ran=1>"


def test_choices_are_plain_values_and_the_code_reproduces_them(tmp_path):
    table = rated()
    explorer = ml.explore(table, "classifier")
    explorer.label = "score"
    explorer._lists["measures"].value = ["m0", "m2"]
    next(menu for menu in explorer.controls.children if menu.description == "model").value = "centroid"
    assert explorer.classifier == ml.classify.Classifier(measures=["m0", "m2"], models="centroid")
    scores, variables = explorer.evaluation.scores, {"study": table}
    exec(explorer.code, variables)
    pd.testing.assert_frame_equal(variables["evaluation"].scores, scores)
    pd.testing.assert_frame_equal(variables["leaking"].scores, explorer.leaking.scores)
    assert len(explorer.figure()) == 4
    explorer._save(tmp_path / "model.skops")
    assert list(ml.classify.read_model(tmp_path / "model.skops").measures) == ["m0", "m2"]


def test_a_failure_is_a_sentence_and_the_last_picture_stays():
    explorer = ml.explore(cohort(shift=2), "classifier")
    before = explorer.evaluation
    explorer._lists["classes"].value = ["control"]
    assert explorer.evaluation is before
    assert "only control" in explorer.message
    explorer._lists["classes"].value = ["affected", "control"]
    assert (list(explorer.evaluation.confusion), explorer.message) == (["affected", "control"], "")
    with pytest.raises(ml.InputError, match="this table has none"):
        ml.explore(cohort().drop(columns="group"), "classifier")


@pytest.mark.browser
def test_in_a_browser_a_menu_changes_the_picture_and_names_stay_text(browser):
    table = cohort(shift=1.5).replace({"affected": MARKUP}).rename(columns={"m1": MARKUP})
    table.attrs["units"] = {"m0": "m", MARKUP: MARKUP, "m2": "m"}
    explorer = ml.explore(table, "classifier")
    before = explorer.evaluation
    with showing(browser, explorer, width=900) as page:
        page.locator(".choose-model select").select_option("tree")
        until(lambda: explorer.evaluation is not before)
        counts = [str(count or "") for count in explorer.evaluation.confusion.to_numpy().ravel()]
        until(lambda: drawn(page, "counts", "text") == counts)
        expect(page.locator(".headline")).to_contain_text(f"{explorer.leaking.scores['value'].iloc[0]:.2f}")
        page.get_by_text("Chosen", exact=True).click()
        expect(page.locator(".chosen")).to_contain_text(MARKUP)
        page.locator(".choose-measures .choices__inner").click()
        expect(page.locator(".choose-measures")).to_contain_text(MARKUP)
        assert page.evaluate("window.ran") is None
