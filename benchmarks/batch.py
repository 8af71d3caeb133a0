"""Two workers against one on a simulated study: the figures of docs/performance/batch.md.

python benchmarks/batch.py [COPIES]
"""

import resource
import sys
import time

import pandas as pd
import psutil

import movelab as ml

TARGET = 1.6
# Other programs may use this share of a core before wall time stops being a fair measure.
OTHERS = 0.15


def timed(study: pd.DataFrame, workers: int) -> tuple[pd.DataFrame, float, float, float]:
    """The table, the wall time, the processor time with the workers', and the cores that other programs used."""

    def clocks() -> pd.Series:
        own = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
        machine = psutil.cpu_times()
        busy = machine.user + machine.nice + machine.system
        return pd.Series([time.perf_counter(), sum(one.ru_utime + one.ru_stime for one in own), busy])

    start = clocks()
    table = ml.batch(study, workers=workers, cache=False, progress=False)
    wall, processor, busy = clocks() - start
    return table, wall, processor, max(busy - processor, 0) / wall


def main() -> None:
    sample = ml.read_study(ml.samples.path("study"))
    study = pd.concat([sample] * (int(sys.argv[1]) if len(sys.argv) > 1 else 5))
    # Imports and compiling stay out of the time of one worker, and in that of two.
    ml.batch(sample[:5], workers=1, cache=False, progress=False)
    runs = {workers: timed(study, workers) for workers in (1, 2)}
    pd.testing.assert_frame_equal(runs[1][0], runs[2][0], check_exact=True)
    print(f"{len(study)} recordings; the tables are equal")
    for workers, (_, wall, processor, others) in runs.items():
        print(f"{workers} worker(s): {wall:.1f} s, {processor:.1f} s of processor time; others used {others:.2f} cores")
    ratio = runs[1][1] / runs[2][1]
    print(f"two are {ratio:.2f} times as fast; processor time allows {2 * runs[1][2] / runs[2][2]:.2f}")
    if max(run[3] for run in runs.values()) > psutil.cpu_count() - 2 + OTHERS:
        sys.exit("The machine was busy, so the wall times say nothing. Run this again when two cores are free.")
    if ratio < TARGET:
        sys.exit(f"That is below {TARGET}.")


main()
