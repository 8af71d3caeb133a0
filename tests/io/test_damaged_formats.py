import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from support import device_files, lab_files
from support.damage import damaged, read_or_refused, seeds
from support.device_files import counts

from movelab.core.events import instants
from movelab.core.recording import G, make_recording
from movelab.io.lab.bids import write_bids

ACC = counts(900) // 2 * 2
EVENTS = {"EVENT:LABELS": ["LHS", "RTO"], "EVENT:TIMES": [[0, 0.1], [0, 0.2]]}
ANALOG = np.tile([1, 2, -700, 50, 60, 70], (2 * lab_files.FRAMES, 1))
PLATE = lab_files.plate_parameters(2, 6, [0, 0, -40]) | {"POINT:USED": 4, "ANALOG:RATE": 200.0}
FILES = {
    "c3d": lab_files.c3d(analog=ANALOG, parameters=PLATE | EVENTS),
    "c3d of integers": lab_files.c3d(analog=ANALOG, parameters=PLATE, scale=0.5, processor=lab_files.DEC),
    **{
        name: getattr(lab_files, name)().encode()
        for name in ("trc", "mot", "vicon", "qualisys", "motive", "motive_plate", "bioware")
    },
    "ax3": device_files.cwa(ACC, packed=True),
    "ax6": device_files.cwa(ACC[:400] * 8, ACC[:400]),
    "geneactiv": device_files.geneactiv(ACC),
    "gt3x": device_files.gt3x(device_files.log(ACC[:150])),
    "gt3x, deflated": device_files.gt3x(device_files.log(ACC[:150], 0), compression=zipfile.ZIP_DEFLATED),
    "gt3x, old": device_files.gt3x(device_files.twelve_bit(ACC[:150]), "activity.bin"),
    "edf": device_files.edf(
        {f"Acc {axis}": ("mg", 8 * ACC[:75, at].reshape(3, 25)) for at, axis in enumerate("XYZ")},
        [f"+{second}\x14\x14\0+{second}.5\x14LHS\x14\0" for second in range(3)],
        kind="EDF+D",
    ),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=30)
@given(seed=seeds)
def test_a_damaged_file_is_read_or_refused(folder, name, seed):
    (folder / "file").write_bytes(damaged(FILES[name], seed))
    read_or_refused(folder / "file")


@pytest.mark.parametrize("name", FILES)
def test_before_the_damage_it_is_read(folder, name):
    (folder / "file").write_bytes(FILES[name])
    assert read_or_refused(folder / "file") is not None


@settings(max_examples=40)
@given(seed=seeds)
def test_a_bids_data_set_with_one_damaged_file_is_read_or_refused(tmp_path_factory, seed):
    root = tmp_path_factory.mktemp("bids")
    recording = make_recording({"acc": ACC[:20] / 256 * G}, rate=50, mounting="forward,left,up", height=1.7)
    (samples,) = write_bids(recording, root, events=instants("heel_strike", [0.1, 0.2], side="left"))
    files = sorted(root.rglob("*.*"))
    hit = files[seed % len(files)]
    hit.write_bytes(damaged(hit.read_bytes(), seed))
    read_or_refused(samples)
