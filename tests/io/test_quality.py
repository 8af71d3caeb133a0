import numpy as np
import pandas as pd
import pytest
from support.commands import output_of

import movelab as ml
from movelab.core.recording import G, make_recording
from movelab.signal import faults
from movelab.study.reading import read_row


def swinging(rate=100):
    """Simulated: 10 s at rest, then 20 s of swinging up to 2.5 g."""
    time = np.arange(30 * rate) / rate
    acc = np.random.default_rng(0).normal(0, 0.02, (len(time), 3))
    acc[:, 2] += G + 1.5 * G * np.sin(2 * np.pi * 1.03 * time) * (time > 10)
    return acc


def report_on(acc, rate=100, **options):
    return ml.quality(make_recording({"acc": acc}, rate=rate, **options))


def opened(path, time, units=" [m/s^2]", comment=""):
    table = pd.DataFrame(swinging()[: len(time)], columns=[f"acc_{axis}{units}" for axis in "xyz"])
    path.write_text(comment + table.assign(**{"time [s]": time}).to_csv(index=False))
    return ml.quality(ml.read(path))


@pytest.mark.parametrize(("rate", "step"), [(100, 1e-9), (1000, 1e-9), (1000, G / 16), (50, G / 64)])
def test_smooth_peaks_are_no_fault_however_coarse_the_sensor(rate, step):
    report = report_on(np.round(swinging(rate) / step) * step, rate)
    assert set(report.flags) <= ({"frozen"} if step > 0.1 else set())


def test_faults_are_found_where_they_were_put_across_blocks(monkeypatch):
    monkeypatch.setattr(faults, "BLOCK", 700)
    acc = swinging().clip(-2 * G, 2 * G)
    acc[100:750], acc[1350:1450] = 0, np.nan
    report = ml.quality(make_recording({"acc": acc, "gyr": acc * np.nan}, rate=100).chunk(time=900))
    assert list(report.flags) == ["gaps", "clipping", "frozen"]
    (row,) = report.channels.to_dict("records")
    assert (row["gaps"], row["longest_gap"], row["range"]) == (1, 1.0, 2 * G)
    assert row["clipped"] == pytest.approx((acc == 2 * G).sum() / 3000, rel=0.02)
    spans = report.events.set_index("kind")[["onset", "duration"]]
    np.testing.assert_allclose(spans.loc[["gap", "frozen"]], [[13.5, 1], [1, 6.5]], atol=0.011)


def test_gravity_is_checked_at_rest():
    assert report_on(swinging()).channels["gravity"].item() == pytest.approx(G, abs=0.01)
    assert list(report_on(1.1 * swinging()).flags) == ["calibration"]
    assert list(report_on(swinging() - [0, 0, G], gravity=False).flags) == ["no_gravity"]


def test_the_files_own_clock_is_reported(tmp_path):
    path, time = tmp_path / "a.csv", np.arange(1000) / 100
    assert opened(path, time).flags == {}
    lossy = opened(path, np.delete(time, np.arange(50, 1000, 50)), comment="# rate: 104\n")
    assert list(lossy.flags) == ["rate", "lost_samples"]
    assert lossy.timing == {"rate": 100, "stated_rate": 104, "measured_rate": 100, "lost_samples": 19}
    assert lossy.intervals.to_dict() == {0.01: 961, 0.02: 19}
    assert "uneven" in opened(path, time + np.random.default_rng(0).uniform(0, 0.008, 1000)).flags


def test_a_guess_is_listed_and_flagged(tmp_path):
    report = opened(tmp_path / "a.csv", np.arange(1000) / 100, units="")
    assert list(report.flags) == ["guessed"]
    assert "taken as m/s" in report.guesses[0]


def test_a_label_stays_text():
    report = report_on(np.full((50, 3), np.nan), sensors=["<img>"], source="<img>", notes=["<img> was taken as"])
    assert "<img" not in report._repr_html_()
    assert "100 % missing" in repr(report)


def test_a_real_walk_is_clipped_only_once_its_range_is_cut(data):
    recording = read_row(ml.read_study(data / "kiel" / "study.csv").iloc[0])
    assert "clipping" not in ml.quality(recording).flags
    assert "clipping" in ml.quality(recording.assign(gyr=recording.gyr.clip(-125, 125))).flags


def test_info_and_the_explorer_show_the_report(tmp_path):
    recording = make_recording({"acc": swinging().clip(-2 * G, 2 * G)}, rate=100, notes=["It was taken as g."])
    ml.save(recording, tmp_path / "a.nc")
    printed = " ".join(output_of("info", str(tmp_path / "a.nc")).split())
    for fact in ("quality: clipping, guessed", "range, 19.61 m/s^2", "9.81 m/s^2 at rest", "Guess: It was taken as g."):
        assert fact in printed
    explorer = ml.explore(recording, "signals")
    assert "end of its range" in explorer._report.object
    # The swing passes 2 g once in each of its cycles after the rest.
    assert len(explorer._draw()["acc"].layers["clipping"].data["x0"]) == 21
