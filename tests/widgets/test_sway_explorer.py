import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from support.browser import drag, drawn, pixel, showing, until
from support.sway import standing, sway, tremorous_trial

import movelab as ml
from movelab.core.recording import make_recording

TIME = np.arange(750) / 50


def layer(explorer, position, name):
    ((condition, chart),) = explorer._paths[position].object.items()
    return np.column_stack(list(chart.layers[f"{condition} {name}"].data.values()))


def test_conditions_stand_side_by_side_on_one_scale():
    explorer = ml.explore(standing(sway(TIME), 50), "sway")
    explorer.conditions = {"<b>foam": standing(3 * sway(TIME), 50), "start": (0, 8)}
    assert list(explorer.results) == ["recording", "<b>foam", "start"]
    np.testing.assert_allclose(layer(explorer, 1, "path"), 3 * layer(explorer, 0, "path"), atol=1e-3)
    np.testing.assert_array_equal(layer(explorer, 0, "corners"), layer(explorer, 1, "corners"))
    x, y = layer(explorer, 0, "ellipse").T
    enclosed = abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    assert enclosed == pytest.approx(explorer.result.measures["value"]["ellipse_area"], rel=0.005)
    assert "&lt;b&gt;foam" in explorer._measures.object

    variables = {"recording": explorer.recording}
    exec(explorer.code, variables)
    pd.testing.assert_frame_equal(variables["results"]["start"].measures, explorer.results["start"].measures)
    explorer.signal = "displacement"
    assert explorer._paths[0].object["recording"].x_label == "right (mm)"
    assert len(explorer.figure()) == 4


@pytest.mark.parametrize(("given", "reason"), [((0, 1), "at least 3 s"), ((5, 2), "later end"), ("a", "later end")])
def test_a_bad_condition_is_refused_and_the_others_stay(given, reason):
    explorer = ml.explore(standing(sway(TIME), 50), "sway")
    explorer.conditions = {"start": (0, 8)}
    explorer.conditions |= {"bad": given}
    assert reason in explorer.message
    assert explorer.conditions == {"start": (0, 8)}


def test_a_plate_has_stretches_too_and_a_sensor_beside_it_keeps_its_unit():
    explorer = ml.explore(make_recording({"cop": np.column_stack([sway(TIME), 0 * TIME])}, rate=50), "sway")
    explorer.conditions = {"start": (0, 8), "sensor": standing(sway(TIME), 50)}
    assert explorer.message == ""
    assert explorer.results["start"].measures["value"]["duration"] == pytest.approx(8)
    assert "m²/s⁴" in explorer._measures.object


@pytest.mark.browser
def test_conditions_and_the_sweep_work_by_mouse(browser, tmp_path):
    recording, truth = tremorous_trial(rate=50, seconds=15)
    explorer = ml.explore(recording, "sway", reference=truth)
    plate = pd.DataFrame(100 * sway(TIME), columns=["cop_ml [mm]", "cop_ap [mm]"]).assign(**{"time [s]": TIME})
    plate.to_csv(tmp_path / "plate.csv", index=False)
    with showing(browser, explorer) as page:
        expect(page.locator(".headline")).to_contain_text("correlation 1.000")
        drag(page, pixel(page, "signal", 2, 0), pixel(page, "signal", 10, 0))
        until(lambda: explorer.conditions)
        ((name, stretch),) = explorer.conditions.items()
        assert stretch == pytest.approx((2, 10), abs=0.2)
        expect(page.locator(".measures")).to_contain_text(name)
        page.get_by_text("Conditions", exact=True).click()
        page.locator(".drop-other input[type=file]").set_input_files(tmp_path / "plate.csv")
        until(lambda: "plate.csv" in explorer.conditions)
        page.get_by_text("Sweep", exact=True).click()
        expect(page.locator(".choose-measure select")).to_have_value("jerk_index")
        until(lambda: len(drawn(page, "numbers")) == 72)
        page.wait_for_function("Bokeh.documents[0].is_idle")
        page.mouse.click(*pixel(page, "sweep", 4, 0))
        until(lambda: drawn(page, "chosen filter", "left") == [3.875])
        assert explorer.method.tremor_removal == ml.balance.LowPass(order=2, cutoff=4)
        assert explorer.sweep["jerk_index"][2, 4] == explorer.result.measures["value"]["jerk_index"]
        assert len(drawn(page, "plate.csv path")) == 750
