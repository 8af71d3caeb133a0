"""The speed of the walking test and of each detector, in processor time. docs/performance/gait.md has the figures.

MOVELAB_DATA=... python benchmarks/gait.py [--mobgap PYTHON]
"""

import argparse
import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gait_peer import ask

import movelab as ml
from movelab.core.recording import make_recording
from movelab.core.registry import method_classes
from movelab.core.workspace import Workspace

PERSON: dict[str, Any] = {"height": 1.68, "sensor_height": 0.975}


def least_seconds(work: Callable[[], object], repeats: int) -> float:
    spent = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        spent.append(time.process_time() - started)
    return min(spent)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mobgap", metavar="PYTHON", help="the interpreter of an environment that has mobgap")
    peer = parser.parse_args().mobgap

    household = ml.read(Path(os.environ["MOVELAB_DATA"]) / "mobilised/MS001_Test11Trial1.csv.gz")
    signals = np.resize(np.hstack([household[name].to_numpy()[:, 0] for name in ("acc", "gyr")]), (360_000, 6))
    channels = {"acc": signals[:, :3], "gyr": signals[:, 3:]}
    hour = make_recording(channels, rate=100, sensors=["lower_back"], mounting="up,right,forward", **PERSON)
    own = least_seconds(lambda: ml.analyze(hour, "walk"), 3)
    print(f"An hour of household walking: movelab {own:.2f} s")
    if peer:
        for name, other in ask(peer, "seconds", [{"signals": signals, "rate": 100.0, **PERSON}])[0].items():
            print(f"mobgap's {name} {other:.1f} s, which is {other / own:.0f} times as long (target: 10)")

    minute = Workspace(ml.simulate.walk(sensors=["lower_back", "left_shank", "right_shank"], markers=False)[0])
    for name, cls in (method_classes("steps") | method_classes("turns")).items():
        print(f"{name}: {1000 * least_seconds(partial(cls()._analyse, minute), 5):.0f} ms for a slider move on 60 s")


if __name__ == "__main__":
    main()
