"""The dashboard for someone who writes no Python."""

from html import unescape

import numpy as np
import panel as pn
import pytest
from support.dropping import drop

import movelab as ml
from movelab.core.recording import make_recording
from movelab.plots.advice import without_code
from movelab.widgets.catalogue import explorer_menu, explorer_names


@pytest.fixture
def page():
    page = ml.dashboard("steps")
    yield page
    page._close()


def bare(sample):
    """A sample's first sensor as a file that states nothing about it."""
    recording = ml.samples.load(sample)[0].isel(sensor=0)
    rows = np.column_stack([recording["time"], recording["acc"], recording["gyr"]]).round(4)
    header = ",".join(["time [s]", *(f"acc_{a} [m/s^2]" for a in "xyz"), *(f"gyr_{a} [deg/s]" for a in "xyz")])
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).encode()


def report_of(explorer):
    button = next(one for one in explorer.__panel__().select(pn.widgets.FileDownload) if one.label == "Report")
    return button.callback().getvalue().decode()


def test_the_menu_has_a_title_for_each_explorer():
    menu = explorer_menu()
    assert sorted(name for titles in menu.values() for name in titles.values()) == sorted(explorer_names())
    assert "Others" not in menu


def test_a_name_reaches_the_report_and_stays_with_its_recording(page):
    drop(page, "recording", "export.csv", bare("tug"))
    page.explorer._person.value_input = " Ann <b>Lee "
    page._explorers.value = "tug"
    report = report_of(page.explorer)
    assert "<dd>Ann &lt;b&gt;Lee</dd>" in report
    assert "place is not given" in report
    assert "paper\">The sensor's place is not given, so it was taken to be the lower back.</span>" in unescape(report)
    drop(page, "recording", "other.csv", bare("tug"))
    assert "Ann" not in report_of(page.explorer)
    page._recordings.value = "export.csv"
    assert page.explorer._name_on_report == "Ann <b>Lee"
    drop(page, "recording", "export.csv", bare("tug"))
    assert page.explorer._name_on_report == ""


def test_a_name_reaches_the_report_of_a_visit():
    recording, log = ml.samples.load("visit")
    explorer = ml.explore(recording, "visit", reference=log[log["kind"] == "stand"])
    explorer._person.value_input = "P07"
    assert "<dd>P07</dd>" in report_of(explorer)


def test_advice_names_the_pages_own_fields(page):
    drop(page, "recording", "walk.csv", bare("walk"))
    notes = unescape(page.explorer._notes.object)
    assert 'Give it in metres under "Open your files".' in notes
    assert "read(" not in notes
    assert "needs the person's height" in unescape(page.explorer._headline.object)
    page._explorers.value = "timed_walk"
    drop(page, "recording", "ten metres.csv", bare("timed_walk"))
    assert "needs the course's length" in unescape(page.explorer._headline.object)
    drop(page, "recording", "untimed.csv", b"acc_x,acc_y,acc_z\n" + b"0.1,0.2,9.8\n0.2,0.1,9.7\n" * 50)
    assert "Give it in the form below." in page._banner.object


def test_a_recording_of_another_test_is_pointed_out_above_the_charts(page):
    assert not page.explorer._cautions.object
    drop(page, "recording", "walk.csv", bare("walk"))
    page._explorers.value = "tremor"
    assert "needs a person who stays in place" in page.explorer._cautions.object
    page._explorers.value = "tug"
    assert "was found" in page.explorer._cautions.object
    assert "State it under" in page.explorer._cautions.object
    drop(
        page,
        "recording",
        "wrist.csv",
        b"time [s],gyr_x [deg/s],gyr_y [deg/s],gyr_z [deg/s]\n"
        + b"".join(b"%g,1,%d,3\n" % (n / 50, n % 7) for n in range(500)),
    )
    assert "explorer menu" in page._banner.object


@pytest.mark.parametrize("start", [b"%PDF-1.4\n", b"\x89PNG\r\n\x1a\n"])
def test_a_letter_or_a_picture_is_not_called_a_damaged_recording(page, start):
    drop(page, "recording", "letter", start + bytes(range(256)) * 20)
    assert "this is a PDF" in page._banner.object or "this is a picture" in page._banner.object


def test_what_is_the_matter_is_never_cut_from_a_note():
    assert (
        without_code("rate=5.csv is short. Give it, as in rate=100. It was read.")
        == "rate=5.csv is short. It was read."
    )


@pytest.mark.parametrize(("hertz", "centimetres", "noted"), [(10, 0.01, True), (5, 0.04, False), (10, 0.5, False)])
def test_a_fast_invisible_tremor_is_said_to_be_like_that_of_healthy_people(hertz, centimetres, noted):
    wave = centimetres / 200 * (2 * np.pi * hertz) ** 2 * np.sin(2 * np.pi * hertz * np.arange(1500) / 100)
    acc = np.random.default_rng(0).normal([0, 0, 9.81], 0.005, (1500, 3)) + wave[:, None] * [1, 0, 0]
    result = ml.analyze(make_recording({"acc": acc}, rate=100, sensors=["left_wrist"]), "tremor")
    assert result.measures["value"]["tremor_peak"] == 1
    assert any("physiological" in note for note in result.notes) == noted


@pytest.mark.parametrize("test", ["falls", "day"])
def test_a_result_of_daily_life_names_its_sensor(test):
    recording = ml.samples.load("falls")[0].isel(sensor=[0]).assign_coords(sensor=["waist"])
    assert ml.analyze(recording, test).attrs["sensor"] == "waist"
