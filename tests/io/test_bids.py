import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.lab_files import MARKERS, POINTS, Y_UP, rows

from movelab.core.events import instants, join_events, spans
from movelab.core.recording import make_recording
from movelab.errors import InputError
from movelab.io.lab.bids import write_bids
from movelab.io.reading import read
from movelab.reference.reading import read_reference


@pytest.fixture
def recording():
    noise = np.random.default_rng(0).normal(size=(60, 2, 3))
    channels = {"acc": noise[:30] + np.array([9.8, 0, 0]), "gyr": 50 * noise[30:], "position": POINTS / 1000}
    channels["acc"][:3] = np.nan
    return make_recording(
        channels | {"force": noise[:, 0] + 600, "cop": noise[:, 1] / 100},
        rate=102.4,
        plate_rate=204.8,
        sensors=["lower_back", "left_foot"],
        mounting=["up,right,forward", ""],
        markers=MARKERS,
        start="2024-05-06T10:11:12.500000",
        height=1.72,
        sensor_height=1.01,
    )


def test_what_is_written_is_read_back(tmp_path, recording):
    events = join_events(
        [
            instants("heel_strike", [0.1], side="left"),
            spans("turn", 0.15, 0.25, angle=-90.0),
            spans("seen", 0, 0.25, of="turn"),
        ]
    )
    files = write_bids(recording, tmp_path / "new", person="P7", task="walk", visit=2, run=1, events=events)
    assert files[0] == tmp_path / "new/sub-P7/ses-2/motion/sub-P7_ses-2_task-walk_tracksys-imu_run-1_motion.tsv"
    for file, names in zip(files, (["acc", "gyr"], ["position"], ["force", "cop"]), strict=True):
        back = read(file)
        xr.testing.assert_allclose(back, recording[names], rtol=1e-12)
        assert (back.height, back.start) == (1.72, recording.start)
    assert read(files[0]).sensor_height == 1.01
    pd.testing.assert_frame_equal(read_reference(files[0]), events, check_dtype=False)


def test_the_folder_of_one_recording_gives_all_its_tracking_systems(tmp_path, recording):
    back = read(write_bids(recording, tmp_path, events=instants("tap", [0.1]))[0].parent)
    xr.testing.assert_allclose(back.sel(sensor=recording.sensor), recording, rtol=1e-12)


def test_the_files_hold_what_the_standard_requires(tmp_path, recording):
    samples = write_bids(recording, tmp_path)[0]
    sidecar = json.loads(samples.with_suffix(".json").read_text())
    channels = pd.read_csv(str(samples).replace("_motion.tsv", "_channels.tsv"), sep="\t")
    assert (sidecar["TaskName"], sidecar["SamplingFrequency"], sidecar["ACCELChannelCount"]) == ("movement", 102.4, 6)
    assert list(channels)[:5] == ["name", "component", "type", "tracked_point", "units"]
    assert samples.read_text().splitlines()[0].split("\t")[:3] == ["n/a"] * 3
    assert {"Name", "BIDSVersion"} <= json.loads((tmp_path / "dataset_description.json").read_text()).keys()


def test_a_data_set_keeps_what_it_had(tmp_path, recording):
    (tmp_path / "participants.tsv").write_text("participant_id\tage\theight\nsub-00\t070\t181\n")
    (tmp_path / "dataset_description.json").write_text('{"Name": "mine"}')
    for _ in range(2):
        write_bids(recording, tmp_path)
    assert (tmp_path / "participants.tsv").read_text().splitlines()[1:] == ["sub-00\t070\t181", "sub-01\tn/a\tn/a"]
    assert (tmp_path / "dataset_description.json").read_text() == '{"Name": "mine"}'
    assert len((tmp_path / "sub-01/sub-01_scans.tsv").read_text().splitlines()) == 4


@pytest.mark.parametrize("wrong", [{"person": "../7"}, {"task": "timed_walk"}, {"run": "a"}, {"visit": ""}])
def test_a_label_that_bids_forbids_is_refused_before_anything_is_written(tmp_path, recording, wrong):
    with pytest.raises(InputError, match="In BIDS"):
        write_bids(recording, tmp_path, **wrong)
    assert not list(tmp_path.iterdir())


@pytest.fixture
def foreign(tmp_path):
    """Markers in mm with y up and a clock of their own, described by files at the root."""
    folder = tmp_path / "sub-1/motion"
    folder.mkdir(parents=True)
    channels = "name\tcomponent\ttype\ttracked_point\tunits\treference_frame\nt\tn/a\tLATENCY\tn/a\ts\tn/a\n"
    channels += "".join(f"{name}{axis}\t{axis}\tPOS\t{name}\tmm\tglobal\n" for name in MARKERS[:1] for axis in "xyz")
    (tmp_path / "task-a_channels.tsv").write_text(channels)
    (tmp_path / "task-a_channels.json").write_text(
        '{"reference_frame": {"Levels": {"global": {"SpatialAxes": "ASR"}}}}'
    )
    (tmp_path / "task-a_motion.json").write_text('{"SamplingFrequency": 60}')
    (tmp_path / "task-b_motion.json").write_text("of another task")
    file = folder / "sub-1_task-a_tracksys-x_motion.tsv"
    file.write_text(rows([(n / 50,) for n in range(30)], Y_UP[:, 0], "\t"))
    return file


def test_sidecars_are_inherited_and_latencies_win_over_the_stated_rate(foreign):
    recording = read(foreign)
    assert recording.rate == 50
    np.testing.assert_allclose(recording.position[:, 0], POINTS[:, 0] / 1000)


def test_samples_without_their_channels_are_refused(tmp_path, foreign):
    foreign.write_text("1\t2\n3\t4\n")
    with pytest.raises(InputError, match="2 columns and 4 rows"):
        read(foreign)
    (tmp_path / "task-a_channels.tsv").unlink()
    with pytest.raises(InputError, match=r"tracksys-x_channels\.tsv"):
        read(foreign)
