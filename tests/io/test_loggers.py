import gc
import zipfile
from itertools import pairwise

import numpy as np
import pytest
from support import device_files as files
from support.damage import noted
from support.device_files import counts

from movelab.core.recording import G
from movelab.errors import InputError
from movelab.io.devices import actigraph, axivity, blocks, geneactiv, gt3x_archive
from movelab.io.reading import read
from movelab.reference.reading import read_reference

ACC = counts(1200) // 2 * 2
LOGGERS = {
    "AX3, packed": (axivity.CwaFile, files.cwa(ACC, packed=True), 100),
    "AX3, without fractions of a second": (axivity.CwaFile, files.cwa(ACC, fractions=False), 100),
    "GENEActiv": (geneactiv.GeneactivFile, files.geneactiv(ACC), 100),
    "ActiGraph, 16 bits": (actigraph.Gt3xFile, files.gt3x(files.log(ACC)), 30),
    "ActiGraph, 12 bits": (actigraph.Gt3xFile, files.gt3x(files.log(ACC, 0), serial="MOS2"), 30),
    "ActiGraph, deflated": (actigraph.Gt3xFile, files.gt3x(files.log(ACC, 27), compression=zipfile.ZIP_DEFLATED), 30),
}
loggers = pytest.mark.parametrize(("opener", "data", "rate"), LOGGERS.values(), ids=LOGGERS)


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "logger.dat").write_bytes(data)
        return tmp_path / "logger.dat"

    return save


@loggers
def test_the_samples_come_back_with_their_start_and_rate(saved, opener, data, rate):
    recording = read(saved(data))
    assert recording.rate == rate
    assert recording.start.startswith("2024-02-29T23:59:58")
    np.testing.assert_allclose(recording.acc[:, 0], ACC / 256 * G, atol=0.01)


@loggers
def test_ranges_of_blocks_join_to_the_whole_however_the_file_is_scanned(saved, monkeypatch, opener, data, rate):
    whole_time, whole = opener(saved(data)).samples()
    for module in (blocks, axivity, geneactiv, actigraph):
        monkeypatch.setattr(module, "CHUNK", 1024)
    logger = opener(saved(data))
    parts = [logger.samples(first, last) for first, last in pairwise([0, 1, 1, 3, None])]
    np.testing.assert_array_equal(np.concatenate([time for time, _ in parts]), whole_time)
    np.testing.assert_array_equal(np.concatenate([values["acc"] for _, values in parts]), whole["acc"])
    assert not logger.notes
    assert logger.duration == pytest.approx(len(ACC) / rate, abs=0.001)


@loggers
def test_a_file_cut_off_gives_all_that_is_whole(saved, opener, data, rate):
    recording = read(saved(data[: len(data) * 3 // 4 + 7]))
    assert 0.65 * len(ACC) < recording.sizes["time"] < 0.8 * len(ACC)
    np.testing.assert_allclose(recording.acc[:, 0], ACC[: recording.sizes["time"]] / 256 * G, atol=0.01)
    assert noted(recording, "cut off")


@pytest.mark.parametrize("name", list(LOGGERS)[:-1])
def test_a_damaged_block_is_a_gap_and_moves_nothing(saved, name):
    data = bytearray(LOGGERS[name][1])
    data[len(data) * 2 // 5 : len(data) * 2 // 5 + 20] = b"~" * 20
    recording = read(saved(data))
    acc = recording.acc[:, 0].to_numpy()
    known = np.isfinite(acc[:, 0])
    assert 0.7 < known.mean() < 1
    np.testing.assert_allclose(acc[known], ACC[known] / 256 * G, atol=0.01)
    assert noted(recording, "damaged")


def test_an_ax6_gives_its_gyroscope_by_the_scales_in_each_sector(saved):
    gyr = counts(400, 9000, seed=1)
    recording = read(saved(files.cwa(counts(400, 2048), gyr, place="left+wrist")))
    np.testing.assert_allclose(recording.acc.sel(sensor="left_wrist"), counts(400, 2048) / 2048 * G, atol=0.001)
    np.testing.assert_allclose(recording.gyr[:, 0], gyr * 250 / 32768, atol=0.001)


@pytest.mark.parametrize("fractions", [True, False])
def test_an_axivitys_timestamps_win_over_its_stated_rate_and_show_a_pause(saved, fractions):
    file = saved(files.cwa(counts(8000), true_rate=98.4, fractions=fractions, pause_after=49))
    time, _ = axivity.CwaFile(file).samples()
    np.testing.assert_allclose(time, np.arange(8000) / 98.4 + 60 * (np.arange(8000) >= 4000), atol=0.005)
    assert read(file).rate == pytest.approx(98.4, abs=0.01)


def test_a_geneactivs_rate_comes_from_its_pages(saved):
    recording = read(saved(files.geneactiv(ACC, "85.7", 3.5)))
    assert recording.rate == pytest.approx(600 / 7, abs=0.005)
    assert (recording.start, recording.sensor.item()) == ("2024-02-29T23:59:58-03:30", "left_wrist")


@pytest.mark.parametrize("time", ["2024-02-29 23:59:58", "2024-03-01 00:00:01", "2024-03-01 00:00:13"])
def test_one_page_with_a_wrong_year_is_left_out(saved, time):
    recording = read(saved(files.geneactiv(counts(1800)).replace(time.encode(), time.replace("2024", "2028").encode())))
    assert recording.acc[:, 0, 0].count() == 1500


def test_idle_sleep_is_missing_and_not_filled(saved):
    recording = read(saved(files.gt3x(files.log(ACC[:90], seconds=[0, 1, 100]))))
    assert (recording.sizes["time"], recording.acc[:, 0, 0].count()) == (101 * 30, 90)
    assert (recording.start, recording.sensor.item()) == ("2024-02-29T23:59:58+01:00", "right_wrist")


def test_the_old_gt3x_format_decodes_the_makers_example(saved):
    stream = bytes.fromhex("00 60 08 EB D0 07 00 9E BF 00 70 08 EB F0")
    recording = read(saved(files.gt3x(stream, "activity.bin", "NEO1")))
    published = [[0.023, 0.018, -0.947], [0.026, 0.021, -0.941], [0.023, 0.021, -0.941]]
    np.testing.assert_allclose(recording.acc[:, 0] / G, published, atol=0.0005)


def test_a_gt3x_of_counts_is_refused_as_such(saved):
    with pytest.raises(InputError, match="activity counts"):
        read(saved(files.gt3x(files.record(9, 0, bytes(12)))))


def test_an_unpacked_log_is_limited_and_then_removed(saved, monkeypatch):
    file = saved(LOGGERS["ActiGraph, deflated"][1])
    copy = actigraph.Gt3xFile(file).file
    gc.collect()
    assert copy != file
    assert not copy.parent.exists()
    monkeypatch.setattr(gt3x_archive, "LARGEST_LOG", 1000)
    with pytest.raises(InputError, match="unpack to at most"):
        read(file)


def test_more_samples_than_memory_holds_are_refused(saved, monkeypatch):
    monkeypatch.setattr(blocks, "_BYTES_A_SAMPLE", 2**40)
    with pytest.raises(InputError, match="GB of memory"):
        read(saved(files.cwa(ACC)))


def signals(names=("Acc X", "Acc Y", "Acc Z"), unit="mg"):
    acc = counts(75, 2000).T.reshape(3, 3, 25)
    return {"ECG": ("uV", np.ones((3, 100)))} | {name: (unit, values) for name, values in zip(names, acc, strict=True)}


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize(
    "names", [("Acc X", "Acc Y", "Acc Z"), ("accx", "accy", "accz"), ("X-axis", "Y-axis", "Z-axis")]
)
def test_edf_and_bdf_give_their_accelerometer_at_its_own_rate(saved, names, width):
    recording = read(saved(files.edf(signals(names), width=width)))
    np.testing.assert_allclose(recording.acc[:, 0], counts(75, 2000) / 2000 * G, atol=1e-9)
    assert (recording.rate, recording.start) == (25, "2024-02-29T23:59:58")


def test_an_interrupted_edf_keeps_its_gap_and_its_annotations(saved):
    marks = ["+0.5\x14\x14\0", "+1.5\x14\x14\0+2\x151.5\x14Sit to stand\x14\0", "+10.5\x14\x14\0+11\x14LHS\x14\0"]
    file = saved(files.edf(signals(), marks, kind="EDF+D"))
    recording, events = read(file), read_reference(file)
    assert (recording.sizes["time"], recording.acc[:, 0, 0].count()) == (11 * 25, 75)
    assert events[["onset", "duration", "kind"]].to_numpy().tolist() == [
        [1.5, 1.5, "sit_to_stand"],
        [10.5, 0, "heel_strike"],
    ]


def test_an_edf_cut_off_gives_its_whole_records(saved):
    recording = read(saved(files.edf(signals())[:-9]))
    assert recording.sizes["time"] == 50
    assert noted(recording, "cut off")


def test_an_edf_without_movement_is_refused_by_its_signals(saved):
    with pytest.raises(InputError, match="holds ECG, EEG Fz"):
        read(saved(files.edf(signals(("EEG Fz", "EEG Cz", "EMG X"), "uV"))))
