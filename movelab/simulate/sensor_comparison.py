"""Which sensor is good enough: a classifier of windows, trained on one sensor model and tested on another."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.progress import listening, progress_bar, report
from movelab.core.recording import check_recording
from movelab.core.sensors import choose_sensor, one_sensor
from movelab.errors import InputError
from movelab.hand.tremor import Tremor
from movelab.hand.windows import window_table
from movelab.io.options import is_blank
from movelab.simulate.disorders import Disorder
from movelab.simulate.hands import tremor
from movelab.simulate.remeasuring import from_recording
from movelab.simulate.sensor_model import PRESETS, SensorModel, as_model
from movelab.simulate.settings import check_count, check_names, generator
from movelab.study.classifiers.cases import cases_of, check_table, words
from movelab.study.classifiers.evaluation import NOTICE
from movelab.study.classifiers.fitting import choose, predict_unseen, split
from movelab.study.classifiers.scoring import confusions, score_table
from movelab.study.classifiers.settings import Classifier, as_classifier
from movelab.study.reading import check_study, read_row

Labelled = tuple[str, Any, xr.Dataset]

_WEARABLE = PRESETS["metamotionr"].replace(magnetometer=False)
SENSORS = {
    "16 bit": _WEARABLE,
    "8 bit": _WEARABLE.replace(bits=8),
    "noisy 8 bit": _WEARABLE.replace(bits=8, acc_noise=20_000, gyr_noise=2),
}
_CHANNELS = ("acc+gyr", "acc", "gyr", *(f"{name}_{axis}" for name in ("acc", "gyr") for axis in "xyz"))
_TREMORS = {"rest": "parkinsonian", "posture": "essential", "kinetic": "essential"}
_TREE = Classifier(models=("tree",), setting=10, across=())


def compare_sensors(
    sensors: Mapping[str, Any] | Sequence[Any] | None = None,
    study: pd.DataFrame | None = None,
    label: str = "group",
    *,
    channels: str | Sequence[str] = ("acc+gyr", "acc", "acc_x"),
    classifier: Classifier | str = _TREE,
    people: int = 10,
    seed: int = 0,
    progress: bool = True,
) -> pd.DataFrame:
    """Scores on 2 s windows of unseen people, with one row for each of `channels`, `train` sensor and `test` sensor.

    After Carissimo (2023). Unlike the thesis, no person is both trained and tested on.

    Args:
        sensors: Sensor models, presets or saved models, as a list or by name. By default a wearable with 16 bits, with
            8 bits, and with 8 bits and much noise.
        study: Recordings from a better sensor, which each model measures again. Without it, simulated people show no
            tremor, or one at rest, in a posture or in movement.
        label: The study's column to predict.
        channels: Each is "acc+gyr", "acc", "gyr", or one axis such as "acc_x". A sensor that lacks one scores NaN.
        classifier: A Classifier or a preset's name; by default a tree.
        people: How many are simulated.
        seed: Chooses those people, and the sensors' errors.
        progress: Whether to show a bar.
    """
    models, channels = _named(sensors), check_names("channel", channels, _CHANNELS)
    classifier = as_classifier(classifier, {"across": (), "test": "", "measures": (), "vote": False})
    check_count("people", people, 3, 1000)
    rng, pieces = generator(seed), {name: list[pd.DataFrame]() for name in models}
    count = 2 * len(_TREMORS) * people if study is None else len(study := check_study(study))
    total = count + len(channels) * len(models)
    rows: dict[tuple[str, str, str], list[float]] = {}
    with progress_bar("Comparing sensors", progress):
        for done, (person, kind, recording) in enumerate(_acted(people, rng) if study is None else _read(study, label)):
            report(done, total)
            for name, model in models.items():
                windows = _windows(from_recording(recording, model, seed=int(rng.integers(2**31))))
                pieces[name].append(windows.assign(person=person, label=kind))
        tables = {name: pd.concat(parts, ignore_index=True) for name, parts in pieces.items()}
        for done, (kept, trained) in enumerate(product(channels, tables), count):
            report(done, total)
            with listening(None):
                rows |= {(kept, trained, name): row for name, row in _scores(tables, trained, kept, classifier).items()}
    found = pd.DataFrame.from_dict(rows, "index", columns=["balanced_accuracy", "low", "high", "accuracy"], dtype=float)
    found.index = pd.MultiIndex.from_tuples(list(rows), names=["channels", "train", "test"])
    found.attrs["notes"] = [f"The {'people and the ' * (study is None)}sensors are simulated.", NOTICE]
    return found


def _named(sensors: Any) -> dict[str, SensorModel]:
    if not isinstance(sensors := SENSORS if sensors is None else sensors, Mapping):
        sensors = {str(one): one for one in (sensors if isinstance(sensors, list | tuple) else [sensors])}
    if not sensors:
        raise InputError('A comparison needs a sensor model, but there is none. Name some, such as ["dynaport"].')
    return {str(name): as_model(one) for name, one in sensors.items()}


def _acted(people: int, rng: np.random.Generator) -> Iterator[Labelled]:
    """Each task with a tremor and without, so that the posture alone does not give the answer."""
    for person, seed in enumerate(rng.integers(2**31, size=people).tolist()):
        for (task, kind), shakes in product(_TREMORS.items(), (False, True)):
            disorder = Disorder(tremor=shakes * rng.uniform(0.5, 3), tremor_kind=kind)
            setup: Any = {"seed": seed, "visit": 1 + shakes, "sensor_model": "ideal", "rate": 200, "markers": False}
            recording, _ = tremor(task=task, duration=12, disorder=disorder, **setup)
            yield str(person), task if shakes else "none", recording


def _read(study: pd.DataFrame, label: str) -> Iterator[Labelled]:
    check_table(study, [label])
    if not (labelled := [row for row in study.to_dict("records") if not is_blank(row[label])]):
        raise InputError(f"Each recording needs its {label}, but no row has one. Fill it in.")
    for row in labelled:
        yield row["person"], row[label], check_recording(read_row(row))


def _windows(recording: xr.Dataset) -> pd.DataFrame:
    sensor, _ = choose_sensor(recording, Tremor.places, ("acc",), "The comparison")
    return window_table(one_sensor(recording, sensor)).drop(columns="onset").dropna(how="all")


def _scores(tables: dict[str, pd.DataFrame], trained: str, kept: str, classifier: Classifier) -> dict[str, list[float]]:
    """The scores on each sensor, of models that were trained on one."""
    prefixes = [f"{one}_" for one in kept.split("+")]
    able = {
        name: table for name, table in tables.items() if all(table.columns.str.startswith(p).any() for p in prefixes)
    }
    found = {name: [np.nan] * 4 for name in tables}
    if trained not in able:
        return found
    cases = cases_of(able[trained], "label", classifier.replace(measures=[f"{prefix}*" for prefix in prefixes]))
    person, who = words(cases.about["person"]).to_numpy(), cases.people
    able = {
        name: table[table["label"].isin(cases.classes) & table["person"].isin(person)] for name, table in able.items()
    }
    x = {name: table[[one.measure for one in cases.features]].to_numpy(float) for name, table in able.items()}
    predicted = {name: np.zeros(len(table), dtype=int) for name, table in able.items()}
    for train, test in split(cases.y, who, classifier.folds, classifier.seed):
        choice = choose(cases.x[train], cases.y[train], who[train], cases.costs, classifier, [])
        for name, table in able.items():
            unseen = table["person"].isin(person[test]).to_numpy()
            predicted[name][unseen] = predict_unseen(
                cases.x[train], cases.y[train], x[name][unseen], choice, classifier.seed
            )
    for name, table in able.items():
        true = np.array([cases.classes.index(one) for one in table["label"]])
        counts = confusions(true, predicted[name], table["person"].to_numpy(), len(cases.classes))
        scores = score_table(counts, None, classifier.seed)
        found[name] = [*scores.loc["balanced_accuracy", ["value", "low", "high"]], scores.loc["accuracy", "value"]]
    return found
