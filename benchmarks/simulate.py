"""How the simulator's time grows with the duration: python benchmarks/simulate.py. Exits 1 if it is not linear."""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from movelab import simulate
from movelab.simulate import Disorder

ILL = Disorder(tremor=2, bradykinesia=1, dyskinesia=1)
# Ten times the duration may take up to this many times as long.
MOST = 14.0


def seconds(work: Callable[..., object], duration: float, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work(duration=duration)
        times.append(time.process_time() - start)
    return min(times)


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        write_day = partial(simulate.write_day, Path(folder, "day.nc"))
        cases: dict[str, tuple[Callable[..., object], float, int]] = {
            "walk": (simulate.walk, 180, 3),
            "stand": (simulate.stand, 180, 3),
            "hand task with every disorder": (partial(simulate.tremor, task="kinetic", disorder=ILL), 60, 3),
            "day, written to a file": (write_day, 1800, 1),
        }
        write_day(duration=600)
        ratios = []
        for name, (work, duration, repeats) in cases.items():
            short, long = (seconds(work, times * duration, repeats) for times in (1, 10))
            ratios.append(long / short)
            print(f"{name:30} {duration:5g} s: {short:5.2f} s   ten times that: {long:5.2f} s   ratio {ratios[-1]:.1f}")
    return int(max(ratios) > MOST)


if __name__ == "__main__":
    sys.exit(main())
