import pandas as pd
import pytest
from playwright.sync_api import expect
from support.browser import drawn, pixel, showing, until

import movelab as ml


@pytest.fixture(scope="module")
def sample():
    return ml.samples.load("sync")


@pytest.fixture
def explorer(sample):
    return ml.explore(sample[0], "sync", reference=sample[1])


def test_it_opens_matched_and_its_code_reproduces_a_change_by_hand(explorer, sample):
    assert explorer.offset == pytest.approx(7.3, abs=0.003)
    assert explorer.drift == pytest.approx(500e-6, abs=30e-6)
    assert ml.compare(ml.samples.load("walk")[1], explorer.events).scores.loc["heel_strike", "f1"] == 1
    explorer.controls.children[0].value = 8.0
    explorer.drift = 0.0
    assert explorer.controls.children[1].value == 0
    variables = {"recording": sample[0], "reference": sample[1]}
    exec(explorer.code, variables)
    assert variables["sync"] == explorer.sync
    assert explorer.sync.offset == 8
    pd.testing.assert_frame_equal(variables["events"], explorer.events)


def test_a_refused_match_gives_no_events_until_an_offset_is_set(sample):
    explorer = ml.explore(ml.simulate.walk(visit=1, markers=False)[0], "sync", reference=sample[1])
    assert "The match is" in explorer.message
    assert explorer.sync is explorer.events is None
    explorer.offset = 500
    assert explorer.message == ""
    assert explorer.events["onset"].min() > 500


def test_it_asks_for_the_cameras_and_for_the_names_that_it_lacks(sample):
    explorer = ml.explore(sample[0], "sync")
    assert "needs the cameras' recording" in explorer.message
    explorer.reference = sample[1].sel(marker=["L5"]).assign_coords(marker=["M7"])
    assert "M7" in explorer.message
    explorer.markers = {"sensor": "M7"}
    assert explorer.offset == pytest.approx(7.3, abs=0.01)


@pytest.mark.browser
def test_typing_moves_the_cameras_and_a_click_on_the_peak_brings_them_back(browser, explorer, tmp_path):
    with showing(browser, explorer) as page:
        headline = page.locator(".headline").first
        expect(headline).to_contain_text("match found")
        page.locator(".offset input").fill("12")
        page.keyboard.press("Enter")
        expect(headline).to_contain_text("offset 12.000 s")
        until(lambda: drawn(page, "cameras yaw_rate")[0] == pytest.approx(12))

        page.mouse.click(*pixel(page, "strength", 7.35, 0.5))
        expect(headline).to_contain_text("offset 7.300 s")
        with page.expect_download() as download:
            page.get_by_role("button", name="Save events").click()
        download.value.save_as(tmp_path / "events.csv")
        pd.testing.assert_frame_equal(ml.read_reference(tmp_path / "events.csv"), explorer.events, atol=1e-5)
        page.get_by_role("button", name="Find").click()
        expect(headline).to_contain_text("match found")
