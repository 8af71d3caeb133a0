import numpy as np
import pytest
from playwright.sync_api import expect
from support.browser import drawn, showing, slide, until

import movelab as ml
from movelab.core.events import ends_of, no_events, spans
from movelab.plots.phases import TUG_COLOURS, tug_phases


def explore(name, sample=None):
    recording, reference = ml.samples.load(sample or name)
    return ml.explore(recording, name, reference=reference)


def test_the_phases_of_a_reference_are_put_together_from_transfers_and_turns():
    kinds = ["tug", "sit_to_stand", "walking", "turn", "walking", "turn", "stand_to_sit"]
    phases = tug_phases(spans(kinds, [1, 1, 2, 4, 6, 8, 9], [11, 2, 4, 6, 8, 9, 11]))
    assert list(phases["kind"]) == list(TUG_COLOURS)
    np.testing.assert_allclose([*phases["onset"], ends_of(phases)[-1]], [1, 2, 4, 6, 8, 11])
    assert tug_phases(no_events()).empty


@pytest.mark.parametrize("name", ["tug", "transfers"])
def test_the_code_reproduces_the_result_without_a_gyroscope_or_a_reference(name):
    recording = ml.samples.load(name)[0].drop_vars("gyr")
    explorer = ml.explore(recording, name)
    names = {"ml": ml, "recording": recording}
    exec(explorer.code, names)
    assert len(explorer.result.events)
    assert names["result"].events.equals(explorer.result.events)


@pytest.mark.browser
def test_a_slider_moves_the_found_phases_and_not_the_references(browser):
    explorer = explore("tug")
    with showing(browser, explorer) as page:
        expect(page.locator(".headline").first).to_contain_text("total time")
        (start,), true = drawn(page, "turn", "x0"), drawn(page, "reference turn", "left")
        assert [start] == drawn(page, "found turn", "left") == pytest.approx(true, abs=0.3)
        slide(page, "turn_edge", 0.98)
        until(lambda: drawn(page, "turn", "x0")[0] > start + 0.2)
        assert drawn(page, "reference turn", "left") == true


@pytest.mark.browser
def test_a_slider_loses_the_five_transfers(browser):
    with showing(browser, explore("transfers", "five-times")) as page:
        headline = page.locator(".headline").first
        expect(headline).to_contain_text("five times")
        assert len(drawn(page, "sit_to_stand", "x0")) == 5
        slide(page, "threshold", 0.98)
        expect(headline).to_contain_text("F1 0.000")
        until(lambda: not drawn(page, "sit_to_stand", "x0"))
