"""Write the simulated samples: python sample_data/make.py [FOLDER]. By default they go beside this script."""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from movelab import simulate
from movelab.io.writing import write_csv, write_events
from movelab.simulate import Disorder

# From brisk to slow with short steps, so that a setting tuned on some people is put to the test on the others.
PEOPLE: dict[str, dict] = {
    "sim1": {"seed": 1},
    "sim2": {"seed": 2, "cadence": 122, "step_length": 0.72, "height": 1.74},
    "sim3": {"seed": 3, "cadence": 92, "step_length": 0.5, "height": 1.66},
    "sim4": {"seed": 4, "cadence": 78, "step_length": 0.36, "height": 1.71},
}


def visit() -> tuple[xr.Dataset, pd.DataFrame]:
    """One person's tests end to end, with their marker log. The first try at the 10 m walk is broken off."""
    setup: dict = {"markers": False, "rate": 50}
    parts = [
        simulate.stand(duration=34, **setup)[0],
        simulate.timed_walk(distance=3, **setup)[0],
        simulate.timed_walk(**setup)[0],
        simulate.transfers(postures=["standing", "sitting"], **setup)[0],
        simulate.tug(**setup)[0],
        simulate.transfers(repetitions=5, **setup)[0],
    ]
    at = np.cumsum([0, *(part.sizes["time"] / 50 for part in parts)])
    recording = xr.concat(parts, "time", coords="minimal", compat="override").assign_attrs(source="simulated visit")
    rows = [
        (2, 30, "stand", "quiet standing", None),
        (at[1] + 1, at[3] - at[1] - 2, "timed_walk", "10 m walk", None),
        (at[2], 0, "bad", None, "false start"),
        (at[2] + 7, 0, "flag", None, "looks at the floor"),
        (at[4] + 1, at[5] - at[4] - 2, "tug", "Timed Up and Go", None),
        (at[5] + 1, at[6] - at[5] - 2, "transfers", "five times sit-to-stand", None),
    ]
    log = pd.DataFrame(rows, columns=["onset", "duration", "kind", "title", "note"])
    return recording.assign_coords(time=np.arange(recording.sizes["time"]) / 50), log


def make(folder: Path, people: dict[str, int] | None = None) -> None:
    """`people` makes only the first of the study's, for a quick check."""
    study = folder / "walk_study"
    study.mkdir(parents=True, exist_ok=True)

    trials = {
        "walk": simulate.walk(),
        "timed_walk": simulate.timed_walk(),
        "tug": simulate.tug(),
        "transfers": simulate.transfers(markers=["C7", "SACR"]),
        "five_times": simulate.transfers(repetitions=5, markers=["C7", "SACR"]),
        "tremor": simulate.tremor(disorder=Disorder(tremor=2), markers=False),
        "tapping": simulate.tapping(markers=False),
        "reaction": simulate.reaction(),
        "falls": simulate.falls(markers=False),
        "visit": visit(),
    }
    for name, (recording, reference) in trials.items():
        write_csv(recording, folder / f"{name}.csv.gz", decimals=4)
        write_events(reference, folder / f"{name}.events.csv")

    for name, severity in (("stand", 0), ("stand_tremor", 2)):
        recording, sway = simulate.stand(disorder=Disorder(tremor=severity), markers=False)
        write_csv(recording, folder / f"{name}.csv.gz")
    write_csv(sway, folder / "stand.sway.csv.gz")

    recording, reference = simulate.day(rate=50)
    write_csv(recording, folder / "day.csv.gz", decimals=3)
    write_events(reference, folder / "day.events.csv")
    simulate.write_study(folder / "study", people=people, sensor_model=simulate.SensorModel(rate=50))

    rows = []
    for person, settings in PEOPLE.items():
        recording, reference = simulate.walk(duration=30, markers=False, **settings)
        file, events = f"{person}.csv.gz", f"{person}.events.csv"
        write_csv(recording, study / file, decimals=3)
        write_events(reference, study / events)
        rows.append({"file": file, "person": person, "test": "walk", "group": "simulated", "reference": events})
    pd.DataFrame(rows).to_csv(study / "study.csv", index=False, lineterminator="\n")


def same(first: Path, second: Path) -> bool:
    """Whether two tables agree but for their last digit, which may differ between machines, as may the compression."""
    a, b = (pd.read_csv(file, comment="#") for file in (first, second))
    numbers = a.select_dtypes("number").columns
    if a.shape != b.shape or not a.drop(columns=numbers).equals(b.drop(columns=numbers, errors="ignore")):
        return False
    last_digit = 0.011 if np.allclose(a[numbers], a[numbers].round(2), rtol=0, equal_nan=True) else 0.0011
    return np.allclose(a[numbers], b[numbers], rtol=0, atol=last_digit, equal_nan=True)


def update(folder: Path) -> None:
    """Replace only the files that changed, since git keeps every version."""
    with tempfile.TemporaryDirectory() as fresh:
        make(Path(fresh))
        for file in sorted(Path(fresh).rglob("*.csv*")):
            target = folder / file.relative_to(fresh)
            if not (target.exists() and same(file, target)):
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target)
                print(f"Wrote {target}")


if __name__ == "__main__":
    update(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
