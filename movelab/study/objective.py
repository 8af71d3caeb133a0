"""The score that tuning maximises, on recordings that have a reference."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.method import Method
from movelab.core.progress import listening
from movelab.core.recording import span_of
from movelab.core.result import Result
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.reference.matching import Matching
from movelab.reference.truth import TOLERANCE, EventArrays, Truth, ratio, scores_of

# F1 alone is flat wherever every event is found. A hit that only just counts loses this share of its credit.
_TIMING_WEIGHT = 0.25


@dataclass(frozen=True, eq=False)
class Case:
    """One person's recording with its reference."""

    person: str
    workspace: Workspace
    truth: Truth

    @classmethod
    def of(
        cls, recording: xr.Dataset, reference: pd.DataFrame, person: str = "", tolerance: float = TOLERANCE
    ) -> "Case":
        workspace = Workspace(recording)
        return cls(person, workspace, Truth(reference, span_of(workspace.recording), tolerance))


class OpenStudy(list[tuple[str, xr.Dataset, pd.DataFrame]]):
    """Each recording with its person and reference, as an explorer holds them once the user has edited some."""


class Objective:
    """Scores methods on one kind of event, and runs no method on a recording twice."""

    def __init__(self, cases: Sequence[Case], kind: str) -> None:
        self.cases, self.kind = cases, kind
        self.people = list(dict.fromkeys(case.person for case in cases))
        self._matchings: dict[tuple[Method, Case], Matching] = {}

    def score(self, method: Method, people: Iterable[str] | None = None) -> float:
        """The mean of the people's scores, so that a long recording does not outvote a short one."""
        return mean_score([self.matchings(method, person) for person in people or self.people])

    def summary(self, methods: Mapping[str, Method]) -> dict[str, float]:
        """The scores of these people, each with their own method."""
        return summary([self.matchings(method, person) for person, method in methods.items()])

    def matchings(self, method: Method, person: str) -> list[Matching]:
        return [self._matching(method, case) for case in self.cases if case.person == person]

    def _matching(self, method: Method, case: Case) -> Matching:
        if (method, case) not in self._matchings:
            try:
                with listening(None):
                    events = method._analyse(case.workspace).events
            except InputError:
                # Parameters that a recording cannot bear find nothing in it.
                events = Result().events
            self._matchings[method, case] = case.truth.score(self.kind, EventArrays.of(events)).matching
        return self._matchings[method, case]


def mean_score(by_person: Sequence[Sequence[Matching]]) -> float:
    return float(np.mean([_score(matchings) for matchings in by_person]))


def summary(by_person: Sequence[Sequence[Matching]]) -> dict[str, float]:
    """The people's mean score, and the usual scores of all their events together."""
    pooled = scores_of([matching for matchings in by_person for matching in matchings])
    return {"score": mean_score(by_person)} | {name: pooled[name] for name in ("f1", "error_abs", "misses", "extras")}


def _score(matchings: Sequence[Matching]) -> float:
    """F1, with each hit's credit lowered by its timing error. Rightly finding nothing scores 1."""
    credit = sum((1 - _TIMING_WEIGHT * one.misfit).sum() for one in matchings)
    events = sum(2 * len(one.true) + len(one.misses) + len(one.extras) for one in matchings)
    return ratio(2 * credit, events) if events else 1.0
