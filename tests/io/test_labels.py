"""Labels that look like formulas stay text in a file, and come back as they were."""

import re

import numpy as np
import pandas as pd
import pytest

import movelab as ml
from movelab.core.recording import G, make_recording
from movelab.io.lab.bids import write_bids
from movelab.io.writing import write_csv

LABELS = ["=one", "+two", "-three", "@four", "'=five"]
MOUNTING = "forward,left,up"


def labelled(labels):
    values = np.tile([0.0, 0.0, G], (50, len(labels), 1))
    channels = {"acc": values, "position": values / 10}
    return make_recording(channels, rate=50, sensors=labels, markers=labels, mounting=MOUNTING)


@pytest.mark.parametrize("labels", [LABELS, LABELS[:1]])
def test_labels_and_mountings_survive_csv(labels, tmp_path):
    write_csv(labelled(labels), tmp_path / "one.csv")
    found = ml.read(tmp_path / "one.csv")
    assert not re.search(r"(?m)(^|,)[=+@-]", (tmp_path / "one.csv").read_text())
    assert list(found["sensor"]) == list(found["marker"]) == labels
    assert set(found["mounting"].to_numpy()) == {MOUNTING}


def test_labels_and_events_survive_bids(tmp_path):
    events = pd.DataFrame({"onset": [0.1], "duration": [0.5], "kind": ["turn"], "angle": [-90.0], "remark": ["=1+1"]})
    sensors, markers = write_bids(labelled(LABELS), tmp_path, events=events)
    for table in tmp_path.rglob("*.tsv"):
        assert not re.search(r"(?m)(^|\t)([=+@]|-\D)", table.read_text()), table.name
    assert list(ml.read(sensors)["sensor"]) == list(ml.read(markers)["marker"]) == LABELS
    assert ml.read_reference(sensors).loc[0, ["angle", "remark"]].tolist() == [-90.0, "=1+1"]
