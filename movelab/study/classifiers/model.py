"""A trained classifier: applying it with its warnings, and keeping it in a file."""

import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from movelab._version import __version__
from movelab.core.display import bullet_list, heading, number_text, table_html
from movelab.core.files import PathLike, atomic_write, existing_file
from movelab.core.progress import progress_bar
from movelab.core.recording import UNKNOWN_PLACE
from movelab.core.result import Result
from movelab.errors import InputError, shortened
from movelab.study.classifiers.cases import (
    LEAST_PRESENT,
    Feature,
    cases_of,
    check_table,
    conditions_of,
    is_simulated,
    joined,
    shared_columns,
    visit_numbers,
    words,
)
from movelab.study.classifiers.evaluation import NOTICE, Evaluation, describe, evaluation_of, majority
from movelab.study.classifiers.fitting import FARTHEST, choose, decide, learn, scaled, scaling_of
from movelab.study.classifiers.rules import Arrays
from movelab.study.classifiers.settings import Classifier, as_classifier

FORMAT, FORMAT_VERSION = "movelab classifier", 1
# A value is far out this many standard deviations beyond the training cases, and a case this many times their reach.
_MARGIN, _REACH = 3.0, 1.5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model:
    """A classifier trained on a whole table.

    Attributes:
        label: The column that it predicts.
        classes: The answers that it can give.
        classifier: The recipe that made it.
        scores: That recipe's scores on people whom it had not seen.
        sensors: The places of the sensors that it was trained on, where known.
        simulated: Whether any of its people were simulated.
    """

    label: str
    classes: list[Any]
    classifier: Classifier
    scores: pd.DataFrame
    sensors: list[str]
    simulated: bool
    _features: list[Feature]
    _across: list[str]
    #: The tests and tasks that it has seen, where cases are not joined across them.
    _seen: dict[str, list[str]]
    _choice: dict[str, Any]
    _scaling: Arrays
    _rule: Arrays

    @property
    def measures(self) -> dict[str, str | None]:
        """The columns that it needs, with their units where known."""
        return {feature.measure: feature.unit for feature in self._features}

    def apply(self, table: pd.DataFrame | Result) -> pd.DataFrame:
        """The table's labels, with each case's `predicted` class or score, its `warnings`, and a `notice`.

        A case is a row, and keeps its index, unless the model joins a visit's tasks or lets its rows vote.
        `predicted` is missing for a case that lacks most of the measures.
        """
        rows = _one_row(table) if isinstance(table, Result) else table
        check_table(rows)
        for name in self._across:
            if name not in rows:
                raise InputError(
                    f"This model joins a visit's recordings by their {name}, but there is no such column. Give it a "
                    "table from movelab.batch, with a row for each."
                )
        wanted = [(_column(rows, feature), feature) for feature in self._features]
        if self._across or self.classifier.vote:
            rows = self._relevant(rows, [name for name, _ in wanted])
        x, about = joined(rows, wanted, self._across)
        z = scaled(self._scaling, x)
        codes = np.where(np.isfinite(x).mean(axis=1) >= LEAST_PRESENT, decide(self._rule, self._choice["model"], z), -1)
        warnings = [self._doubts(*case) for case in zip(x, z, codes, strict=True)]
        case_of_row = visit_numbers(rows) if self._across else range(len(rows))
        for case, doubts in zip(case_of_row, self._mismatches(rows), strict=True):
            warnings[case] += doubts
        if self.classifier.vote and not self._across:
            about, codes, warnings = _voted(rows, codes, warnings, wanted)
        measures = {*(name for name, _ in wanted), *about.attrs.get("units", ())} - {"onset", "duration"}
        found = about[[name for name in about if name not in measures]].assign(
            predicted=pd.Series(self.classes).reindex(codes).set_axis(about.index).array,
            warnings=pd.array([" ".join(dict.fromkeys(doubts)) for doubts in warnings], dtype="str"),
            notice=NOTICE,
        )
        found.attrs = {"notes": self._notes()}
        return found

    def save(self, path: PathLike) -> None:
        """Write a skops file of text and arrays, which `read_model` opens."""
        import skops.io

        facts = {name: getattr(self, name) for name in ("label", "classes", "sensors", "simulated")}
        facts |= {"features": self._features, "across": self._across, "seen": self._seen, "choice": self._choice}
        facts |= {"classifier": asdict(self.classifier), "scores": self.scores.to_dict("index")}
        stored = {"format": FORMAT, "format_version": FORMAT_VERSION, "movelab_version": __version__}
        stored |= {"facts": json.dumps(facts, default=str), "scaling": self._scaling, "rule": self._rule}
        with atomic_write(path) as temporary:
            skops.io.dump(stored, temporary)

    def __repr__(self) -> str:
        scores = self.scores.to_string(float_format=number_text)
        return "\n".join([self._title(), scores, *(f"Note: {note}" for note in self._notes())])

    def _repr_html_(self) -> str:
        parts = [heading(self._title(), repr(self.classifier)), table_html(self.scores), bullet_list(self._notes())]
        return f"<div>{''.join(parts)}</div>"

    def _title(self) -> str:
        return f"Model of {self.label}: {self._choice['model']} on {shortened((f.name for f in self._features), 4)}"

    def _notes(self) -> list[str]:
        value, low, high = self.scores.loc["balanced_accuracy", ["value", "low", "high"]]
        people = "simulated people" if self.simulated else "people"
        return [
            f"On unseen {people}, its recipe's balanced accuracy was {value:.2f} ({low:.2f} to {high:.2f}).",
            NOTICE,
        ]

    def _relevant(self, rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
        """Without the rows of other tests and tasks, unless a visit has no others."""
        conditions = {feature.condition for feature in self._features}
        fits = np.array([one in conditions for one in conditions_of(rows, self._across)], dtype=bool)
        fits &= rows[columns].notna().any(axis=1).to_numpy()
        for name, seen in self._seen.items():
            fits &= words(rows[name]).isin(seen).to_numpy() if name in rows else True
        visits = visit_numbers(rows)
        return rows[fits | ~np.isin(visits, visits[fits])]

    def _doubts(self, x: np.ndarray, z: np.ndarray, code: int) -> list[str]:
        def named(which: np.ndarray) -> str:
            return shortened((self._features[column].name for column in np.flatnonzero(which)), 4)

        if code < 0:
            return [f"No answer: it lacks {named(np.isnan(x))}."]
        doubts = [f"It lacks {named(np.isnan(x))}, taken as usual."] if np.isnan(x).any() else []
        beyond = np.maximum(self._scaling["lowest"] - z, z - self._scaling["highest"])
        if (far := (beyond > _MARGIN) | ((beyond > 0) & (np.abs(z) == FARTHEST))).any():
            doubts.append(f"Far from the training data in {named(far)}.")
        elif np.linalg.norm(z) > _REACH * self._scaling["reach"][0]:
            doubts.append("Far from the training data, in its measures taken together.")
        return doubts

    def _mismatches(self, rows: pd.DataFrame) -> list[list[str]]:
        """For each row, how its recording is unlike those of the training."""
        found: list[list[str]] = [[] for _ in range(len(rows))]
        checks = [("sensor", _places(rows), self.sensors)]
        checks += [(name, words(rows[name]).tolist(), seen) for name, seen in self._seen.items() if name in rows]
        for name, values, seen in checks:
            for doubts, value in zip(found, values, strict=True):
                if seen and value and value not in seen:
                    doubts.append(f"Its {name} is {value}, but the model was trained on {shortened(seen)}.")
        for row in np.flatnonzero(self.simulated & ~is_simulated(rows)):
            found[row].append("The model was trained on simulated people, and does not hold for real ones.")
        return found


def train(
    table: pd.DataFrame, label: str, classifier: Classifier | str = "default", *, progress: bool = True, **settings: Any
) -> Model:
    """Score a classifier as `evaluate` does, then train it on everyone."""
    classifier = as_classifier(classifier, settings)
    cases = cases_of(table, label, classifier)
    with progress_bar("Training", progress):
        return model_of(evaluation_of(cases, label, classifier))


def model_of(evaluation: Evaluation) -> Model:
    cases, classifier = evaluation._cases, evaluation.classifier
    choice = choose(cases.x, cases.y, cases.people, cases.costs, classifier, [])
    x = cases.x[:, choice.columns]
    z = scaled(scaling := scaling_of(x), x)
    scaling |= {
        "lowest": z.min(axis=0),
        "highest": z.max(axis=0),
        "reach": np.linalg.norm(z, axis=1).max(keepdims=True),
    }
    fixed = [name for name in ("test", "task") if name in cases.rows and name not in (*cases.across, evaluation.label)]
    return Model(
        label=evaluation.label,
        classes=cases.classes,
        classifier=classifier,
        scores=evaluation.scores,
        sensors=sorted(set(_places(cases.rows)) - {""}),
        simulated=cases.simulated,
        _features=[cases.features[column] for column in choice.columns],
        _across=cases.across,
        _seen={name: sorted(seen) for name in fixed if any(seen := set(words(cases.rows[name])))},
        _choice=describe(choice),
        _scaling=scaling,
        _rule=learn(z, cases.y, choice, classifier.seed),
    )


def read_model(path: PathLike) -> Model:
    """Open what `model.save` wrote. No code in the file is run."""
    import skops.io

    file = existing_file(path)
    refusal = f"A model is a file that model.save wrote, but {file.name} is not, or is damaged"
    try:
        stored = skops.io.load(file, trusted=[])
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise InputError(f"{refusal}. Train it again.")
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{file.name} has format {stored['format_version']}, and this movelab reads up to {FORMAT_VERSION}. "
                "Upgrade movelab."
            )
        facts = json.loads(stored["facts"])
        model = Model(
            **{name: facts[name] for name in ("label", "classes", "sensors", "simulated")},
            **{f"_{name}": facts[name] for name in ("across", "seen", "choice")},
            _scaling={key: np.asarray(one) for key, one in stored["scaling"].items()},
            _rule={key: np.asarray(one) for key, one in stored["rule"].items()},
            classifier=Classifier(**facts["classifier"]),
            scores=pd.DataFrame.from_dict(facts["scores"], "index").rename_axis("score"),
            _features=[Feature(measure, unit, tuple(condition)) for measure, unit, condition in facts["features"]],
        )
        # Arrays that do not fit each other show now, and not when the model is used.
        decide(model._rule, model._choice["model"], scaled(model._scaling, np.ones((1, len(model._features)))))
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{refusal} ({type(error).__name__}). Nothing in it was run. Train it again.") from error
    return model


def _column(rows: pd.DataFrame, feature: Feature) -> str:
    names = (f"{feature.measure} ({feature.unit or 'no unit'})", feature.measure)
    name = next((name for name in names if name in rows), None)
    if name is None:
        unit = f" in {feature.unit}" if feature.unit else ""
        raise InputError(
            f"This model needs the measure {feature.measure}{unit}, but there is no such column. Run the test that "
            "it was trained on; model.measures lists what it needs."
        )
    unit = rows.attrs.get("units", {}).get(name)
    if None not in (unit, feature.unit) and unit != feature.unit:
        raise InputError(
            f"This model needs {name} in {feature.unit or 'no unit'}, but here it is in {unit or 'no unit'}. Use "
            "recordings of the kind that it was trained on."
        )
    return name


def _places(rows: pd.DataFrame) -> list[str]:
    """Each row's sensor, whichever its side, or nothing where that is unknown."""
    name = next((name for name in ("analysed_sensor", "sensor") if name in rows), None)
    places = words(rows[name]) if name else [str(rows.attrs.get("sensor") or "")] * len(rows)
    return ["" if one == UNKNOWN_PLACE else one.removeprefix("left_").removeprefix("right_") for one in places]


def _one_row(result: Result) -> pd.DataFrame:
    table = pd.DataFrame([result.measures["value"].to_dict()])
    table.attrs = {name: result.attrs.get(name) for name in ("sensor", "simulated")}
    table.attrs["units"] = result.measures["unit"].to_dict()
    return table


def _voted(
    rows: pd.DataFrame, codes: np.ndarray, warnings: list[list[str]], wanted: list[tuple[str, Feature]]
) -> tuple[pd.DataFrame, np.ndarray, list[list[str]]]:
    visits = visit_numbers(rows)
    answers, doubts = np.full(len(np.unique(visits)), -1), [[] for _ in np.unique(visits)]  # type: ignore[var-annotated]
    answers[np.unique(visits[codes >= 0])] = majority(codes[codes >= 0], visits[codes >= 0])
    for visit, own, code in zip(visits, warnings, codes, strict=True):
        doubts[visit] += own if code >= 0 or answers[visit] < 0 else []
    return shared_columns(rows, [name for name, _ in wanted]), answers, doubts
