"""Small files taken as long ones."""

import numpy as np
import pytest

import movelab as ml
from movelab.core.recording import is_lazy


@pytest.fixture(autouse=True)
def small_parts(monkeypatch, tmp_path):
    monkeypatch.setenv("MOVELAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("movelab.io.long.parts.PART_BYTES", 100_000)
    monkeypatch.setattr("movelab.io.long.parts.PART_SAMPLES", 1000)
    monkeypatch.setattr("movelab.io.long.parts._OVERLAP", 200)


def lazily(file, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MOVELAB_LAZY_ABOVE", "0")
        patch.setattr("movelab.signal.rates.BLOCK", 1000)
        return ml.read(file, **options)


def assert_same_recording(lazy, whole):
    assert is_lazy(lazy), lazy.notes
    assert not is_lazy(whole)
    assert lazy.coords.equals(whole.coords)
    assert list(lazy) == list(whole)
    for name in whole:
        np.testing.assert_allclose(lazy[name], whole[name], rtol=0, atol=1e-8 * np.nanmax(np.abs(whole[name])))
    assert lazy.attrs | {"notes": sorted(lazy.notes)} == whole.attrs | {"notes": sorted(whole.notes)}
