import numpy as np
import pandas as pd
import pytest
from support.sway import sway

import movelab as ml
from movelab.core.mounting import BODY_MOUNTING
from movelab.core.recording import G, make_recording


def table(values, tremor=1.0):
    return pd.DataFrame({"mean_angular_velocity_ml": values, "tremor_share_ml": tremor})


# Both 90th percentiles are 9 and both ranges 10: the scores start at 9, 14 and 19, and tremor above 11.5.
CONTROLS = table(np.arange(11.0), np.arange(11.0))


def score(values, tremor=1.0):
    return ml.balance.score_dyskinesia(table(values, tremor), CONTROLS, minutes=15 * np.arange(len(values)))


def test_scores_and_the_episode_follow_the_thresholds():
    result = score([8.9, 9, 14, 14.1, 19, 19.1, 3])
    assert list(result.tables["trials"]["score"]) == [0, 1, 1, 2, 2, 3, 0]
    assert list(result.tables["thresholds"]["above"]) == [9, 14, 19, 11.5]
    assert list(result.measures["value"]) == [1, 15, 75, 60, 3]
    assert result.events[["onset", "duration", "kind"]].values.tolist() == [[900, 3600, "dyskinesia"]]


@pytest.mark.parametrize(
    ("values", "tremor"),
    [([0, 30, 0], 1), ([10, 18, 10], 1), ([10, 30, 10], [1, 12, 1]), ([30, np.nan, 30], 1)],
    ids=["alone", "never 3", "tremor", "missing"],
)
def test_what_is_no_episode(values, tremor):
    result = score(values, tremor)
    assert result.events.empty
    assert np.isnan(result.measures["value"]["dyskinesia_onset"])
    assert "No episode" in result.notes[-1]


def trial(size, mounting=BODY_MOUNTING, start=""):
    time = np.arange(500) / 50
    acc = np.column_stack([np.full(500, G), sway(time)])
    channels = {"acc": acc, "gyr": np.column_stack([0 * time, sway(time, rms=size)])}
    return make_recording(channels, rate=50, sensors=["lower_back"], mounting=mounting, start=start)


def test_recordings_are_measured_and_put_in_order_by_their_start():
    sizes = {"09:30": 5, "09:00": 0.4, "10:00": 5, "10:30": 0.4}
    trials = [trial(size, start=f"2024-05-01T{clock}:00") for clock, size in sizes.items()]
    result = ml.balance.score_dyskinesia(trials, [ml.analyze(trial(size), "stand") for size in (0.3, 0.5, 0.7)])
    assert result.tables["trials"][["trial", "minutes", "episode"]].values.tolist() == [
        [1, 0, 0],
        [0, 30, 1],
        [2, 60, 1],
        [3, 90, 0],
    ]
    assert "only 3 control" in result.notes[0]


@pytest.mark.parametrize(
    ("trials", "controls", "options", "reason"),
    [
        ([], CONTROLS, {}, "no trials"),
        (table([1, 2]), table([1, 1]), {}, "have none"),
        (table([1, 2]), CONTROLS, {}, "a time of its own"),
        (table([1, 2]), CONTROLS, {"minutes": [5]}, "a time of its own"),
        (table([1, 2]), CONTROLS, {"measure": "rms_ml"}, "no measure"),
        ([trial(1, mounting="")], CONTROLS, {}, "State the mounting"),
    ],
)
def test_bad_input_is_refused_with_the_reason(trials, controls, options, reason):
    with pytest.raises(ml.InputError, match=reason):
        ml.balance.score_dyskinesia(trials, controls, **options)
