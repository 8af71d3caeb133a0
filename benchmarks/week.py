"""A week of six channels at 100 Hz against a day: python benchmarks/week.py [cwa] [nc] [csv] [zoom].

It writes up to 12 GB to the temporary folder, and exits 1 if a target is missed.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import movelab as ml

RATE, HOUR, DAY = 100, 3600, 86_400
MOST_MEMORY, MOST_TIMES_A_DAY, MOST_TIMES_AN_HOUR = 1.5, 7 * 1.15, 3.0
#: The lengths of the windows that are zoomed to, in seconds. 470 s is about the longest that is drawn from samples.
WINDOWS = (1, 10, 60, 470, 1800)


def an_hour() -> np.ndarray:
    """Counts of a gyroscope and an accelerometer with 2048 to the g: ten minutes of a rhythm, and then rest."""
    seconds = np.arange(HOUR * RATE)[:, None] / RATE
    rhythm = (seconds < 600) * np.sin(2 * np.pi * 1.8 * seconds + np.arange(6)) * (1 + np.sin(seconds / 50)) * 300
    return (rhythm + np.random.default_rng(0).normal(0, 20, rhythm.shape) + np.array([0, 0, 0, 2048, 0, 0])).astype(
        "<i2"
    )


def write_cwa(file: Path, hours: int) -> None:
    """An AX6 whose clock runs a thousandth fast, so that every sample is interpolated."""
    words = np.zeros((HOUR * RATE // 40, 256), "<u2")
    words[:, [0, 1, 9, 12, 14]] = [0x5841, 508, 3 << 13 | 5 << 10, 0x624A, 40]
    words[:, 15:255] = an_hour().reshape(-1, 240).view("<u2")
    with file.open("wb") as stream:
        stream.write(b"MD\xfc\x03".ljust(1024, b"\0"))
        for hour in range(hours):
            number = hour * len(words) + np.arange(len(words))
            second, ticks = np.divmod(np.rint(number * 40 / RATE * 1.001 * 32768).astype(int), 32768)
            stamp = 24 << 26 | 3 << 22 | (1 + second // DAY) << 17 | second // HOUR % 24 << 12
            stamp |= second // 60 % 60 << 6 | second % 60
            words[:, 2], words[:, 13] = ticks | 1 << 15, -(ticks * RATE >> 15) % 65536
            words[:, 5:9] = np.column_stack([number, stamp]).astype("<u4").view("<u2")
            words[:, 255] = -words[:, :255].sum(axis=1, dtype=int) % 65536
            stream.write(words.tobytes())


def write_csv(file: Path, hours: int) -> None:
    values = an_hour() / np.repeat([131, 2048], 3)
    text = "".join("0000000.00" + "".join(f",{value:+07.3f}" for value in row) + "\n" for row in values.tolist())
    letters = np.frombuffer(text.encode(), "u1").reshape(len(values), -1).copy()
    names = [f"{name}_{axis} [{unit}]" for name, unit in (("gyr", "deg/s"), ("acc", "g")) for axis in "xyz"]
    with file.open("wb") as stream:
        stream.write(f"time [s],{','.join(names)}\n".encode())
        for hour in range(hours):
            ticks = hour * len(values) + np.arange(len(values))
            letters[:, [9, 8, 6, 5, 4, 3, 2, 1]] = ticks[:, None] // 10 ** np.arange(8) % 10 + ord("0")
            stream.write(letters.tobytes())


def write_nc(file: Path, hours: int) -> None:
    write_cwa(file.with_suffix(".cwa"), hours)
    ml.save(ml.read(file.with_suffix(".cwa")), file)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    outcome = work()
    return outcome, time.process_time() - start


def measure(kind: str, file: Path) -> dict[str, float]:
    """Processor seconds of each step."""
    read, quality = ml.read, ml.quality
    _, opening = timed(lambda: read(file))
    recording, again = timed(lambda: read(file))
    _, summing = timed(lambda: recording[["acc", "gyr"]].sum().compute())
    figures = {"open": opening, "open again": again, "every sample": summing}
    figures["quality"] = timed(lambda: quality(recording))[1]
    if kind == "cwa":
        figures["save"] = timed(lambda: ml.save(recording, file.with_name("saved.nc")))[1]
    return figures


def zoom(_: str, file: Path) -> dict[str, float]:
    """Milliseconds from a new window to the data that the browser is sent, for each length of window."""
    from bokeh.document import Document

    recording = ml.read(file)
    explorer, opening = timed(lambda: ml.explore(recording, "signals"))
    reading = timed(lambda: explorer.quality)[1]
    explorer.__panel__().get_root(Document())
    random, figures = np.random.default_rng(0), {"open": opening, "read through": reading}
    for length in WINDOWS:
        starts = random.uniform(0, float(recording["time"][-1]) - length, 15)
        costs = [timed(partial(setattr, explorer, "window", (at, at + length)))[1] for at in starts]
        figures[f"{length} s"] = 1000 * float(np.median(costs))
    return figures


def apart(step: str, kind: str, hours: int) -> dict[str, float]:
    """The step's figures from a process of its own, with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, f"recording.{kind}")
        for arguments in (["write", kind, file, hours], [step, kind, file]):
            command = [sys.executable, __file__, "--step", *map(str, arguments)]
            environment = os.environ | {"MOVELAB_CACHE": folder, "TQDM_DISABLE": "1"}
            output = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE).stdout
    figures: dict[str, float] = json.loads(output)
    print(f"{step} {kind}, {hours} h:", ", ".join(f"{name} {value:.3g}" for name, value in figures.items()), flush=True)
    return figures


def run_step(step: str, kind: str, file: str, hours: str = "") -> int:
    if step == "write":
        {"cwa": write_cwa, "csv": write_csv, "nc": write_nc}[kind](Path(file), int(hours))
        return 0
    figures = {"measure": measure, "zoom": zoom}[step](kind, Path(file))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(json.dumps(figures | {"peak GB": peak}))
    return 0


def main(cases: list[str]) -> int:
    met = []
    for case in cases or ("cwa", "nc", "csv", "zoom"):
        if case == "zoom":
            hour, week = (apart("zoom", "cwa", hours) for hours in (1, 168))
            ratio, most = max(week[f"{length} s"] / hour[f"{length} s"] for length in WINDOWS), MOST_TIMES_AN_HOUR
        else:
            day, week = (apart("measure", case, hours) for hours in (24, 168))
            ratio = (week["open"] + week["every sample"]) / (day["open"] + day["every sample"])
            most = MOST_TIMES_A_DAY
        print(f"{case}: ratio {ratio:.2f} (at most {most:.3g}), peak {week['peak GB']:.2f} GB (under {MOST_MEMORY})")
        met.append(ratio <= most and week["peak GB"] < MOST_MEMORY)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(run_step(*sys.argv[2:]) if sys.argv[1:2] == ["--step"] else main(sys.argv[1:]))
