import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support.tables import notes

from movelab.core.recording import G, make_recording
from movelab.errors import InputError
from movelab.io.reading import read, trials_in
from movelab.io.writing import write_csv

TIME = np.arange(200) / 50
ACC = np.column_stack([9.8 + np.sin(12 * TIME), np.cos(6 * TIME), np.sin(5 * TIME) - 1.2]).round(3)
GYR = np.column_stack([90 * np.sin(TIME), np.cos(TIME), TIME]).round(3)


def triple(stem, unit, values, axes="xyz"):
    return {f"{stem}_{axis}{f' [{unit}]' if unit else ''}": values[:, i] for i, axis in enumerate(axes)}


def table(*parts):
    return pd.DataFrame({name: values for part in parts for name, values in part.items()}).to_csv(
        index=False, lineterminator="\n"
    )


CLOCK = {"time [s]": TIME}
PLAIN_ACC = triple("acc", "m/s^2", ACC)
CLEAN = table(CLOCK, PLAIN_ACC, triple("gyr", "deg/s", GYR))
HEADER, BODY = CLEAN.split("\n", 1)


@pytest.fixture
def opened(tmp_path):
    def open_(content, **options):
        path = tmp_path / "walk.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **options)

    return open_


def test_a_clean_table_is_read_as_it_is(opened):
    recording = opened(CLEAN, sensor="Lower back", height=1.72)
    np.testing.assert_array_equal(recording.acc.sel(sensor="lower_back"), ACC)
    np.testing.assert_array_equal(recording.gyr[:, 0], GYR)
    np.testing.assert_array_equal(recording.time, TIME)
    assert {
        "rate": 50,
        "start": "",
        "source": "walk.csv",
        "notes": [],
        "height": 1.72,
    }.items() <= recording.attrs.items()
    assert (recording.gravity.item(), recording.mounting.item()) == (True, "")


SAVED_AS = {
    "gzip": gzip.compress(CLEAN.encode()),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.replace("deg", "°").replace("^2", "²").encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "".join(
        f'"{line}"\n' for line in CLEAN.replace(",", '","').replace(".", ",").splitlines()
    ),
    "capitals": CLEAN.upper(),
    "title": "Walk, time of day unknown\n\n" + CLEAN,
    "blank rows": HEADER + "\n\n" + BODY.replace("\n", "\n,,,,,,\n \n", 3),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "header as a comment": "# " + CLEAN,
    "units row": "time,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z\ns,m/s2,m/s2,m/s2,dps,dps,dps\n" + BODY,
    "repeated header": HEADER + "\n" + BODY.replace("\n", f"\n{HEADER}\n", 1),
    "cut-off last line": CLEAN + "4.0,9.1",
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_as_people_save_it_gives_the_same_recording(opened, way):
    xr.testing.assert_equal(opened(SAVED_AS[way]), opened(CLEAN))


def test_units_are_converted(opened):
    recording = opened(
        table({"Time (ms)": TIME * 1000}, triple("acc", "g", ACC / G), triple("gyr", "rad/s", np.radians(GYR)))
    )
    assert recording.rate == 50
    np.testing.assert_allclose(recording.acc[:, 0], ACC, atol=1e-9)
    np.testing.assert_allclose(recording.gyr[:, 0], GYR, atol=1e-9)


@pytest.mark.parametrize("per_second", [1, 1e3, 1e6, 1e9])
def test_unstated_units_are_decided_from_physics_and_noted(opened, per_second):
    recording = opened(table({"t": TIME * per_second}, triple("acc", "", ACC / G), triple("gyr", "", GYR)))
    assert recording.rate == 50
    np.testing.assert_allclose(recording.acc[:, 0], ACC, atol=1e-9)
    assert notes(recording).count("states no unit") == 3


def test_a_unit_that_physics_cannot_settle_must_be_given(opened):
    text = table(CLOCK, PLAIN_ACC, triple("gyr", "", np.radians(GYR)))
    with pytest.raises(InputError, match=r'units=\{"gyr"'):
        opened(text)
    np.testing.assert_allclose(opened(text, units={"gyr": "rad/s"}).gyr[:, 0], GYR, atol=1e-9)


def test_body_axes_set_the_mounting_in_any_column_order(opened):
    recording = opened(table(triple("acc", "m/s^2", ACC[:, ::-1], ["ap", "ml", "v"]), CLOCK))
    assert recording.mounting.item() == "up,right,forward"
    np.testing.assert_array_equal(recording.acc[:, 0], ACC)


def test_vigorous_movement_is_not_taken_for_gravity(opened):
    shaken = 15 * np.sin(2 * np.pi * 3 * TIME)[:, None] * [1, 0.5, 0]
    assert not opened(table(CLOCK, triple("acc", "m/s^2", shaken))).gravity.item()
    assert opened(table(CLOCK, triple("acc", "m/s^2", shaken + np.array([0, 0, G])))).gravity.item()


def test_the_centre_of_pressure_has_x_forward_and_y_left(opened):
    recording = opened("time [s],cop_ap [mm],cop_ml [mm]\n0,10,20\n0.01,11,21\n")
    np.testing.assert_allclose(recording.cop[0, 0], [0.01, -0.02, 0])


def test_several_sensors_and_markers_share_a_file(opened):
    text = table(
        CLOCK,
        triple("left_shank_acc", "m/s^2", ACC + 1),
        triple("lower_back_acc", "m/s^2", ACC),
        triple("lower_back_gyr", "deg/s", GYR),
        triple("LHEE", "mm", GYR),
        {"battery": TIME},
    )
    recording = opened(text)
    np.testing.assert_allclose(recording.acc.sel(sensor="left_shank"), ACC + 1)
    np.testing.assert_allclose(recording.position.sel(marker="LHEE"), GYR / 1000)
    assert recording.gyr.sel(sensor="left_shank").isnull().all()
    assert "'battery'" in notes(recording)
    np.testing.assert_array_equal(opened(text, sensor="lower_back").acc, ACC[:, None])
    with pytest.raises(InputError, match="left_shank, lower_back"):
        opened(text, sensor="chest")


def test_comments_state_facts_and_options_overrule_them(opened):
    text = "# simulated: true\n# sensor: chest\n# mounting: down,left,forward\n# height: 1.8 m\n"
    text += "# sensor_height: 1.3\n# start: 2024-03-31T10:00:00+02:00\n" + CLEAN
    recording = opened(text)
    assert (recording.sensor.item(), recording.mounting.item()) == ("chest", "down,left,forward")
    assert (recording.simulated, recording.height, recording.sensor_height) == (True, 1.8, 1.3)
    assert recording.start == "2024-03-31T10:00:00+02:00"
    overruled = opened(text, height=1.7)
    assert overruled.height == 1.7
    assert "height as 1.8" in notes(overruled)
    assert opened("# height: 180\n" + CLEAN, height=1.8).height == 1.8


@pytest.mark.parametrize(
    ("stamps", "start"),
    [
        (1_711_879_200_000 + np.arange(200) * 20, "2024-03-31T10:00:00+00:00"),
        ([f"2024-03-31 10:00:{t:06.3f}+02:00" for t in TIME], "2024-03-31T10:00:00+02:00"),
        ([f"23:59:{58 + t:06.3f}" if t < 2 else f"00:00:{t - 2:06.3f}" for t in TIME], ""),
    ],
)
def test_dates_and_times_of_day_become_seconds(opened, stamps, start):
    recording = opened(table({"timestamp": stamps}, PLAIN_ACC))
    assert (recording.rate, recording.start) == (50, start)
    np.testing.assert_array_equal(recording.acc[:, 0], ACC)


def test_a_rate_times_a_table_without_timestamps(opened):
    np.testing.assert_array_equal(opened(table(PLAIN_ACC), rate=50).time, TIME)
    np.testing.assert_array_equal(opened("# rate: 50 Hz\n" + table(PLAIN_ACC)).time, TIME)


def test_timestamps_win_over_a_nominal_rate(opened):
    recording = opened(CLEAN, rate=51)
    assert recording.rate == 50
    assert "given as 51 Hz" in notes(recording)


def test_a_cut_off_archive_gives_its_whole_lines(opened):
    recording = opened(gzip.compress(CLEAN.encode())[:-300])
    assert 100 < recording.sizes["time"] < 200
    np.testing.assert_array_equal(recording.gyr[:, 0], GYR[: recording.sizes["time"]])
    assert "cut off" in notes(recording)


BAD = {
    "is empty": ("", {}),
    "only empty lines": ("\n \n", {}),
    "binary data": (np.random.default_rng(0).bytes(2000), {}),
    "zip archive": (b"PK\x03\x04abc", {}),
    "compressed file is damaged": (b"\x1f\x8b\x08" + bytes(range(200)), {}),
    "MATLAB file is damaged": (b"MATLAB 5.0 MAT-file" + bytes(range(200)), {}),
    "no acceleration or other movement data": ("time,heart_rate\n0,60\n1,61\n", {}),
    "read_reference": ("onset,duration,kind\n1,0,tap\n", {}),
    "two or more rows": (HEADER, {}),
    "every value here is missing": ("time,acc_x,acc_y,acc_z\n0,,,\n0.01,,,\n", {}),
    r'read\("walk.csv", rate=100\)': (table(PLAIN_ACC), {}),
    "samples or milliseconds": (table({"time": np.arange(200)}, PLAIN_ACC), {}),
    "timestamps give 50 Hz": (CLEAN, {"rate": 100}),
    "timestamps give 0.05 Hz": (table({"time [s]": TIME * 1000}, PLAIN_ACC), {}),
    "gravity in g": (table(CLOCK, triple("acc", "m/s^2", ACC / G)), {}),
    "no unit of acc called 'counts'": (CLEAN.replace("m/s^2", "counts"), {}),
    "each of x, y and z": (CLEAN.replace("acc_z", "other"), {}),
    "there twice": (CLEAN.replace("acc_z", "acc_y"), {}),
    "line 202 has 'Total'": (CLEAN + "Total,1,2,3,4,5,6\n", {}),
    "line 2 has more cells": (CLEAN.replace(".", ","), {}),
    "line 202 has more cells": (CLEAN + "4,1,2,3,4,5,6,7\n", {}),
    "give height=1.72": (CLEAN, {"height": 172}),
    "swapped": (CLEAN, {"height": 1.0, "sensor_height": 1.7}),
    "give rate=100": (CLEAN, {"rate": 0.01}),
    "right-handed": (CLEAN, {"mounting": "up,left,forward"}),
    "holds no trials": (CLEAN, {"trial": "Test5"}),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_gets_a_message_that_names_the_cause(opened, message):
    content, options = BAD[message]
    with pytest.raises(InputError, match=message):
        opened(content, **options)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"no file .*lost\.csv"):
        read(tmp_path / "lost.csv")


@given(
    st.lists(st.tuples(st.integers(0, 500), st.integers(0, 30), st.text('0.,;:-e"\n #x\x00', max_size=4)), max_size=3)
)
def test_a_damaged_table_is_read_or_refused_and_never_crashes(tmp_path_factory, damage):
    text = CLEAN[:500]
    for at, lost, added in damage:
        text = text[:at] + added + text[at + lost :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text)
    try:
        recording = read(path)
    except InputError as error:
        assert "damaged.csv" in str(error)
    else:
        np.testing.assert_allclose(np.diff(recording.time), 1 / recording.rate)


@pytest.mark.parametrize("name", ["walk.csv", "walk.csv.gz"])
@pytest.mark.parametrize(
    ("sensors", "mounting"),
    [
        (["lower_back"], "down,left,forward"),
        (["chest", "left_foot", "Node 7"], ["up,right,forward", "down,left,forward", ""]),
    ],
)
def test_a_written_recording_reads_back(tmp_path, name, sensors, mounting):
    position = np.stack([GYR, ACC], axis=1)
    position[50:100, 0] = np.nan
    channels = {"acc": np.stack([ACC] * len(sensors), axis=1), "position": position, "force": GYR, "moment": ACC}
    facts = {"simulated": True, "height": 1.7, "sensor_height": 1.0, "start": "2024-03-31T10:00:00"}
    recording = make_recording(
        channels, rate=102.4, sensors=sensors, mounting=mounting, markers=["LHEE", "C7"], **facts
    )
    write_csv(recording, tmp_path / name)
    write_csv(recording, tmp_path / f"again_{name}")
    assert (tmp_path / name).read_bytes() == (tmp_path / f"again_{name}").read_bytes()
    back = read(tmp_path / name)
    xr.testing.assert_equal(back, recording)
    assert facts.items() <= back.attrs.items()
    assert trials_in(tmp_path / name) == []
