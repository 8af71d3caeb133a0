"""An empty plate has no centre of pressure, and that is no gap."""

import numpy as np
import pytest

import movelab as ml
from movelab.core.recording import make_recording
from movelab.io.quality_report import quality
from movelab.io.writing import write_csv


@pytest.fixture
def plates():
    """Two steps on the first plate, 50 ms apart, and none on the second."""
    force, cop = np.zeros((400, 2, 3)), np.full((400, 2, 3), np.nan)
    for step, place in ((slice(100, 200), 0.1), (slice(205, 300), 0.5)):
        force[step, 0, 2], cop[step, 0] = 700, [place, 0.2, 0]
    return make_recording({"force": force, "cop": cop}, rate=100, plates=["1", "2"])


def test_an_empty_plate_is_neither_bridged_nor_a_gap(plates, tmp_path):
    write_csv(plates, tmp_path / "plates.csv")
    found = ml.read(tmp_path / "plates.csv")
    np.testing.assert_array_equal(found["cop"], plates["cop"])
    assert not [note for note in found.attrs["notes"] if "gap" in note]
    assert not quality(found).flags


def test_a_centre_of_pressure_lost_under_load_is_a_gap(plates, tmp_path):
    plates["cop"][120:160, 0] = np.nan
    write_csv(plates, tmp_path / "plates.csv")
    found = ml.read(tmp_path / "plates.csv")
    np.testing.assert_array_equal(found["cop"], plates["cop"])
    assert quality(found).events[["onset", "duration"]].to_numpy() == pytest.approx(np.array([[1.2, 0.4]]))
