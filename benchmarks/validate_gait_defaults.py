"""Do the default detectors' settings hold when people are left out? Needs MOVELAB_DATA.

Each search starts from the defaults, sees four fifths of the people and is scored on the rest. Then every parameter is
moved a fifth up and down, to tell a plateau from a peak.
"""

import os
from pathlib import Path

import pandas as pd

import movelab as ml
from movelab.core.parameters import parameters_of
from movelab.study.objective import Case, Objective
from movelab.study.reading import read_row, read_row_reference

SETS = {ml.gait.ImpactSteps(): ("mobilised", "voisard", "stroke"), ml.gait.SweepTurns(): ("mobilised", "voisard")}


def main() -> None:
    for method, names in SETS.items():
        folders = [Path(os.environ["MOVELAB_DATA"], name) for name in names]
        study = pd.concat([ml.read_study(folder / "study.csv") for folder in folders], ignore_index=True)
        tuning = ml.tune(method, study, trials=24, progress=False)
        print(f"{type(method).__name__}, {len(tuning.people)} people\n{tuning.scores.round(3)}")
        rows, kind = study.to_dict("records"), method.finds[0]
        cases = [Case.of(read_row(row), read_row_reference(row), row["person"]) for row in rows]
        objective = Objective([case for case in cases if kind in case.truth.kinds], kind)
        changes = [
            objective.score(method.replace(**{name: factor * declared.default})) - objective.score(method)
            for name, declared in parameters_of(method).items()
            for factor in (0.8, 1.2)
            if isinstance(declared.default, float)
        ]
        print(f"a fifth up or down in one parameter changes the score by {min(changes):+.3f} to {max(changes):+.3f}\n")


if __name__ == "__main__":
    main()
