import numpy as np
import pytest
from playwright.sync_api import expect
from support.browser import drawn, showing, slide, until
from support.hands import protocol, shaking, tapped, uneven_taps

import movelab as ml

NAMES = ("tremor", "tapping", "reaction")


@pytest.mark.parametrize("name", NAMES)
def test_the_sample_is_scored_and_the_code_reproduces_the_result(name):
    recording, reference = ml.samples.load(name)
    explorer = ml.explore(recording, name, reference=reference)
    explorer.pinned = explorer.result
    assert explorer.message == ""
    assert "1.000" in explorer._headline.object
    names = {"recording": recording}
    exec(explorer.code, names)
    assert names["result"].measures.equals(explorer.result.measures)


@pytest.mark.parametrize("name", NAMES)
def test_a_motionless_sensor_is_drawn_with_a_pointer_to_the_notes(name):
    explorer = ml.explore(shaking(size=0.0), name)
    assert explorer.message == ""
    assert "see Notes" in explorer._headline.object


def test_trials_of_the_other_hand_are_compared():
    explorer = ml.explore(tapped(np.arange(1, 9, 0.25), 30, 10), "tapping")
    explorer.trials = [tapped(np.arange(1, 9, 0.5), 30, 10, sensor="left_finger")]
    explorer.dominant = "left"
    assert ">0.5<" in explorer._trial_table.object


def test_the_protocol_shows_before_and_after():
    headline = ml.explore(protocol(), "reaction")._headline.object
    assert "180 ms" in headline
    assert "230 ms" in headline


@pytest.mark.browser
def test_tasks_and_taps_in_the_browser(browser):
    explorer = ml.explore(shaking(cm=3).assign_attrs(task="rest"), "tremor")
    explorer.tasks = {"posture": shaking(cm=1)}
    with showing(browser, explorer, width=900) as page:
        expect(page.locator(".headline")).to_contain_text("5.30 Hz")
        page.get_by_text("Tasks", exact=True).click()
        expect(page.locator(".tasks")).to_contain_text("rest over posture 9")
    with showing(browser, ml.explore(tapped(*uneven_taps(1), 15), "tapping")) as page:
        assert len(drawn(page, "angle")) == 40
        slide(page, "smallest_angle", 0.7)
        until(lambda: 0 < len(drawn(page, "angle")) < 30)
