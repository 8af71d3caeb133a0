"""`movelab simulate` and the simulator explorer give what the functions give."""

import pandas as pd
import pytest
import xarray as xr
from support.browser import chromium, drawn, showing, until
from support.commands import output_of, run

import movelab as ml
from movelab.simulate import Disorder, SensorModel


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def explorer():
    recording, reference = ml.samples.load("timed_walk")
    return ml.explore(recording, "simulator", reference=reference)


def test_the_command_writes_a_recording_and_its_truth_and_replaces_nothing_unasked():
    options = "--duration 12 --tremor 1 --sensor chest --set turns=[90] --set bits=12"
    command = ["simulate", "walk", "--out", "w.nc", *options.split()]
    output_of(*command)
    settings = {"disorder": Disorder(tremor=1), "sensors": "chest", "sensor_model": SensorModel(bits=12)}
    recording, reference = ml.simulate.walk(duration=12, turns=[90], **settings)
    xr.testing.assert_identical(ml.read("w.nc"), recording)
    pd.testing.assert_frame_equal(ml.read_reference("w.events.csv"), reference, atol=1e-6, check_dtype=False)
    assert "--force" in run(*command).err


def test_the_command_makes_a_recording_worse_and_writes_a_study():
    output_of("simulate", ml.samples.path("tapping"), "--sensor-model", "early-phone", "--out", "cheap.csv")
    cheap = ml.read("cheap.csv")
    assert (cheap.attrs["rate"], list(cheap), cheap.attrs["simulated"]) == (50, ["acc"], True)
    output_of("simulate", "study", "--set", "people={'parkinson': 2}", "--set", "tests=[tapping]", "--set", "visits=1")
    assert ml.read_study("simulated_study/study.csv")["person"].tolist() == ["sim01", "sim02"]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("walk --rate -5", "from 10 to 2000 Hz"),
        ("tremor --tremor 2 --rate 10 --set tremor_frequency=7", "half the sampling rate"),
        ("tug --duration 5", "distance"),
        ("wakl", "Did you mean 'walk'"),
        ("walk --set cadence", "cadence=90"),
        ("walk --out walk.xlsx", r".csv"),
    ],
)
def test_the_command_refuses_with_the_reason_and_writes_nothing(arguments, reason, tmp_path):
    status, _, err = run("simulate", *arguments.split())
    assert status == 2
    assert reason in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("movement", ["this recording", "finger to nose"])
def test_the_explorers_code_reproduces_it(explorer, movement):
    explorer.movement, explorer.seed, explorer.sensor_model = movement, 3, "early-phone"
    explorer.disorder = Disorder(tremor=2, bradykinesia=1)
    assert explorer.message == ""
    variables = {"recording": explorer.recording, "reference": explorer.reference}
    exec(explorer.code, variables)
    xr.testing.assert_identical(variables["measured"], explorer.measured)
    xr.testing.assert_identical(variables["ideal"], explorer.ideal)
    pd.testing.assert_frame_equal(variables["truth"], explorer.truth)


def test_an_impossible_change_is_explained_and_the_last_good_one_stays(explorer):
    explorer.movement, explorer.disorder = "hand at rest", Disorder(tremor=2, tremor_frequency=8)
    before, rate = explorer.measured, explorer.controls.children[2].children[0]
    rate.value = 12
    assert "half the sampling rate" in explorer.message
    assert explorer.measured is before
    assert rate.value == explorer.sensor_model.rate == 100


@pytest.mark.browser
def test_a_visitor_chooses_downloads_and_sends(explorer, tmp_path):
    with chromium() as browser, showing(browser, explorer) as page:
        page.locator(".parameter-movement select").select_option("tapping")
        until(lambda: len(drawn(page, "measured acc")) == 1200)
        with page.expect_download() as download:
            page.get_by_text("Measured", exact=True).click()
        download.value.save_as(tmp_path / "saved.csv")
        xr.testing.assert_allclose(ml.read(tmp_path / "saved.csv")["acc"], explorer.measured["acc"], atol=1e-4)
        page.locator(".send-to select").select_option("signals")
        page.get_by_role("button", name="Send to").click()
        page.get_by_role("button", name="Back").wait_for()
        xr.testing.assert_identical(explorer.opened.recording, explorer.measured)
