"""Tuning a method against a reference, with an honest score on people whom the search did not see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.display import bullet_list, heading, number_text, section, table_html
from movelab.core.method import Method
from movelab.core.parameters import all_parameters, value_at
from movelab.core.progress import progress_bar, report
from movelab.core.recording import name_of
from movelab.errors import InputError
from movelab.io.options import is_blank
from movelab.reference.comparison import shared_kinds
from movelab.reference.truth import TOLERANCE
from movelab.study.engine import check_engine, run_all
from movelab.study.objective import Case, Objective, OpenStudy
from movelab.study.reading import check_study, likely_slips, read_row, read_row_reference, read_row_signal
from movelab.study.search import NOISE, Space, search, search_space

if TYPE_CHECKING:
    from movelab.study.signal_objective import SignalObjective

TRIALS = 60
_FOLDS = 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Tuning:
    """What `tune` found.

    Attributes:
        method: The method with the parameters that did best on everyone.
        scores: Rows `defaults`, `fitted` (on the people it was tuned on) and `unseen` (each person scored with
            parameters tuned without them; NaN with one person). `score` is F1, less a little for timing errors;
            for a signal it is 1 / (1 + error_relative).
        people: The same three scores for each person.
        trials: One row for each setting tried on everyone, with its score.
        notes: Warnings and what was left out, as sentences.
    """

    method: Method
    scores: pd.DataFrame
    people: pd.DataFrame
    trials: pd.DataFrame
    notes: list[str]

    def __repr__(self) -> str:
        scores = self.scores.to_string(float_format=number_text)
        return "\n".join([self._title(), scores, *(f"Note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        parts = [
            heading("Tuning", self._title()),
            table_html(self.scores),
            bullet_list(self.notes),
            section(f"people ({len(self.people)})", table_html(self.people, rows=None)),
            section(f"trials ({len(self.trials)})", table_html(self.trials.sort_values("score", ascending=False))),
        ]
        return f"<div>{''.join(parts)}</div>"

    def _title(self) -> str:
        tuned = [
            f"{path}={value_at(self.method, path)!r}" for path in all_parameters(self.method) if path in self.trials
        ]
        return f"{type(self.method).__name__}: {', '.join(tuned)}"


def tune(
    method: Method,
    data: pd.DataFrame | xr.Dataset,
    reference: pd.DataFrame | xr.Dataset | None = None,
    *,
    parameters: Sequence[str] | None = None,
    trials: int = TRIALS,
    tolerance: float = TOLERANCE,
    seed: int = 0,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool = True,
) -> Tuning:
    """Search a method's parameters on a study, or on one recording with its reference.

    The search starts from `method`, and changes the named `parameters`, or else all that are declared tunable. It
    scores the first kind of event that the method finds, or else its sway against a recording's. With several people,
    the whole search is repeated on up to five folds by person, which gives the score to expect on someone new.
    Those searches run in this process, or side by side on `workers` local processes or a `cluster`, as in `batch`.
    """
    check_engine(workers, cluster)
    if not isinstance(method, Method) or not (method.finds or method.estimates):
        raise InputError(
            f"tune takes a method that finds events or sway, such as gait.WaveletSteps(), but this is {method!r}."
        )
    if isinstance(trials, bool) or not isinstance(trials, int | np.integer) or trials < 1:
        raise InputError(f"trials is a whole number of at least 1, but it is {trials!r}.")
    if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**32:
        raise InputError(f"seed is a whole number from 0 to {2**32 - 1}, but it is {seed!r}.")
    space = search_space(method, method.finds[0] if method.finds else method.estimates, parameters)
    make_objective = partial(_objective, method, data, reference, tolerance)
    objective, notes = make_objective()
    people = objective.people
    shuffled = [people[i] for i in np.random.default_rng(seed).permutation(len(people))]
    folds = [shuffled[first::_FOLDS] for first in range(min(_FOLDS, len(people)))] if len(people) > 1 else []
    groups = [[person for person in people if person not in fold] for fold in [[], *folds]]
    run = partial(_search, method, space, trials, seed)
    with progress_bar("Tuning", progress):
        if cluster is None and (workers in (None, 1) or not folds):
            # One objective serves every search, so a setting that two of them try is run once.
            done = count(1)
            found = [run(objective, group, lambda: report(next(done), trials * len(groups))) for group in groups]
        else:
            jobs = [partial(_search_elsewhere, run, make_objective, group) for group in groups]
            found = run_all(jobs, workers, cluster)
    best, tried = found[0]
    unseen = {person: one for fold, (one, _) in zip(folds, found[1:], strict=True) for person in fold}

    settings = {
        "defaults": dict.fromkeys(people, type(method)()),
        "fitted": dict.fromkeys(people, best),
        "unseen": unseen,
    }
    filled = {row: methods for row, methods in settings.items() if methods}
    scores = pd.DataFrame({row: objective.summary(methods) for row, methods in filled.items()}).T.reindex(
        list(settings)
    )
    each = {row: {who: objective.score(one, [who]) for who, one in methods.items()} for row, methods in filled.items()}
    return Tuning(
        method=best,
        scores=scores,
        people=pd.DataFrame(each).reindex(index=people, columns=list(settings)).rename_axis("person"),
        trials=tried,
        notes=[*notes, *_verdict(scores["score"], len(people), improved=best != method)],
    )


def _search(
    method: Method, space: Space, trials: int, seed: int, objective: Any, group: list[str], step: Callable[[], None]
) -> tuple[Method, pd.DataFrame]:
    return search(method, space, lambda one: objective.score(one, group), trials, seed, step)


def _search_elsewhere(run: Callable[..., Any], make_objective: Callable[[], Any], group: list[str]) -> Any:
    """A worker reads the recordings for itself."""
    return run(make_objective()[0], group, lambda: None)


def _objective(method: Method, data: Any, reference: Any, tolerance: float) -> tuple[Any, list[str]]:
    if method.finds:
        return _event_objective(method, data, reference, tolerance)
    return _signal_objective(method, data, reference)


def _verdict(score: pd.Series, people: int, *, improved: bool) -> list[str]:
    notes = [] if improved else ["No setting did clearly better than the one that the search began with."]
    if people == 1:
        notes.append(
            "With one person the fitted score is optimistic. Tune on a study to see the score on unseen people."
        )
    elif score["unseen"] < score["defaults"] - NOISE:
        notes.append("On unseen people, tuning did worse than the defaults. Keep the defaults, or add people.")
    return notes


def _event_objective(method: Method, data: Any, reference: Any, tolerance: float) -> tuple[Objective, list[str]]:
    """On the recordings that can be scored, each tried once so that a fault shows before the search, and notes."""
    kind, cases = method.finds[0], []
    if isinstance(data, OpenStudy):
        return Objective([Case.of(recording, truth, person, tolerance) for person, recording, truth in data], kind), []

    def add(person: str, recording: xr.Dataset, events: Any) -> list[str] | None:
        case = Case.of(recording, events, person, tolerance)
        if isinstance(data, xr.Dataset):
            shared_kinds([kind], case.truth)
        elif kind not in case.truth.kinds:
            return None
        method._analyse(case.workspace)
        cases.append(case)
        return case.truth.notes

    notes = _add_each(add, data, reference, read_row_reference, kind)
    return Objective(cases, kind), notes


def _signal_objective(method: Method, data: Any, reference: Any) -> tuple["SignalObjective", list[str]]:
    from movelab.study.signal_objective import SignalObjective

    objective = SignalObjective()
    add = partial(objective.add, method)
    return objective, _add_each(add, data, reference, lambda row, _: read_row_signal(row), method.estimates)


def _add_each(
    add: Callable[[str, xr.Dataset, Any], list[str] | None],
    data: Any,
    reference: Any,
    read_reference: Callable[[Any, xr.Dataset], Any],
    what: str,
) -> list[str]:
    """Hand `add` each person, recording and reference, and gather its notes. It gives None for one that it left out."""
    if isinstance(data, xr.Dataset):
        if reference is None:
            raise InputError("Tuning needs a reference: tune(method, recording, reference), or tune(method, study).")
        return list(add("", data, reference) or [])
    study = check_study(data)
    if reference is not None:
        raise InputError("A study names its references in its `reference` column, so tune takes none beside it.")
    used, notes = 0, likely_slips(study)
    for row in study.to_dict("records"):
        if is_blank(row.get("reference")):
            continue
        try:
            recording = read_row(row)
            own = add(str(row["person"]), recording, read_reference(row, recording))
        except InputError as error:
            raise InputError(f"The study's recording {row['file']} cannot be tuned on. {error}") from error
        used += own is not None
        notes += [f"{name_of(recording)}: {note}" for note in own or ()]
    if not used:
        raise InputError(f"Tuning needs a reference for {what}, but no row of the study has one in `reference`.")
    if left_out := len(study) - used:
        notes.append(f"{left_out} of {len(study)} recordings have no reference for {what}, and were left out.")
    return notes
