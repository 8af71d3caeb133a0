import numpy as np
import pandas as pd
import pytest
from scipy import signal

import movelab as ml
from movelab.core.events import instants, spans
from movelab.core.recording import G, make_recording

HOUR = 3600
# Two days and a half from a Friday morning. Only its clock matters to a diary.
WEEKEND = make_recording({"acc": np.ones((3600, 3))}, rate=1 / 60, start="2024-05-03T06:00:00")
ENTRIES = [(0, "off"), (0.5, "on"), (1, "dyskinesia"), (24, "on"), (24.5, "off"), (25, "on")]


def written(tmp_path, text):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return tmp_path / "log.csv"


@pytest.mark.parametrize(
    "text",
    [
        "time,2024-05-03,2024-05-04\n6:00,O,\n6:30,,O\n7:00,D,\n",
        "Diary of P01\n\nOra;03/05/2024;04/05/2024\n6.00-6.30;o; \n6.30-7.00;-;OFF\n7.00-7.30;d;on\n",
        ",Day 1,Day 2\n6 am,0,\n6:30 AM,,O\n7am,Dysk.,\n",
        "time,Fri,Sat\n0.25,O,\n0.270833333,,O\n0.291666667,D,\n",
        "time,3 May,4 May\n0600,O,\n0630,,O\n0700,D,\n",
        "date,06:00,06:30,07:00\n5/3/2024,O,,D\n5/4/2024,,O,\n",
        ",06:00,06:30,07:00\n3.5.,O,,D\n4.5.,,O,\n",
        "Date,Time,State\n03.05.24,6:00,O\n,6:30,\n,7:00,D\n04.05.24,6:00,\n,6:30,O\n,7:00,\n",
        "day,from,to,on,off,dyskinesia\n1,6,6.30,,x,\n1,6.30,7,x,,\n1,7,7.30,x,,x\n2,6,6.30,x,,\n2,6.30,7,,X,\n2,7,7.30,,,\n",
        "time,state\n2024-05-04 06:00,ON\n2024-05-04 06:30,OFF\n2024-05-04 07:00,ON\n"
        "2024-05-03 06:00,OFF\n2024-05-03 06:30,ON\n2024-05-03 07:00,D\n",
    ],
)
def test_a_diary_as_people_fill_it_in(tmp_path, text):
    diary = ml.daily.read_diary(written(tmp_path, text), WEEKEND)
    assert list(zip(diary["onset"] / HOUR, diary["kind"], strict=True)) == ENTRIES
    assert (diary["duration"] == 1800).all()


def test_a_diary_in_a_workbook(tmp_path):
    from datetime import date, time

    cells = {
        "time": [time(6), time(6, 30), time(7)],
        date(2024, 5, 3): ["O", None, "D"],
        date(2024, 5, 4): [None, "O", None],
    }
    pd.DataFrame(cells).to_excel(tmp_path / "diary.xlsx", index=False)
    diary = ml.daily.read_diary(tmp_path / "diary.xlsx", WEEKEND)
    assert list(zip(diary["onset"] / HOUR, diary["kind"], strict=True)) == ENTRIES


def test_a_twelve_hour_clock_runs_on_past_noon_and_a_question_mark_is_no_state(tmp_path):
    diary = ml.daily.read_diary(written(tmp_path, "time,day 1\n12:00,O\n12:30,?\n1:00,D\n"), WEEKEND)
    assert (diary["onset"] / HOUR).tolist() == [6, 7]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("time,day 1\n6:00,O\n6:30,Q\n", "line 3 has 'Q'"),
        ("time,day 1\n6:00,O\nbreakfast,O\n", "line 3 has 'breakfast'"),
        ("date,time,state\n2023-01-01,6:00,O\n", "belong together"),
        ("date,time,state\n2024-05-03,6:00,O\n2024-05-03,6:00,D\n", "lines 2 and 3 overlap"),
        ("time,state\n6:00,O\n", "no column date"),
        ("date,time,state\n", "has none"),
        ("a,b\nc,d\n", "Rename"),
    ],
)
def test_a_diary_that_cannot_be_trusted_is_refused(tmp_path, text, reason):
    with pytest.raises(ml.InputError, match=reason):
        ml.daily.read_diary(written(tmp_path, text), WEEKEND)


@pytest.mark.parametrize(
    "text",
    [
        "date,time,drug,dose\n2024-05-03,8:00,levodopa,100 mg\n,2:30 pm,levodopa,50 mg\n2024-05-04,8h,,\n",
        'day,times\nFriday,"8:00, 14:30"\nSaturday,8\n',
        "Day;Dose 1;Dose 2\n1;8.00;14.30\n2;8.00;missed\n",
        "03/05/2024,04/05/2024\n08:00,08:00\n14:30,\n",
        "time\n2024-05-03T08:00\n2024-05-03 14:30:00\n2024-05-04 08:00\n",
    ],
)
def test_a_dose_log_as_people_fill_it_in(tmp_path, text):
    doses = ml.daily.read_doses(written(tmp_path, text), WEEKEND)
    assert (doses["onset"] / HOUR).tolist() == [2, 8.5, 26]
    assert doses["amount"].dropna().tolist() == ["100 mg", "50 mg"] * ("mg" in text)


def test_a_dose_after_the_clock_change(tmp_path):
    recording = WEEKEND.assign_attrs(start="2024-03-30T06:00:00")
    doses = ml.daily.read_doses(written(tmp_path, "day,time\n2,6:00\n"), recording, time_zone="Europe/Rome")
    assert doses["onset"].item() == 23 * HOUR


def test_features_are_those_of_the_smoothed_amplitudes():
    time = np.arange(72_000) / 100
    wave = np.sin(2 * np.pi * 2.5 * time) + 2 * np.cos(2 * np.pi * 5 * time)
    smoothed = signal.savgol_filter(wave, 51, 3)[1000:2000]
    amplitude = 2 * np.abs(np.fft.rfft(smoothed))[[25, 50]].sum() / 1000
    # From the first whole period on, every other window is three times as strong.
    acc = np.array([G, 0, 0]) + np.outer(wave * (1 + 2 * (time // 10 % 2)), [0, 0.6, 0.8])
    recording = make_recording({"acc": acc}, rate=100, sensors=["lower_back"], start="2024-05-03T07:58:00")
    table = ml.daily.motor_features(recording, spans("off", 0, 420), instants("dose", [400]))

    assert table["local_time"].dt.strftime("%H:%M").tolist() == ["08:00", "08:05"]
    np.testing.assert_allclose(table[["acc_mean", "acc_swing"]], 2 * amplitude, rtol=1e-6)
    np.testing.assert_allclose(table["acc_energy"], 150 * (1 + 9) * amplitude**2, rtol=1e-6)
    assert table["state"].fillna("").tolist() == ["off", ""]
    np.testing.assert_array_equal(table["since_dose"], [np.nan, 170])
    assert ml.daily.motor_features(recording.chunk(time=7777)).equals(table.drop(columns=["state", "since_dose"]))
