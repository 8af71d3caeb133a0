"""The score that tuning maximises when the truth is a signal."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from movelab.core.method import Method
from movelab.core.progress import listening
from movelab.core.recording import span_of
from movelab.core.workspace import Workspace
from movelab.errors import InputError
from movelab.reference.signal_truth import SignalTruth

_NO_FIT = pd.Series({"score": 0.0, "correlation": np.nan, "error_rms": np.nan, "error_relative": np.nan})


class SignalObjective:
    """Scores methods on the signal that they estimate: 1 if it is exact, and 0.5 if the error is as large as it."""

    def __init__(self) -> None:
        self._cases: dict[str, list[tuple[Workspace, SignalTruth]]] = {}
        self._scores: dict[tuple[Method, str], pd.Series] = {}

    @property
    def people(self) -> list[str]:
        return list(self._cases)

    def add(self, method: Method, person: str, recording: xr.Dataset, reference: Any) -> list[str]:
        """Take in a recording, and give the notes on it. `method` is tried, so that a fault shows before a search."""
        workspace = Workspace(recording)
        truth = SignalTruth(reference, span_of(workspace.recording))
        self._cases.setdefault(person, []).append((workspace, truth))
        with listening(None):
            return truth.fit(method._apply(workspace)).notes

    def score(self, method: Method, people: Iterable[str] | None = None) -> float:
        return float(np.mean([self._of(method, person)["score"] for person in people or self.people]))

    def summary(self, methods: Mapping[str, Method]) -> dict[str, float]:
        """The mean scores of these people, each with their own method."""
        return dict(pd.DataFrame([self._of(method, person) for person, method in methods.items()]).mean())

    def _of(self, method: Method, person: str) -> pd.Series:
        if (method, person) not in self._scores:
            self._scores[method, person] = pd.DataFrame([_fit(method, *case) for case in self._cases[person]]).mean()
        return self._scores[method, person]


def _fit(method: Method, workspace: Workspace, truth: SignalTruth) -> pd.Series:
    try:
        with listening(None):
            scores = truth.fit(method._apply(workspace)).scores().mean()
    except InputError:
        # Parameters that a recording cannot bear recover nothing of it.
        return _NO_FIT
    return pd.Series({"score": 1 / (1 + scores["error_relative"]), **scores})
