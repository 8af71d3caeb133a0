"""A file that is opened lazily, in small parts, gives what reading it whole does."""

import errno
import gzip
import os
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import device_files as files
from support.lazy import assert_same_recording, lazily, small_parts  # noqa: F401 - a fixture

import movelab as ml
from movelab.core.recording import is_lazy
from movelab.io.long import cache, columns

ROWS = 12_000
TIME = np.arange(ROWS) / 100
RANDOM = np.random.default_rng(0)
VALUES = (RANDOM.normal(size=(ROWS, 6)) * [0.1, 0.1, 0.1, 60, 60, 60] + [0, 0, 1, 0, 0, 0]).round(4)
NAMES = [f"{name}_{axis} [{unit}]" for name, unit in (("acc", "g"), ("gyr", "deg/s")) for axis in "xyz"]
ACC = files.counts(6000) // 2 * 2


def table(time=TIME, values=VALUES, rows=slice(None), clock="time [s]", names=NAMES):
    frame = pd.DataFrame(values, columns=names)
    if time is not None:
        frame.insert(0, clock, time)
    return frame.iloc[rows].to_csv(index=False).encode()


def changed(array, *changes):
    array = array.copy()
    for where, value in changes:
        array[where] = value
    return array


def stamps(start, form="%Y-%m-%d %H:%M:%S.%f", zone=None):
    return table(pd.date_range(pd.Timestamp(start, tz=zone), periods=ROWS, freq="10ms").strftime(form), clock="time")


FILES = {
    "even": table,
    "128 Hz in milliseconds since 1970": lambda: table(1.7e12 + (TIME / 0.128 * 100).round(), clock="timestamp"),
    "jitter and a gap": lambda: table((TIME + RANDOM.uniform(0, 0.004, ROWS) + 9 * (TIME > 50)).round(6)),
    "lost rows": lambda: table(rows=(RANDOM.random(ROWS) > 0.02) & (np.abs(TIME - 70) > 15)),
    "empty cells": lambda: table(values=changed(VALUES, (np.s_[:9, 1], np.nan), (np.s_[990:4000, 3:], np.nan))),
    "stray and missing times": lambda: table(changed(TIME, ([999, 7000], 1e5), ([1000, 2001], np.nan))),
    "swapped and doubled rows": lambda: table(rows=np.r_[:1999, 2000, 1999, 2001:8000, 7999:ROWS]),
    "samples in batches": lambda: table((np.arange(ROWS) // 7 * 0.07).round(2)),
    "zeros in sleep": lambda: table(values=changed(VALUES, (np.s_[:5], 0), (np.s_[2000:11000], 0))),
    "no units": lambda: table(names=[name.split()[0] for name in NAMES]),
    "two sensors": lambda: table(
        values=VALUES[:, [0, 1, 2, 2, 1, 0]], names=[f"{at}_acc_{a}" for at in ("chest", "waist") for a in "xyz"]
    ),
    "no time column": lambda: b"# rate: 50\n" + table(None),
    "a counter that wraps": lambda: b"# rate: 50\n" + table(np.arange(ROWS) % 4096, clock="counter"),
    "times of day over midnight": lambda: stamps("2024-03-04 23:59", "%H:%M:%S.%f"),
    "the day first, as a late midnight shows": lambda: stamps("2024-03-04 23:58:10", "%d/%m/%Y %H:%M:%S.%f"),
    "summer time begins": lambda: stamps("2024-03-31 01:58:30", zone="Europe/Berlin"),
    "summer time ends, with offsets": lambda: stamps("2024-10-27 00:59Z", "%Y-%m-%dT%H:%M:%S.%f%z", "Europe/Berlin"),
    "gzipped, with a cut-off end": lambda: gzip.compress(table())[:-3000],
    "Axivity": lambda: files.cwa(ACC * 8, ACC, true_rate=98.5, pause_after=70),
    "GENEActiv": lambda: files.geneactiv(ACC, page=3.002),
    "ActiGraph": lambda: files.gt3x(
        files.log(ACC, seconds=[*range(90), *range(300, 500)]), compression=zipfile.ZIP_DEFLATED
    ),
}


@pytest.fixture
def file(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/week.csv").write_bytes(table())
    return tmp_path / "data/week.csv"


@pytest.fixture
def conversions(tmp_path):
    return lambda: sorted((tmp_path / "cache/recordings").glob("*"))


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_a_lazy_recording_equals_the_one_in_memory(file, content):
    file.write_bytes(content())
    assert_same_recording(lazily(file), ml.read(file))


def test_a_sample_is_the_same_in_any_window(file):
    file.write_bytes(table((1.9 * TIME + RANDOM.uniform(0, 0.004, ROWS) + 200 * (TIME > 50)).round(6)))
    acc = lazily(file).acc
    whole = acc.to_numpy()
    for key in (np.s_[17:16_400], np.s_[16_383:], np.s_[20_000:90:-7], np.s_[20_001], np.s_[5:5], np.s_[::3, 0, 2]):
        np.testing.assert_array_equal(acc[key], whole[key])


def test_options_that_only_name_or_scale_need_no_new_conversion(file, conversions):
    lazily(file)
    before = conversions()
    options = {"sensor": "waist", "mounting": "right,forward,up", "height": 1.7, "units": {"gyr": "rad/s"}}
    assert_same_recording(lazily(file, **options), ml.read(file, **options))
    assert conversions() == before
    assert lazily(file, units={"time": "ms"}).rate == 100_000


def test_a_changed_file_is_converted_again_whatever_its_size_and_date(file, conversions):
    old, status = lazily(file), file.stat()
    file.write_bytes(table(values=VALUES[:, [0, 1, 2, 4, 3, 5]]))
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert file.stat().st_size == status.st_size
    np.testing.assert_array_equal(lazily(file).gyr[:, 0, 0], VALUES[:, 4])
    assert len(conversions()) == 1
    with pytest.raises(ml.InputError, match="Open the recording again"):
        old.compute()


def test_a_conversion_that_lost_its_end_is_made_again(file, conversions):
    lazily(file)
    os.truncate(conversions()[0] / "signal1", 2400)
    np.testing.assert_array_equal(lazily(file).gyr[:, 0], VALUES[:, 3:])


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), ml.InputError)],
)
def test_a_conversion_that_fails_leaves_nothing(file, conversions, monkeypatch, failure, raised):
    write = columns.Column.write

    def write_until_full(column, first, rows):
        if first:
            raise failure
        write(column, first, rows)

    monkeypatch.setattr(columns.Column, "write", write_until_full)
    monkeypatch.setattr("movelab.core.memory._free", lambda: 0)
    with pytest.raises(raised, match="No space.*MOVELAB_CACHE" if raised is ml.InputError else None):
        lazily(file)
    assert not conversions()
    assert [one.read_bytes() for one in file.parent.iterdir()] == [table()]


def test_what_cannot_be_read_in_parts_is_read_whole_if_it_fits(file):
    file.write_bytes(table(rows=np.r_[6000:ROWS, :6000]))
    recording = lazily(file)
    assert "read into memory" in recording.notes[-1]
    np.testing.assert_array_equal(recording.gyr[:, 0], VALUES[:, 3:])


def test_a_forgotten_file_leaves_no_copy(file, conversions):
    lazily(file)
    file.unlink()
    cache.forget(file)
    assert not conversions()


def test_room_is_made_from_old_conversions_only(file, conversions, monkeypatch):
    monkeypatch.setattr(cache, "LARGEST", 0)
    lazily(file)
    (old,) = conversions()
    own, abandoned = old.with_name("mine"), old.with_name(f"unfinished-{'0' * 32}")
    for folder in (own, abandoned):
        folder.mkdir()
    for path in (*old.iterdir(), old, own, abandoned):
        os.utime(path, (0, 0))
    for name in "ab":
        file.with_stem(name).write_bytes(table())
        lazily(file.with_stem(name))
    assert len(conversions()) == 3
    assert [path.exists() for path in (own, old, abandoned)] == [True, False, False]


@pytest.mark.parametrize("merged", [False, True])
def test_a_gap_of_days_takes_no_memory(file, merged):
    time = 1.7e9 + TIME + 5 * 86_400 * (TIME >= 60)
    file.write_bytes(table(time, rows=slice(6000 if merged else None)))
    if merged:
        file.with_stem("week2").write_bytes(table(time, rows=slice(6000, None)))
    recording = ml.read(file.parent if merged else file)
    assert is_lazy(recording)
    assert recording.sizes["time"] == ROWS + 5 * 8_640_000
    np.testing.assert_array_equal(recording.gyr[-6000:, 0], VALUES[6000:, 3:])
    assert recording.gyr.sel(time=slice(60, 70)).isnull().all()


def test_a_named_zone_puts_the_start_on_its_clock(file):
    file.write_bytes(table(pd.Timestamp("2024-03-30 22:59Z").timestamp() + TIME))
    recording = ml.read(file, time_zone="Europe/Berlin")
    assert recording.start == "2024-03-30T23:59:00+01:00"
    assert recording.time_zone == "Europe/Berlin"
    with pytest.raises(ml.InputError, match="Did you mean 'Europe/Rome'"):
        ml.read(file, time_zone="rome")
