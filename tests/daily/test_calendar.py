import numpy as np
import pandas as pd
import pytest

import movelab as ml
from movelab.core.recording import G, make_recording
from movelab.daily.calendar import Calendar


def resting(hours, start, rate=10):
    acc = np.tile([G, 0.0, 0.0], (round(hours * 3600 * rate), 1))
    acc[:: 600 * rate, 1] = 1  # a twitch, so that it is worn
    return make_recording({"acc": acc}, rate=rate, sensors=["lower_back"], mounting="up,right,forward", start=start)


@pytest.mark.parametrize(
    ("start", "zone", "hours", "first"),
    [
        ("2024-03-30T23:00:00", "Europe/Rome", [24, 23, 24], 1),
        ("2024-10-26T21:00:00+00:00", "Europe/Rome", [24, 25, 24], 1),
        ("2024-03-30T23:00:00+01:00", "", [24, 24, 24], 1),
        ("2024-09-07T22:30:00", "America/Santiago", [24, 23, 24], 1.5),  # the clock skips midnight itself
    ],
)
def test_days_follow_the_local_clock(start, zone, hours, first):
    midnights = Calendar.of(resting(28, start, rate=1), zone).midnights
    assert (np.diff(midnights) / 3600).tolist() == hours
    assert midnights[1] == first * 3600


def test_totals_of_a_day_of_23_hours():
    result = ml.daily.Day(time_zone="Europe/Rome")(resting(25, "2024-03-30T23:00:00"))
    days = result.tables["days"]
    assert days["date"].dt.strftime("%F").tolist() == ["2024-03-30", "2024-03-31", "2024-04-01"]
    assert (days["wear_time"] / 3600).tolist() == [1, 23, 1]
    assert any("23 hours" in note for note in result.notes)
    assert 2 not in result.tables["minutes"]["local_time"].dt.hour.to_numpy()


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S.%f%z", "%Y-%m-%d %H:%M:%S.%f"])
@pytest.mark.parametrize(("start", "hours"), [("2024-03-31T00:59:50Z", 23), ("2024-10-27T00:59:50Z", 25)])
def test_a_file_that_shows_the_change_needs_no_time_zone(tmp_path, form, start, hours):
    stamps = pd.date_range(start, periods=400, freq="50ms").tz_convert("Europe/Rome").strftime(form)
    pd.DataFrame({"time": stamps, "acc_x [g]": 1.0, "acc_y [g]": 0.0, "acc_z [g]": 0.0}).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert ml.analyze(ml.read(tmp_path / "a.csv"), "day").tables["days"]["duration"].item() == 3600 * hours


def test_an_unknown_time_zone_is_refused():
    with pytest.raises(ml.InputError, match="Did you mean 'Europe/Rome'"):
        ml.daily.Day(time_zone="Europe/Roma")
