"""Damage as files suffer it, and what reading must then do."""

import contextlib

import numpy as np
from hypothesis import strategies as st

from movelab.core.recording import check_recording
from movelab.errors import InputError
from movelab.io.reading import read
from movelab.reference.reading import read_reference

seeds = st.integers(0, 2**32 - 1)
_TEXTS = [b"\n", b"\t", b",", b'"', b"-", b"0", b"9999999999", b"1e400", b"nan", b"\xff", b" ", b"\n\n", b";"]


def damaged(data, seed):
    """Cut off, or with a few bytes changed, lost, added, repeated or wiped. Headers are hit most."""
    random, data = np.random.default_rng(seed), bytearray(data)
    for _ in range(random.integers(1, 4)):
        at, length = int(len(data) * random.random() ** 2), int(2 ** random.uniform(0, 9))
        match random.integers(8):
            case 0:
                del data[int(len(data) * random.random()) :]
            case 1:
                del data[at : at + length]
            case 2:
                data[at:at] = data[at : at + length]
            case 3:
                data[at : at + length] = bytes([random.choice([0, 255])]) * length
            case 4:
                data[at : at + length] = random.bytes(length)
            case 5:
                data[at : at + 1] = _TEXTS[random.integers(len(_TEXTS))]
            case _:
                data[at : at + 1] = random.bytes(1)
    return bytes(data)


def read_or_refused(file):
    """The recording or None. Any error but an InputError, and any warning, fails the test."""
    with contextlib.suppress(InputError):
        assert np.isfinite(read_reference(file)["onset"]).all()
    try:
        recording = check_recording(read(file))
    except InputError:
        return None
    assert not any(np.isinf(values).any() for values in recording.values())
    return recording


def noted(recording, words):
    return any(words in note for note in recording.attrs["notes"])
