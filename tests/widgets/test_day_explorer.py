import numpy as np
import pandas as pd
import pytest
from support.browser import drawn, pixel, showing, until

import movelab as ml
from movelab.plots.days import SCALE


@pytest.fixture(scope="module")
def explorer():
    """Ten minutes across a midnight."""
    recording = ml.simulate.day(duration=600, rate=50, seed=3)[0]
    return ml.explore(recording.assign_attrs(start="2024-05-03T23:55:00").chunk(time=9000), "day")


def layer(explorer, chart, name):
    return explorer._charts.object[chart].layers[name].data


def test_days_are_stacked_and_their_walking_adds_up(explorer):
    assert explorer._charts.object["days"].rows == ["Sat 04 May", "Fri 03 May"]
    for day in explorer.result.tables["days"].itertuples():
        assert layer(explorer, "walked", f"day {day.day}")["y"][-1] == pytest.approx(day.walking_time / 60)
    explorer.colour_by = "duration"
    durations, colours = explorer.result.tables["bouts"]["duration"], layer(explorer, "timeline", "all bouts")
    assert [colours["fill_color"][row] for row in (durations.argmin(), durations.argmax())] == [SCALE[0], SCALE[-1]]
    explorer.colour_by = "nothing"
    assert (explorer.colour_by, "cadence" in explorer.message) == ("duration", True)


def test_diary_doses_and_predictions_share_the_axis(explorer, tmp_path):
    (tmp_path / "diary.csv").write_text("date,time,state\n2024-05-03,23:30,O\n2024-05-04,0:00,D\n")
    (tmp_path / "doses.csv").write_text("date,time\n2024-05-04,0:03\n")
    explorer.diary, explorer.doses = tmp_path / "diary.csv", tmp_path / "doses.csv"
    assert layer(explorer, "days", "diary")["left"].tolist() == [23.5, 0]
    assert layer(explorer, "timeline", "all dose")["x"].tolist() == [480]

    means = ml.daily.motor_features(explorer.recording)["acc_mean"].to_numpy()
    jitter = np.random.default_rng(0).uniform(0.999, 1.001, 24)
    table = pd.DataFrame(
        {"person": np.arange(24) // 2, "state": ["off", "on"] * 12, "acc_mean": np.tile(means, 12) * jitter}
    )
    ml.classify.train(table, "state", progress=False).save(tmp_path / "model.skops")
    explorer.model = tmp_path / "model.skops"
    assert explorer.predicted["predicted"].tolist() == ["off", "on"]
    assert layer(explorer, "timeline", "state on")["left"].tolist() == [300]

    variables = {"recording": explorer.recording}
    exec(explorer.code, variables)
    assert variables["result"].measures.equals(explorer.result.measures)
    assert variables["predicted"].equals(explorer.predicted)
    explorer.diary = tmp_path / "doses.csv"
    assert "doses.csv" in explorer.message
    assert len(explorer.diary) == 2


def test_zoom_to_samples_and_click_on_a_bout(explorer, browser):
    bout = explorer.result.tables["bouts"].iloc[1]
    with showing(browser, explorer) as page:
        explorer.window = (bout["onset"] + 1, bout["onset"] + 3)
        until(lambda: (np.abs(np.array(drawn(page, "acc x")) - bout["onset"] - 2) < 0.5).sum() == 50)
        top = len(explorer._charts.object["timeline"].rows) - 1
        page.mouse.click(*pixel(page, "timeline", bout["onset"] + 2, top))
        until(lambda: explorer.opened is not None)
        page.get_by_role("button", name="← Back").wait_for()
    strikes = explorer.opened.result.events.query("kind == 'heel_strike'")
    assert strikes["onset"].between(bout["onset"] - 0.1, bout["onset"] + bout["duration"] + 0.1).sum() == bout["steps"]


def test_a_day_with_a_clock_change_is_drawn_by_the_wall_clock(explorer, tmp_path):
    early = ml.explore(explorer.recording.sel(time=slice(0, 120)).assign_attrs(start="2024-03-31T00:59:00Z"), "day")
    (tmp_path / "doses.csv").write_text("date,time\n2024-03-31,3:00\n")
    early.doses = tmp_path / "doses.csv"
    early.method = ml.daily.Day(time_zone="Europe/Rome")
    assert early.doses["onset"].item() == 60
    np.testing.assert_allclose(layer(early, "days", "lying")["left"], [2 - 1 / 60, 3])


def test_the_falls_explorer_scores_and_warns():
    recording, reference = ml.samples.load("falls")
    explorer = ml.explore(recording, "falls", reference=reference)
    assert "1.000" in explorer._headline.object
    assert "acted falls" in explorer._notes.object
    assert layer(explorer, "tilt", "tilt")["y"][-1] == pytest.approx(90, abs=15)
