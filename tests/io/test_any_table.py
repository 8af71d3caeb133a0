"""Tables from no known app: their layout, names, times and units."""

import csv
import io
import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.tables import ACC, CLEAN, GYR, HEADER, RADIANS, TIME, assert_movement, notes, rows, saved, stamps, whole

from movelab.core.recording import G
from movelab.errors import InputError
from movelab.io import tables
from movelab.io.columns import Column, understand
from movelab.io.preview import preview
from movelab.io.reading import read
from movelab.io.stamps import parse_stamps
from movelab.reference.reading import read_reference
from movelab.study.reading import read_row, read_study

seeded = settings(max_examples=60, derandomize=True, deadline=None)
SIGNALS = HEADER.split(",", 1)[1]
LANGUAGES = [
    ("time", "acc_{}", "gyr_{}"),
    ("Tempo", "Accelerazione {}", "Velocità angolare {}"),
    ("Zeit", "Beschleunigung {}", "Drehrate {}-Achse"),
    ("Temps", "Accélération {}", "Vitesse angulaire {}"),
    ("Tiempo", "Aceleración eje {}", "Giroscopio {}"),
    ("t", "a{}", "g{}"),
]


@pytest.fixture
def opened(tmp_path):
    return lambda content, **options: read(saved(tmp_path, "walk.csv", content), **options)


@seeded
@given(
    words=st.sampled_from(LANGUAGES),
    case=st.sampled_from([str, str.upper, str.lower]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", ",,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from([[], [["Walk of 3 May, time 10:15"], []], [["Subject", "7"], ["Time", "10:15"]]]),
    units_row=st.booleans(),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    order=st.permutations(range(7)),
    blanks=st.lists(st.tuples(st.integers(0, 400), st.sampled_from([0, 7])), max_size=3),
)
def test_every_way_of_saving_gives_the_movement(
    tmp_path_factory, words, case, marks, encoding, line_end, title, units_row, quoting, order, blanks
):
    names = [case(name) for name in (words[0], *(stem.format(axis) for stem in words[1:] for axis in "xyz"))]
    units = ["s", *["m/s²"] * 3, *["°/s"] * 3]
    header = [names, units] if units_row else [[f"{name} ({unit})" for name, unit in zip(names, units, strict=True)]]
    body = [[f"{value:g}".replace(".", marks[1]) for value in row] for row in np.column_stack([TIME, ACC, GYR])]
    lines = [[row[at] for at in order] for row in header + body]
    for at, cells in blanks:
        lines.insert(at + 1, [""] * cells)
    text = io.StringIO()
    csv.writer(text, delimiter=marks[0], lineterminator=line_end, quoting=quoting).writerows(title + lines)
    assert_movement(read(saved(tmp_path_factory.getbasetemp(), "any.csv", text.getvalue().encode(encoding))))


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("AccX", Column("acc", "", "", "x")),
        ("ACCELEROMETERZ", Column("acc", "", "", "z")),
        ("X_Acc [mg]", Column("acc", "mg", "", "x")),
        ("acc_y_g", Column("acc", "g", "", "y")),
        ("gyro_x_rad_s", Column("gyr", "rad_s", "", "x")),
        ("gx (g)", Column("acc", "g", "", "x")),
        ("userAcceleration.x", Column("acc", "", "", "x", "linear")),
        ("acc_x_left_foot", Column("acc", "", "left_foot", "x")),
        ("IMU2 Gyro Y (dps)", Column("gyr", "dps", "IMU2", "y")),
        ("wrist_z (g)", Column("acc", "g", "wrist", "z")),
        ("ACC_x [mm]", Column("position", "mm", "ACC", "x")),
        ("Zeit in ms", Column("time", "ms")),
        ("gyro_bias_x", None),
        ("Angular acceleration x", None),
        ("max", None),
        ("Absolute acceleration (m/s^2)", None),
    ],
)
def test_a_name_says_what_its_column_holds(name, meaning):
    assert understand(name) == meaning


FORMS = ["%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S,%3", "%Y/%m/%d %I:%M:%S.%3 %p", "%d-%b-%Y %H:%M:%S.%3"]


@seeded
@given(st.lists(st.integers(0, 4 * 10**12), min_size=1, max_size=5), st.sampled_from(FORMS))
def test_dates_are_parsed_to_what_they_were_written_from(milliseconds, form):
    seconds = np.array(milliseconds) / 1000
    parsed = parse_stamps(pd.Series(stamps("1970-01-01", form, seconds)), "time")
    np.testing.assert_allclose(parsed.days * 86_400 + parsed.seconds, seconds, rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    ("start", "form", "jump"),
    [
        ("2024-03-04T23:59:57", "%d/%m/%Y %H:%M:%S.%3", 0),
        ("2024-03-04T23:59:57", "%m/%d/%Y %I:%M:%S.%3 %p", 0),
        ("2024-03-14T10:00:00", "%m/%d/%y %H:%M:%S.%3", 0),
        ("2024-03-31T01:59:57", "%Y-%m-%d %H:%M:%S.%3", 3600),
        ("2024-10-27T02:59:57", "%d.%m.%Y %H:%M:%S.%3", -3600),
        ("2024-10-27T02:59:57", "%H:%M:%S.%3", -3600),
        ("2024-10-27T10:59:57", "%M:%S.%3", 0),
    ],
)
def test_time_runs_on_across_midnight_and_a_clock_change(opened, start, form, jump):
    recording = opened(f"{HEADER}\n{rows(stamps(start, form, TIME + jump * (TIME >= 3)), ACC, GYR)}")
    assert_movement(recording)
    assert recording.start == (start if "%d" in form else "")
    assert ("summer time" in notes(recording)) == bool(jump)


def test_an_hours_gap_by_day_is_a_gap(opened):
    time = stamps("2024-05-01T13:59:57", "%H:%M:%S.%3", TIME + 3600 * (TIME >= 3))
    assert opened(f"{HEADER}\n{rows(time, ACC, GYR)}").gap_durations == [3600.02]


def test_day_or_month_must_be_given_where_nothing_tells(opened):
    text = f"Date,Time,{SIGNALS}\n" + rows(stamps("2024-03-04T10:00", "%d/%m/%Y,%H:%M:%S.%3"), ACC, GYR)
    with pytest.raises(InputError, match='date_order="dmy"'):
        opened(text)
    assert opened(text, date_order="dmy").start == "2024-03-04T10:00:00"
    assert opened(text, date_order="mdy").start == "2024-04-03T10:00:00"


@pytest.mark.parametrize("gyr", [RADIANS, GYR / 2], ids=["rad/s", "slow deg/s"])
def test_gravitys_turning_settles_the_gyroscopes_unit(opened, gyr):
    recording = opened("t,ax,ay,az,gx,gy,gz\n" + rows(TIME, ACC, gyr))
    np.testing.assert_allclose(recording.gyr[:, 0], GYR if gyr is RADIANS else gyr, atol=1e-4)
    assert "gravity turns" in notes(recording)


def test_a_gyroscopes_raw_counts_are_not_taken_for_degrees(opened):
    with pytest.raises(InputError, match="unit of gyr"):
        opened("t,ax,ay,az,gx,gy,gz\n" + rows(TIME, ACC, GYR * 16.4))


def test_three_nameless_columns_are_acceleration_only_with_gravity(opened):
    assert_movement(opened(rows(TIME, ACC, sep=" ")), gyr=False)
    with pytest.raises(InputError, match="columns="):
        opened("time,x,y,z\n" + rows(TIME, RADIANS / 10))


@pytest.mark.parametrize("header", ["", "Run 4\n\nk;p;q;r;u;s;d\n"])
def test_the_preview_shows_the_names_that_columns_takes(tmp_path, header):
    path = saved(tmp_path, "odd.txt", header + rows(TIME * 1000, GYR, ACC * [1, -1, 1] / G, sep=";"))
    with pytest.raises(InputError, match="columns="):
        read(path)
    shown = preview(path)
    assert shown.iloc[1, 0] == "20.000000"
    time, *signals = shown.columns
    columns = {"time": time, "gyr": signals[:3], "acc": [signals[3], f"-{signals[4]}", signals[5]]}
    assert_movement(read(path, columns=columns))
    assert_movement(read(path, columns=columns | {"time": None}, rate=50, units={"acc": "g"}))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"acc": ["acc_x", "acc_y", "acc_q"]}, "no column 'acc_q'"),
        ({"acc": ["acc_x", "acc_y"]}, "takes 3"),
        ({"acc": ["acc_x", "acc_x", "acc_z"]}, "twice"),
        ({"speed": "acc_x"}, "keys of columns"),
        ({"acc": [1, 2, 3]}, "by name"),
        (["acc_x"], "dictionary"),
    ],
)
def test_bad_columns_are_refused(opened, columns, message):
    with pytest.raises(InputError, match=message):
        opened(CLEAN, columns=columns)


ODD = {
    "each line in quotes": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "a footer": f"{CLEAN}\nEnd of recording\n",
    "a rate in the title": f"Frequenza di campionamento (Hz),50\n{SIGNALS}\n{rows(ACC, GYR)}",
    "a time column each": "time,ax,ay,az,time,gx,gy,gz\n" + rows(TIME, ACC, TIME[::-1], GYR[::-1]),
    "pandas' durations": f"{HEADER}\n" + rows(stamps("2024-03-14", "0 days %H:%M:%S.%f"), ACC, GYR),
    "a zone's name": f"{HEADER}\n" + rows(stamps("2024-03-14", "%Y-%m-%d %H:%M:%S.%f CET"), ACC, GYR),
    "an unknown word": "t,AccX(g),AccY(g),AccZ(g),AsX(°/s),AsY(°/s),AsZ(°/s)\n" + rows(TIME, ACC / G, GYR),
}


@pytest.mark.parametrize("way", ODD)
def test_an_odd_table_gives_the_movement(opened, way):
    assert_movement(opened(ODD[way]))


@pytest.mark.parametrize("onset", ["2024-03-31T12:00:02+02:00", "31.03.2024 12:00:02", "12:00:02", "1711879202000", 2])
def test_events_meet_a_dated_recording_on_any_clock(opened, tmp_path, onset):
    recording = opened(f"# start: 2024-03-31T12:00:00+02:00\n{CLEAN}")
    events = read_reference(saved(tmp_path, "e.csv", f"onset,kind\n-,-\n{onset},tap\n"), recording=recording)
    assert events["onset"].tolist() == [2]


def test_a_cut_off_event_is_left_out(tmp_path):
    events = read_reference(saved(tmp_path, "e.csv", "onset,kind,side\n" + "1,heel_strike,left\n" * 20 + "2,heel_s"))
    assert (len(events), events.attrs["notes"]) == (20, ["The last line is cut off, and was left out."])


def test_titles_over_repeated_names_tell_them_apart(opened):
    assert_movement(opened(",Accelerometer (g),,,Gyroscope (deg/s),,\nTime,X,Y,Z,X,Y,Z\n" + rows(TIME, ACC / G, GYR)))


def test_rows_of_several_sensors_are_shared_out(opened):
    left, right = (rows(TIME, [name] * 400, acc).splitlines(True) for name, acc in (("Left foot", ACC), ("B", -ACC)))
    recording = opened("time,sensor,ax,ay,az\n" + "".join(itertools.chain(*zip(left, right, strict=True))))
    assert recording.sensor.to_numpy().tolist() == ["left_foot", "B"]
    assert_movement(recording, gyr=False)
    assert_movement(opened("time,sensor,x,y,z\n" + rows(TIME, ["ACC"] * 400, ACC) + rows(TIME, ["GYRO"] * 400, GYR)))


def test_sensors_that_take_turns_keep_their_own_rate(opened):
    empty = [",,"] * 400
    pairs = zip(rows(TIME, ACC, empty).splitlines(True), rows(TIME, empty, GYR).splitlines(True), strict=True)
    assert_movement(opened(f"{HEADER}\n{''.join(itertools.chain(*pairs))}"))


def test_rows_of_zeros_are_missing_but_a_short_free_fall_is_not(opened):
    acc = ACC.copy()
    acc[:3] = acc[100:200] = acc[300:315] = 0
    missing = opened(f"{HEADER}\n{rows(TIME, acc, GYR)}").acc[:, 0, 0].isnull()
    assert np.flatnonzero(missing).tolist() == [*range(3), *range(100, 200)]


def test_a_last_number_that_is_cut_off_is_not_believed(opened):
    assert_movement(opened(CLEAN[:-1]))
    assert opened(CLEAN[:-9]).sizes["time"] == 399


@pytest.mark.parametrize("fault", ["", "\n# a remark\n", f"{HEADER}\n"])
def test_a_table_parsed_in_blocks_is_the_same(opened, monkeypatch, fault):
    middle = CLEAN.index("\n", 20_000) + 1
    text = (CLEAN[:middle] + fault + CLEAN[middle:]).replace("\n", "\r\n")[:-20]
    at_once = opened(text)
    monkeypatch.setattr(tables, "_BLOCK", 5000)
    xr.testing.assert_identical(opened(text), at_once)
    with pytest.raises(InputError, match="line 402 has 'end'"):
        opened(CLEAN + "end,1,1,1,1,1,1\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [(",".join(whole(range(6000))) + "\n", "at most 5000 columns"), ("1" * 2**21, "at most 1 MB")],
    ids=["columns", "line"],
)
def test_a_table_beyond_the_limits_is_refused(opened, text, message):
    with pytest.raises(InputError, match=message):
        opened(text)


def test_events_and_studies_in_other_languages(tmp_path):
    events = read_reference(saved(tmp_path, "e.csv", "Inizio;Fine;Tipo;Lato\n0:01,5;0:02;turn;Sinistra\n"))
    assert events.loc[0, ["onset", "duration", "kind", "side"]].tolist() == [1.5, 0.5, "turn", "left"]
    saved(tmp_path, "visit/odd.csv", "k,p,q,r\n" + rows(TIME, ACC))
    text = "Datei;Proband;Größe (cm);columns\nvisit;A;172;time=k,acc=p,q,r\n"
    recording = read_row(read_study(saved(tmp_path, "s.csv", text.encode("cp1252"))).iloc[0])
    assert_movement(recording, gyr=False)
    assert recording.height == pytest.approx(1.72)
