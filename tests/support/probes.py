"""A method that shows what a batch does: it logs each run, and dies on cue."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import movelab as ml
from movelab.core.measures import measures_table


@dataclass(frozen=True, kw_only=True)
class _Probe(ml.Method):
    """Kills its process on a file named fatal, and the first time on one named once."""

    folder: str = ml.parameter("", help="Where the log is.")
    gain: float = ml.parameter(1.0, range=(0, 10), help="A factor on the measure.")

    def _analyse(self, workspace):
        name = Path(workspace.recording.attrs["source"]).stem
        before = runs(self.folder)
        with Path(self.folder, "log").open("a") as log:
            log.write(f"{name}\n")
        if name == "fatal" or (name == "once" and name not in before):
            os._exit(1)
        if name == "faulty":
            raise ZeroDivisionError("a fault of the method")
        level = self.gain * float(workspace.recording["gyr"][0, 0, 0])
        return ml.Result(measures=measures_table([ml.Measure("level", "deg/s", "")], {"level": level}))


def probe(folder, **parameters):
    return _Probe(folder=str(folder), **parameters)


def runs(folder):
    log = Path(folder, "log")
    return log.read_text().split() if log.exists() else []


def write_level(path, level):
    time = np.arange(200) / 100
    columns = {"time (s)": time, "acc_x (m/s^2)": 9.81 + 0.1 * np.sin(9 * time), "acc_y (m/s^2)": 0, "acc_z (m/s^2)": 0}
    columns |= {"gyr_x (deg/s)": level, "gyr_y (deg/s)": 0, "gyr_z (deg/s)": 0}
    pd.DataFrame(columns).to_csv(path, index=False)


def study_of(folder, names):
    """The nth recording has the level n, from 1."""
    for level, name in enumerate(names, 1):
        write_level(folder / f"{name}.csv", level)
    return pd.DataFrame({"file": [folder / f"{name}.csv" for name in names], "person": list(names)})
