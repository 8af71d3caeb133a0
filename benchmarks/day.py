"""A week against a day: the peak memory and the processor time of `analyze(..., "day")`.

    python benchmarks/day.py [FOLDER]

The recordings are simulated, and the week is the day seven times over. They take about 3 GB in FOLDER, where they are
kept for the next run, or else in a temporary folder. Exits with 1 if a target is missed.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MOST_MEMORY = 1500  # MB
DAYS = 7
# Processor time varies by about this share between two runs of the same work.
NOISE = 0.1


def write(folder: Path) -> None:
    import dask
    import dask.array

    import movelab as ml
    from movelab.core.recording import make_recording

    if not (folder / "day.nc").exists():
        ml.simulate.write_day(folder / "day.nc", falls=2, seed=1)
    if not (folder / "week.nc").exists():
        day = ml.read(folder / "day.nc")
        channels = {name: dask.array.concatenate([day[name].data] * DAYS) for name in ("acc", "gyr")}
        facts = {name: day.attrs[name] for name in ("rate", "start", "height", "simulated")}
        week = make_recording(channels, sensors=["lower_back"], mounting=day["mounting"].item(), **facts)
        with dask.config.set(scheduler="synchronous"):
            ml.save(week, folder / "week.nc")


def analyse(file: Path) -> None:
    import movelab as ml

    ml.analyze(ml.samples.load("falls")[0].chunk(), "day")  # Imports are not the analysis.
    began = time.process_time()
    result = ml.analyze(ml.read(file), "day")
    seconds, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(json.dumps({"seconds": seconds, "MB": megabytes, "steps": result.measures["value"]["step_count"]}))


def in_own_process(task: str, path: Path) -> str:
    return subprocess.run([sys.executable, __file__, task, path], check=True, stdout=subprocess.PIPE, text=True).stdout


def compare(folder: Path) -> int:
    in_own_process("--write", folder)
    day, week = (json.loads(in_own_process("--analyse", folder / f"{name}.nc")) for name in ("day", "week"))
    for name, run in (("day", day), ("week", week)):
        print(f"{name:5}{run['seconds']:7.1f} s{run['MB']:7.0f} MB{run['steps']:8.0f} steps")
    ratio = week["seconds"] / day["seconds"]
    print(f"week over day: {ratio:.2f} (target {DAYS}); peak {week['MB']:.0f} MB (target under {MOST_MEMORY})")
    return int(ratio > DAYS * (1 + NOISE) or week["MB"] >= MOST_MEMORY)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--write", path]:
            write(Path(path))
        case ["--analyse", path]:
            analyse(Path(path))
        case [path]:
            sys.exit(compare(Path(path)))
        case _:
            with tempfile.TemporaryDirectory(dir=".") as temporary:
                sys.exit(compare(Path(temporary)))
