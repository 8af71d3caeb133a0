"""Write the simulated samples: python sample_data/make.py [FOLDER]. By default they go beside this script."""

import sys
from pathlib import Path

import pandas as pd

import movelab as ml
from movelab.io.writing import write_csv, write_events

# From brisk to slow with short steps, so that a setting tuned on some people is put to the test on the others.
PEOPLE: dict[str, dict] = {
    "sim1": {"seed": 1},
    "sim2": {"seed": 2, "cadence": 122, "step_length": 0.72, "height": 1.74},
    "sim3": {"seed": 3, "cadence": 92, "step_length": 0.5, "height": 1.66},
    "sim4": {"seed": 4, "cadence": 78, "step_length": 0.36, "height": 1.71},
}


def make(folder: Path) -> None:
    study = folder / "walk_study"
    study.mkdir(parents=True, exist_ok=True)

    recording, reference = ml.simulate.walk()
    write_csv(recording, folder / "walk.csv.gz", decimals=4)
    write_events(reference, folder / "walk.events.csv")

    for name, severity in (("stand", 0), ("stand_tremor", 2)):
        recording, sway = ml.simulate.stand(disorder=ml.simulate.Disorder(tremor=severity), markers=False)
        write_csv(recording, folder / f"{name}.csv.gz")
    write_csv(sway, folder / "stand.sway.csv.gz")

    rows = []
    for person, settings in PEOPLE.items():
        recording, reference = ml.simulate.walk(duration=30, **settings)
        file, events = f"{person}.csv.gz", f"{person}.events.csv"
        write_csv(recording.drop_dims(["marker", "space"]), study / file, decimals=3)
        write_events(reference, study / events)
        rows.append({"file": file, "person": person, "test": "walk", "group": "simulated", "reference": events})
    pd.DataFrame(rows).to_csv(study / "study.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    make(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
