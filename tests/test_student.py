"""What a student with a phone meets first."""

import json
import zipfile

import numpy as np
import pytest

import movelab as ml
from movelab.cli.lab import _write_settings


@pytest.mark.parametrize(("late", "flagged"), [(0.05, False), (1.0, True)])
def test_a_gyroscope_that_starts_a_moment_late_is_no_fault(tmp_path, late, flagged):
    with zipfile.ZipFile(tmp_path / "phone.zip", "w") as export:
        for file, name, unit, start, level in (
            ("Accelerometer", "Acceleration", "m/s^2", 0, 9.81),
            ("Gyroscope", "Gyroscope", "rad/s", late, 0),
        ):
            time = np.arange(start, 10, 0.01)
            rows = np.column_stack([time, np.random.default_rng(0).normal([0, 0, level], 0.02, (len(time), 3))])
            header = ",".join(["Time (s)", *(f"{name} {axis} ({unit})" for axis in "xyz")])
            export.writestr(f"{file}.csv", "\n".join([header, *(",".join(map(str, row)) for row in rows)]))
        export.writestr("meta/device.csv", '"property","value"\n"version","1.1.11"\n')
    quality = ml.quality(ml.read(tmp_path / "phone.zip"))
    assert ("gaps" in quality.flags) == flagged
    assert not any("meta" in note for note in quality.notes)


def test_jupyterlab_keeps_its_settings_and_asks_nothing_about_news(tmp_path):
    from jupyterlab_server.settings_utils import _get_overrides

    (tmp_path / "installed").mkdir()
    (tmp_path / "installed" / "overrides.json").write_text(json.dumps({"theme": {"name": "dark"}}))
    _write_settings(tmp_path / "installed", tmp_path / "used")
    overrides = _get_overrides(str(tmp_path / "used"))[0]
    assert overrides["theme"] == {"name": "dark"}
    assert overrides["@jupyterlab/apputils-extension:notification"] == {"fetchNews": "false"}
