"""Lists, folders, archives and workbooks."""

import datetime
import io
import shutil
import tempfile
import zipfile

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from support.tables import ACC, CLEAN, GYR, HEADER, TIME, assert_movement, notes, rows, saved, stamps

from movelab.errors import InputError
from movelab.io.preview import preview
from movelab.io.reading import read
from movelab.reference.reading import read_reference
from movelab.study.reading import read_study

ISO = "%Y-%m-%dT%H:%M:%S.%f"
ACC_HEADER, GYR_HEADER = "time,x (m/s^2),y (m/s^2),z (m/s^2)\n", "time,x (deg/s),y (deg/s),z (deg/s)\n"
PAIR = {"Accelerometer.csv": ACC_HEADER + rows(TIME, ACC), "Gyroscope.csv": GYR_HEADER + rows(TIME, GYR)}


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm:ss.000"}) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(lines):
                sheet.write_row(row + 1, 1, cells)
    return path


def test_a_list_a_folder_and_an_archive_give_the_same(tmp_path):
    extras = {"photo.png": b"\x89PNG", "Notes.txt": "Went well.", "Light.csv": "time,lux\n0,1\n1,2\n", "empty.csv": ""}
    files = [saved(tmp_path, f"export/{name}", content) for name, content in (PAIR | extras).items()]
    archives = [shutil.make_archive(tmp_path / "packed", form, tmp_path, "export") for form in ("zip", "gztar")]
    for path in (files[:2], tmp_path / "export", *archives):
        recording = read(path, sensor="chest")
        assert_movement(recording)
        assert recording.sensor.item() == "chest"
    assert "Light.csv" in notes(recording)
    with pytest.raises(InputError, match=r"Light\.csv"):
        read([files[0], files[4]])


def test_sensors_meet_on_their_dates_whatever_their_zone_and_rate(tmp_path):
    left = ACC_HEADER + rows(stamps("2024-05-01T10:00:00", f"{ISO}Z"), ACC)
    right = ACC_HEADER + rows(stamps("2024-05-01T12:00:00", f"{ISO}+02:00")[100::2], ACC[100::2])
    recording = read([saved(tmp_path, "P1_RightFoot.csv", right), saved(tmp_path, "P1_left_foot.csv", left)])
    assert recording.sensor.to_numpy().tolist() == ["right_foot", "left_foot"]
    assert recording.start == "2024-05-01T10:00:00+00:00"
    assert_movement(recording, gyr=False, sensor=1)
    assert np.isnan(recording.acc[:100, 0]).all()
    np.testing.assert_allclose(recording.acc[100::2, 0], ACC[100::2])


def test_files_of_one_quantity_are_sensors_named_after_them(tmp_path):
    for node in ("node17", "node18"):
        for name, content in PAIR.items():
            saved(tmp_path, f"walk_{node}_{name}", content)
    recording = read(tmp_path)
    assert recording.sensor.to_numpy().tolist() == ["node17", "node18"]
    assert_movement(recording, sensor=1)


def test_parts_of_one_recording_are_joined(tmp_path):
    parts = {"b.csv": slice(150, None), "a.csv": slice(150)}
    assert_movement(read([saved(tmp_path, n, f"{HEADER}\n{rows(TIME[p], ACC[p], GYR[p])}") for n, p in parts.items()]))


def test_files_from_different_days_are_not_merged(tmp_path):
    saved(tmp_path, "acc.csv", ACC_HEADER + rows(stamps("2024-05-01T10:00", ISO), ACC))
    saved(tmp_path, "gyr.csv", GYR_HEADER + rows(stamps("2024-05-02T10:00", ISO), GYR))
    with pytest.raises(InputError, match="do not overlap"):
        read(tmp_path)


def test_a_study_or_nothing_is_no_recording(tmp_path):
    for path, message in (([], "list is empty"), (tmp_path, "no files")):
        with pytest.raises(InputError, match=message):
            read(path)
    with pytest.raises(InputError, match="read_study"):
        read(saved(tmp_path, "study.csv", "file,person\na.csv,1\n").parent)


def test_nothing_is_unpacked_outside_the_temporary_folder(tmp_path, monkeypatch):
    (scratch := tmp_path / "deep" / "scratch").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    archive = saved(tmp_path, "walk.zip", zipped({"../../walk.csv": CLEAN, str(tmp_path / "note.txt"): "hello"}))
    assert_movement(read(archive))
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [archive]


def test_an_archive_that_claims_an_absurd_size_is_refused_unopened(tmp_path):
    data = bytearray(zipped({"walk.csv": CLEAN}))
    size = data.index(b"PK\x01\x02") + 24
    data[size : size + 4] = (2**31).to_bytes(4, "little")
    with pytest.raises(InputError, match="unpacks to at most"):
        read(saved(tmp_path, "walk.zip", bytes(data)))


def test_a_cut_off_zip_gives_what_is_whole(tmp_path):
    recording = read(saved(tmp_path, "walk.zip", zipped(PAIR)[:-1500]))
    assert_movement(recording, gyr=False)
    whole = int(recording.gyr[:, 0, 0].count())
    assert 100 < whole < 400
    np.testing.assert_allclose(recording.gyr[:whole, 0], GYR[:whole])
    assert "cut off" in notes(recording)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(-160, 100), st.integers(0, 255)), max_size=3), st.integers(0, 200))
def test_a_damaged_zip_is_refused_or_gives_true_samples(tmp_path_factory, damage, lost):
    data = bytearray(zipped({"Accelerometer.csv": PAIR["Accelerometer.csv"]}))
    for at, byte in damage:
        data[at] = byte
    try:
        recording = read(saved(tmp_path_factory.getbasetemp(), "damaged.zip", bytes(data[: len(data) - lost])))
    except InputError as error:
        assert "damaged.zip" in str(error)
    else:
        assert lost or np.array_equal(recording.acc[:, 0], ACC)


def test_a_workbook_holds_a_recording_its_events_and_a_study(tmp_path):
    start = datetime.datetime(2024, 5, 1, 23, 59, 57)
    moments = [start + datetime.timedelta(seconds=time) for time in TIME]
    samples = [[moment, *acc, *gyr] for moment, acc, gyr in zip(moments, ACC, GYR, strict=True)]
    path = workbook(
        tmp_path / "walk.dat",
        notes=[["Second visit"]],
        samples=[["Walk"], [], ["time", *HEADER.split(",")[1:]], *samples],
        events=[["onset", "kind"], [1.25, "tap"]],
        people=[["file", "person", "visit"], ["walk.dat", "007", 2]],
    )
    recording = read(path)
    assert_movement(recording)
    assert recording.start == start.isoformat()
    assert read_reference(path)["onset"].tolist() == [1.25]
    assert read_study(path).loc[0, ["person", "visit"]].tolist() == ["007", 2]
    assert preview(path).columns[1] == "acc_x [m/s^2]"


def test_a_damaged_or_absurd_workbook_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "wide.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    cut = saved(tmp_path, "cut.xlsx", (tmp_path / "wide.xlsx").read_bytes()[:2000])
    for path in (tmp_path / "wide.xlsx", cut, saved(tmp_path, "old.xls", b"\xd0\xcf\x11\xe0" + bytes(range(256)) * 9)):
        with pytest.raises(InputError, match="cannot be opened as a workbook"):
            read(path)
