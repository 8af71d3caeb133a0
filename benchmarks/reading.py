"""`movelab.read` on large CSV files, beside `pandas.read_csv` on the same files.

The targets: at most twice pandas' processor time, and about ten times the time for ten times the rows. pandas only
parses the cells; movelab also finds the layout, parses dates, checks the clock and converts the units.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import movelab as ml

ROWS = 1_000_000
MOST_RATIO, MOST_GROWTH = 2.0, 13.0


def tables(rows: int) -> dict[str, tuple[pd.DataFrame, dict[str, Any]]]:
    """Each kind of file, with the options that pandas writes and reads it with."""
    random = np.random.default_rng(0)
    even = np.arange(rows) / 100
    acc = {f"acc_{axis} [g]": (random.normal(size=rows) / 10 + (axis == "x")).round(4) for axis in "xyz"}
    gyr = {f"gyr_{axis} [rad/s]": random.normal(size=rows).round(4) for axis in "xyz"}
    plain = pd.DataFrame({"time [s]": even} | acc | gyr)
    dates = np.datetime64("2024-03-01T22:00:00.000") + np.arange(rows) * np.timedelta64(10, "ms")
    return {
        "even clock": (plain, {}),
        "acceleration only": (plain.iloc[:, :4], {}),
        "decimal commas": (plain, {"sep": ";", "decimal": ","}),
        "lost samples": (plain[random.random(rows) > 0.01], {}),
        "uneven clock": (plain.assign(**{"time [s]": (even + random.uniform(0, 0.004, rows)).round(6)}), {}),
        "dates": (pd.DataFrame({"time": np.datetime_as_string(dates)} | acc), {}),
    }


def seconds(*actions: Callable[[], object]) -> np.ndarray:
    """One row an action. They take turns, so that other load on the machine falls on a round's times alike."""
    times = np.zeros((5, len(actions)))
    for repeat, at in np.ndindex(times.shape):
        start = time.process_time()
        actions[at]()
        times[repeat, at] = time.process_time() - start
    return times.T


def main() -> int:
    met = True
    small = tables(ROWS // 10)
    print(f"{'file':20}{'pandas, s':>10}{'movelab, s':>12}{'ratio':>8}{'10 x rows':>11}")
    with tempfile.TemporaryDirectory() as folder:
        long, short = Path(folder, "long.csv"), Path(folder, "short.csv")
        for name, (table, dialect) in tables(ROWS).items():
            table.to_csv(long, index=False, **dialect)
            small[name][0].to_csv(short, index=False, **dialect)
            theirs, ours, tenth = seconds(
                partial(pd.read_csv, long, **dialect), partial(ml.read, long), partial(ml.read, short)
            )
            ratio, growth = np.median(ours / theirs), np.median(ours / tenth)
            print(f"{name:20}{np.median(theirs):10.2f}{np.median(ours):12.2f}{ratio:8.2f}{growth:11.1f}")
            met &= bool(ratio <= MOST_RATIO and growth <= MOST_GROWTH)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
