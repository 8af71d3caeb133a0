"""A simulated study: people in groups, with clinical scores, who do several tests at several visits."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from movelab.core.files import PathLike, as_path
from movelab.core.progress import report
from movelab.errors import InputError
from movelab.io.writing import write_csv, write_events, write_table
from movelab.simulate.courses import timed_walk, tug
from movelab.simulate.disorders import Disorder
from movelab.simulate.hands import reaction, tapping, tremor
from movelab.simulate.postures import transfers
from movelab.simulate.sensor_model import SensorModel, as_model
from movelab.simulate.settings import check_choice, check_count, check_names, generator
from movelab.simulate.standing import stand
from movelab.simulate.trials import walk

_GROUPS = ("control", "parkinson", "essential_tremor")
_USUAL_PEOPLE = dict(zip(_GROUPS, (9, 10, 5), strict=True))
# The tasks of each test.
_PROTOCOL: dict[str, dict[str, Callable[..., Any]]] = {
    "walk": {"": partial(walk, duration=20, turns=[180])},
    "timed_walk": {"": timed_walk},
    "tug": {"": tug},
    "transfers": {"": partial(transfers, repetitions=5)},
    "stand": {"": stand},
    "tremor": {task: partial(tremor, task=task, duration=12) for task in ("rest", "posture")},
    "tapping": {"": tapping},
    "reaction": {"": reaction},
}
_RATER_ERROR = 0.25
# A tremor near 12 Hz needs at least this rate, in Hz.
_SLOWEST = 25.0


def write_study(
    folder: PathLike,
    *,
    people: Mapping[str, int] | None = None,
    tests: Sequence[str] = ("walk", "tug", "stand", "tremor"),
    visits: int = 2,
    sensor_model: SensorModel | PathLike = "wearable",
    seed: int = 0,
) -> Path:
    """Write a simulated study into a new or empty folder, and give the path of its table, for `movelab.read_study`.

    The scores `updrs_gait`, `updrs_arising` and `updrs_tremor` are a made-up rater's, who errs a little.
    `true_bradykinesia` and `true_tremor` are the severities that the simulation used.

    Args:
        folder: Where to write.
        people: How many in each of the groups "control", "parkinson" and "essential_tremor"; 9, 10 and 5 by default.
        tests: From "walk", "timed_walk", "tug", "transfers", "stand", "tremor", "tapping" and "reaction".
        visits: How often everyone does every test.
        sensor_model: A SensorModel, a preset's name, or the path of a saved model.
        seed: Chooses the people.
    """
    groups, chosen, model = _groups(people), check_names("test in a study", tests, _PROTOCOL), as_model(sensor_model)
    check_count("visits", visits, 1, 20)
    if not chosen:
        raise InputError('A study has at least one test, but tests is empty. Name one, as in ["walk"].')
    if model.rate < _SLOWEST:
        raise InputError(
            f"A study's tremor needs {_SLOWEST:g} Hz or more, but the sensor has {model.rate:g}. Raise it."
        )
    rngs, target = generator(seed).spawn(len(groups)), _empty_folder(folder)

    rows = []
    for number, (group, rng) in enumerate(zip(groups, rngs, strict=True)):
        person, own_seed, usual = f"sim{number + 1:02}", int(rng.integers(2**31)), _usual_disorder(group, rng)
        age = int(rng.integers(55, 80))
        for visit, test in product(range(1, visits + 1), chosen):
            disorder, scores = _at_visit(usual, np.random.default_rng([own_seed, visit]))
            for task, simulate in _PROTOCOL[test].items():
                stem = "_".join(filter(None, (person, str(visit), test, task)))
                recording, truth = simulate(
                    seed=own_seed, visit=visit, disorder=disorder, sensor_model=model, markers=False
                )
                write_csv(recording, target / f"{stem}.csv.gz", decimals=3)
                # A study's reference is a table of events, which sway is not; a tremor's truth is in the row.
                reference = "" if test in ("stand", "tremor") else f"{stem}.events.csv"
                if reference:
                    write_events(truth, target / reference)
                known = {"file": f"{stem}.csv.gz", "person": person, "test": test, "task": task, "visit": visit}
                rows.append(known | {"group": group, "reference": reference, "age": age} | scores)
        report(number + 1, len(groups))
    write_table(pd.DataFrame(rows), target / "study.csv")
    return target / "study.csv"


def _groups(people: Mapping[str, int] | None) -> list[str]:
    """Each person's group."""
    counts = _USUAL_PEOPLE if people is None else people
    if isinstance(counts, Mapping):
        for group, count in counts.items():
            check_choice("group", group, _GROUPS)
            check_count(f"the size of the group {group}", count, 0, 1000)
        if groups := [group for group, count in counts.items() for _ in range(count)]:
            return groups
    raise InputError(f'people counts each group, as in {{"control": 10, "parkinson": 10}}, but here it is {people!r}.')


def _empty_folder(folder: PathLike) -> Path:
    target = as_path(folder)
    try:
        target.mkdir(parents=True, exist_ok=True)
        if any(target.iterdir()):
            raise InputError(f"A study is written into an empty folder, but {target} holds files. Name a new one.")
    except OSError as error:
        raise InputError(f"Cannot write into {target}: {error.strerror}. Choose another folder.") from error
    return target


def _usual_disorder(group: str, rng: np.random.Generator) -> Disorder:
    """The groups overlap: age slows everyone a little, and not everyone with Parkinson's disease has a tremor."""
    if group == "parkinson":
        return Disorder(bradykinesia=rng.uniform(0.4, 3.0), tremor=rng.uniform(0.6, 2.6) * (rng.random() < 0.75))
    # A healthy wrist hardly ever shows a tremor peak, so a control's tremor stays too faint for one.
    kind, most = ("essential", (0.8, 2.6)) if group == "essential_tremor" else ("physiological", (0.01, 0.04))
    return Disorder(bradykinesia=rng.uniform(0.0, 0.6), tremor=rng.uniform(*most), tremor_kind=kind)


def _at_visit(usual: Disorder, rng: np.random.Generator) -> tuple[Disorder, dict[str, float]]:
    slow, shaky = (round(x * rng.uniform(0.9, 1.1), 2) for x in (usual.bradykinesia, usual.tremor))
    visible = 0.0 if usual.tremor_kind == "physiological" else shaky
    gait, arising, shaking = np.maximum(rng.normal([slow - 0.2, 0.7 * slow - 0.1, visible], _RATER_ERROR), 0)
    scores = {
        "updrs_gait": min(round(2 * gait) / 2, 3.0),
        "updrs_arising": min(round(arising), 2),
        "updrs_tremor": round(shaking),
        "true_bradykinesia": slow,
        "true_tremor": visible,
    }
    return usual.replace(bradykinesia=slow, tremor=shaky), scores
