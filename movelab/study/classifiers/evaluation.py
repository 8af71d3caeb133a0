"""How well a classifier does on people whom it has not seen, and how well it seems to when the protocol leaks."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from movelab.core.display import bullet_list, heading, number_text, section, table_html
from movelab.core.progress import progress_bar, report
from movelab.core.result import unique
from movelab.errors import InputError, unknown_name
from movelab.io.options import as_list
from movelab.study.classifiers.cases import Cases, cases_of, floats, visit_numbers
from movelab.study.classifiers.fitting import Choice, choose, predict_unseen, split
from movelab.study.classifiers.rules import MODELS
from movelab.study.classifiers.scoring import by_class, confusions, error_curve, score_table, scores_of
from movelab.study.classifiers.settings import Classifier, as_classifier

NOTICE = "Research software, not a medical device: do not base a diagnosis or a treatment on this."
LEAKS = {
    "rows": "one person's cases fall on both sides of a split",
    "selection": "measures and settings are chosen on the folds that score them",
    "copies": "rare classes are copied before the split",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evaluation:
    """What cross-validation found.

    Attributes:
        label: The column that was predicted.
        classifier: The recipe.
        scores: One row a score: its `value`, the 95 % interval from `low` to `high`, and the `baseline` of always
            guessing the commonest class. Permutations add `p`, and a second rater `second_rater`.
        confusion: Counts, with the true classes as rows and the predicted ones as columns.
        classes: Each class's `cases`, `people`, `sensitivity`, `specificity` and `f1`.
        predictions: One row a case, with its `fold` and what was `predicted` while its person was left out.
        error_curve: For a clinical score, the share of cases within each absolute error. Otherwise it is empty.
        selected: The share of the folds in which each measure was used.
        folds: What each fold chose.
        leaks: How the protocol leaks. Empty for an honest one.
        notes: Warnings and what was left out, as sentences.
    """

    label: str
    classifier: Classifier
    scores: pd.DataFrame
    confusion: pd.DataFrame
    classes: pd.DataFrame
    predictions: pd.DataFrame
    error_curve: pd.DataFrame
    selected: pd.Series
    folds: pd.DataFrame
    leaks: tuple[str, ...]
    notes: list[str]
    _cases: Cases

    def __repr__(self) -> str:
        tables = [self.scores.to_string(float_format=number_text), self.confusion.to_string()]
        return "\n".join([self._title(), *tables, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        parts = [
            heading(self._title(), repr(self.classifier)),
            table_html(self.scores, rows=None),
            bullet_list(self.notes),
            section("confusion", table_html(self.confusion, rows=None), is_open=True),
            section("classes", table_html(self.classes, rows=None)),
            section(f"selected ({len(self.selected)})", table_html(self.selected.to_frame())),
            section(f"folds ({len(self.folds)})", table_html(self.folds)),
        ]
        return f"<div>{''.join(parts)}</div>"

    def _title(self) -> str:
        protocol = "LEAKING protocol" if self.leaks else f"{len(self.folds)} folds by person"
        people = self.predictions["person"].nunique()
        return f"{self.label}: {len(self.predictions)} cases of {people} people, {protocol}"


def evaluate(
    table: pd.DataFrame,
    label: str,
    classifier: Classifier | str = "default",
    *,
    permutations: int = 0,
    second_rater: str | None = None,
    progress: bool = True,
    **settings: Any,
) -> Evaluation:
    """Score a classifier of the column `label` with nested folds by person.

    `classifier` is a `Classifier` or a preset's name, and further keywords change its settings. `permutations`
    repeats everything so often with labels shuffled between people, for a p value. `second_rater` is a column with
    another rater's clinical scores, to set beside the classifier's.
    """
    if isinstance(permutations, bool) or not isinstance(permutations, Integral) or permutations < 0:
        raise InputError(f"permutations is a whole number, 0 or more, but it is {permutations!r}.")
    classifier = as_classifier(classifier, settings)
    with progress_bar("Cross-validating", progress):
        cases = cases_of(table, label, classifier, second_rater)
        return evaluation_of(cases, label, classifier, permutations=permutations, rater=second_rater)


def evaluate_leaking(
    table: pd.DataFrame,
    label: str,
    classifier: Classifier | str = "default",
    *,
    leaks: str | Sequence[str] = tuple(LEAKS),
    progress: bool = True,
    **settings: Any,
) -> Evaluation:
    """Score a classifier as many publications do, which flatters it. This is for teaching, never for a result.

    `leaks` are any of "rows" (folds ignore the person), "selection" (choices are made on the scoring folds) and
    "copies" (rare classes are duplicated before the split).
    """
    for leak in (leaks := tuple(as_list(leaks))) or [None]:
        if leak not in LEAKS:
            raise unknown_name("leak", leak, LEAKS)
    classifier = as_classifier(classifier, settings)
    with progress_bar("Cross-validating", progress):
        return evaluation_of(cases_of(table, label, classifier), label, classifier, leaks=leaks)


def evaluation_of(
    cases: Cases,
    label: str,
    classifier: Classifier,
    *,
    leaks: tuple[str, ...] = (),
    permutations: int = 0,
    rater: str | None = None,
) -> Evaluation:
    notes = [f"These scores leak, and promise too much: {'; '.join(map(LEAKS.__getitem__, leaks))}."] if leaks else []
    notes += ["The people are simulated, so this says nothing about real ones."] * cases.simulated + cases.notes
    predicted, fold, choices = cross_validate(cases, classifier, notes, leaks, (0, permutations + 1))
    kept, predicted = _voted(cases, predicted, classifier, notes)
    judged, names = cases.take(kept), pd.Index(cases.classes)
    points = cases.classes if cases.is_score else None
    counts = confusions(judged.y, predicted, judged.people, len(names))
    scores, whole = score_table(counts, points, classifier.seed), counts.sum(axis=0)
    if permutations:
        scores["p"] = _p_values(cases, classifier, scores["value"], permutations)
    errors = {"classifier": np.abs(np.take(points, predicted) - np.take(points, judged.y))} if points else {}
    if rater:
        scores["second_rater"], errors["second_rater"] = _second_rater(judged, label, rater, notes)
    if len(names) == 2:
        notes.append(f"Sensitivity and F1 are for {label} {cases.classes[1]}.")
    used = Counter(cases.features[column].name for choice in choices for column in choice.columns)
    described = judged.about.drop(columns=list(judged.about.attrs.get("units", ())), errors="ignore")
    return Evaluation(
        label=label,
        classifier=classifier,
        scores=scores,
        confusion=pd.DataFrame(whole.astype(int), names.rename("true"), names.rename("predicted")),
        classes=pd.DataFrame(
            {"cases": whole.sum(axis=1).astype(int), "people": counts.any(axis=2).sum(axis=0), **by_class(whole)},
            names.rename(label),
        ),
        predictions=described.assign(fold=fold[kept], predicted=names[predicted]),
        error_curve=error_curve(errors, float(np.ptp(points))) if points else pd.DataFrame(columns=["classifier"]),
        selected=(pd.Series(dict(used.most_common()), name="selected") / len(choices)).rename_axis("measure"),
        folds=pd.DataFrame([describe(choice) for choice in choices]).rename_axis("fold"),
        leaks=leaks,
        notes=unique([*notes, NOTICE]),
        _cases=cases,
    )


def describe(choice: Choice) -> dict[str, Any]:
    name = MODELS[choice.model].setting
    setting = f"{name} {choice.setting:g}" if name else ""
    return {"model": choice.model, "setting": setting, "pca": choice.pca, "measures": len(choice.columns)}


def cross_validate(
    cases: Cases, classifier: Classifier, notes: list[str], leaks: Sequence[str] = (), run: tuple[int, int] = (0, 1)
) -> tuple[np.ndarray, np.ndarray, list[Choice]]:
    """Each case's predicted class and fold, and each fold's choice. `run` says which of how many this is."""
    x, y, people, count = cases.x, cases.y, cases.people, len(cases.y)
    sides = np.arange(count) if "rows" in leaks else people
    if "copies" in leaks:
        sizes = np.bincount(y)
        copies = np.concatenate([np.resize(np.flatnonzero(y == k), sizes.max() - n) for k, n in enumerate(sizes)])
        x, y, people = (np.concatenate([values, values[copies]]) for values in (x, y, people))
        sides = np.concatenate([sides, count + np.arange(len(copies))])
    folds = split(y, sides, classifier.folds, classifier.seed)
    leaked = choose(x, y, people, cases.costs, classifier, notes, folds) if "selection" in leaks else None
    predicted, fold, choices = np.zeros(len(y), dtype=int), np.zeros(len(y), dtype=int), []
    for number, (train, test) in enumerate(folds):
        report(*(progress := (run[0] * len(folds) + number, run[1] * len(folds))))
        training = x[train], y[train], people[train]
        choices.append(leaked or choose(*training, cases.costs, classifier, notes, progress=progress))
        predicted[test], fold[test] = predict_unseen(x[train], y[train], x[test], choices[-1], classifier.seed), number
    return predicted[:count], fold[:count], choices


def majority(predicted: np.ndarray, visits: np.ndarray) -> np.ndarray:
    """Each visit's commonest class. Of several, the middle one, or the first of the two in the middle."""

    def winner(votes: np.ndarray) -> int:
        tied = np.flatnonzero((tally := np.bincount(votes)) == tally.max())
        return tied[(len(tied) - 1) // 2]

    return np.array([winner(predicted[visits == visit]) for visit in np.unique(visits)], dtype=int)


def _voted(
    cases: Cases, predicted: np.ndarray, classifier: Classifier, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The cases that are scored, and their answers: with a vote, one for each visit."""
    if not classifier.vote:
        return np.arange(len(predicted)), predicted
    visits = visit_numbers(cases.about)
    if pd.Series(cases.y).groupby(visits).nunique().max() > 1:
        raise InputError(
            "A vote gives one answer for a person's visit, but the label differs within one. Add a column `visit`, or "
            "give vote=False."
        )
    notes.append(f"Each visit's cases voted. One by one, {100 * (predicted == cases.y).mean():.0f} % were right.")
    return np.unique(visits, return_index=True)[1], majority(predicted, visits)


def _p_values(cases: Cases, classifier: Classifier, found: pd.Series, permutations: int) -> pd.Series:
    """The share of shuffles that do as well. Each person takes another's labels, since a person's cases go together."""
    rng, people = np.random.default_rng(classifier.seed), cases.people
    own = [np.flatnonzero(people == one) for one in np.unique(people)]
    sign, as_good = np.where(found.index == "error_abs", -1, 1), pd.Series(1, found.index)
    for number in range(permutations):
        y = cases.y.copy()
        for rows, donor in zip(own, rng.permutation(len(own)), strict=True):
            y[rows] = np.resize(rng.permutation(cases.y[own[donor]]), len(rows))
        if classifier.vote:
            visits = visit_numbers(cases.about)
            y = y[np.unique(visits, return_index=True)[1]][visits]
        shuffled = replace(cases, y=y)
        predicted = cross_validate(shuffled, classifier, [], run=(number + 1, permutations + 1))[0]
        kept, predicted = _voted(shuffled, predicted, classifier, [])
        matrix = confusions(y[kept], predicted, people[kept], len(cases.classes)).sum(axis=0)
        scores = pd.Series(scores_of(matrix, cases.classes if cases.is_score else None), dtype=float)
        as_good += ~(sign * (scores - found) < -1e-12)
    return as_good / (permutations + 1)


def _second_rater(cases: Cases, label: str, rater: str, notes: list[str]) -> tuple[pd.Series, np.ndarray]:
    """That rater's scores against the label, and their absolute errors."""
    if not cases.is_score:
        raise InputError(f"A second rater is for a clinical score, but {label} holds no numbers. Leave it out.")
    theirs = floats(cases.about[rater], rater) if rater in cases.about else np.full(len(cases.y), np.nan)
    if not (rated := np.isfinite(theirs)).any():
        raise InputError(f"A second rater gives a case one score, but {rater} is empty or differs within a visit.")
    if not rated.all():
        notes.append(f"The second rater scored {rated.sum()} of the {len(rated)} cases.")
    truth, theirs = np.take(cases.classes, cases.y)[rated], theirs[rated]
    points = np.union1d(cases.classes, theirs)
    true, said = np.searchsorted(points, [truth, theirs])
    matrix = confusions(true, said, np.zeros(len(truth)), len(points))[0]
    scores, errors = pd.Series(scores_of(matrix, points.tolist()), dtype=float), np.abs(theirs - truth)
    # The two areas are over one span, even if this rater uses more of the scale.
    scores["error_area"] = 1 - (errors / np.ptp(cases.classes)).clip(max=1).mean()
    return scores, errors
