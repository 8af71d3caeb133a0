"""Real files against the answers that came with them, which other libraries worked out."""

import json

import numpy as np
import pandas as pd
import pytest

from movelab.core.recording import G
from movelab.io.devices.actigraph import Gt3xFile
from movelab.io.devices.axivity import CwaFile
from movelab.io.devices.geneactiv import GeneactivFile
from movelab.io.reading import read
from movelab.reference.reading import read_reference


def file_and_answers(data, name):
    folder = data / "formats"
    return folder / name, json.loads((folder / "expected.json").read_text())["files"][name]["expected"]


@pytest.mark.parametrize("name", ["vicon_overground", "qualisys_walk", "bts_walk", "motion_analysis_gait"])
def test_c3d_files_give_their_markers_and_plates(data, name):
    file, expected = file_and_answers(data, f"c3d/{name}.c3d")
    recording = read(file)
    assert [marker.removesuffix("_2") for marker in recording.marker.values] == expected["markers"]
    assert recording.sizes["time"] == expected["samples"]
    peaks = [plate["peak_vertical_N"] for plate in expected["force_plates"]]
    np.testing.assert_allclose(abs(recording.force.sel(space="z")).max("plate_time"), peaks, atol=0.1)


@pytest.mark.parametrize("name", ["vicon_overground", "qualisys_walk"])
def test_stored_strikes_fall_where_the_plates_are_loaded(data, name):
    file, expected = file_and_answers(data, f"c3d/{name}.c3d")
    events, vertical = read_reference(file), read(file).force.sel(space="z")
    np.testing.assert_allclose(events["onset"], [event["time_from_first_frame_s"] for event in expected["events"]])
    assert [side[0].upper() for side in events["side"]] == [(e["context"] or e["label"])[0] for e in expected["events"]]
    contacts = (vertical > 50).idxmax("plate_time")[vertical.max("plate_time") > 300].to_numpy()
    strikes = events.loc[events["kind"] == "heel_strike", "onset"].to_numpy()
    assert np.abs(strikes[:, None] - contacts).min(axis=0).max() < 0.02


@pytest.mark.parametrize(
    ("opener", "name"),
    [
        (CwaFile, "axivity/ax3_testfile.cwa"),
        (CwaFile, "axivity/ax6_testfile.cwa"),
        (GeneactivFile, "geneactiv/GENEActiv_testfile.bin"),
        (Gt3xFile, "actigraph/example.gt3x"),
        (Gt3xFile, "actigraph/ISM_Enabled.gt3x"),
    ],
)
def test_loggers_give_every_sample_at_its_time(data, opener, name):
    file, expected = file_and_answers(data, name)
    logger = opener(file)
    time, values = logger.samples()
    assert len(time) == expected["samples"]
    assert time[-1] == pytest.approx(expected["duration_s"], abs=0.02)
    assert abs(pd.Timestamp(logger.start) - pd.Timestamp(expected["start_time"])).total_seconds() < 0.02
    np.testing.assert_allclose(values["acc"][0] * G, expected["first_acc_ms2"], atol=1e-4)
