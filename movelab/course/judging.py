"""Holding a student's answer against one that is worked out from the same data."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import numpy as np

from movelab.core.display import section
from movelab.errors import InputError

State = Literal["right", "wrong", "unanswered", "uncheckable"]

_TITLES = {"right": "✓ Right.", "wrong": "✗ Not yet.", "unanswered": "No answer yet.", "uncheckable": "Cannot check."}
_COLOURS = {"right": "#009E73", "wrong": "#D55E00", "unanswered": "#8C8C8C", "uncheckable": "#E69F00"}
_SLIPS = {
    2: "It is off by a factor of two.",
    60: "It is off by a factor of 60: seconds or minutes?",
    100: "It is off by a factor of 100: a share or a percentage, metres or centimetres?",
    1000: "It is off by a factor of 1000: look at the unit.",
    180 / np.pi: "It is off by a factor of 57: degrees or radians?",
}


@dataclass(frozen=True, repr=False)
class Verdict:
    """What `check` found. It is true only for a right answer, and never holds the right one."""

    state: State
    remark: str = ""
    hint: str = ""

    def __bool__(self) -> bool:
        return self.state == "right"

    def __repr__(self) -> str:
        return f"{_TITLES[self.state]} {self.remark}".strip() + (f"\nHint: {self.hint}" if self.hint else "")

    def _repr_html_(self) -> str:
        style = f"border-left:4px solid {_COLOURS[self.state]};padding:4px 10px;line-height:1.6"
        hint = section("Show a hint", escape(self.hint)) if self.hint else ""
        return f'<div style="{style}"><strong>{_TITLES[self.state]}</strong> {escape(self.remark)}{hint}</div>'


@dataclass(frozen=True, kw_only=True)
class Exercise:
    """One question of the course.

    Attributes:
        solve: Works out the right answer from what the student was given: a word, a number or an array.
        hint: The way to the answer.
        moral: What a right answer shows.
        tolerance: How far off an answer may be, as a share of the right one.
        trials: Where the answer is a function, the arguments on which it must agree with `solve`.
        observe: Where the answer is a detector, counts what it finds. That count must agree with `solve`.
    """

    solve: Callable[..., Any]
    hint: str
    moral: str
    tolerance: float = 0.01
    trials: Sequence[tuple[Any, ...]] = ()
    observe: Callable[..., Any] | None = None

    @property
    def needs(self) -> list[str]:
        """The names of what `check` must be given after the answer."""
        return [] if self.trials else list(inspect.signature(self.solve).parameters)

    def judge(self, answer: Any, given: tuple[Any, ...]) -> Verdict:
        if _is_blank(answer):
            return self._unanswered()
        if self.trials:
            return self._judge_function(answer)
        try:
            right = self.solve(*given)
        except InputError as error:
            return Verdict("uncheckable", str(error))
        if not isinstance(right, str) and not np.isfinite(right).any():
            return Verdict("uncheckable", "Your data has no answer to this. Try it on the sample.")
        if self.observe:
            try:
                answer = self.observe(answer, *given)
            except InputError as error:
                return self._verdict(str(error))
        return self._verdict(_fault(answer, right, self.tolerance, counted=bool(self.observe)))

    def _judge_function(self, function: Any) -> Verdict:
        if not callable(function):
            return self._verdict("Give the function itself: its name, without brackets.")
        for arguments in self.trials:
            call = f"Called with {', '.join(map(str, arguments))}"
            try:
                answer = function(*arguments)
            except Exception as error:
                return self._verdict(f"{call}, it raises {type(error).__name__}: {error}")
            if _is_blank(answer):
                return self._unanswered()
            if fault := _fault(answer, self.solve(*arguments), self.tolerance):
                return self._verdict(f"{call}: {fault[0].lower()}{fault[1:]}")
        return self._verdict("")

    def _unanswered(self) -> Verdict:
        return Verdict("unanswered", "Put yours in place of the three dots, and run the cell again.", self.hint)

    def _verdict(self, fault: str) -> Verdict:
        return Verdict("wrong", fault, self.hint) if fault else Verdict("right", self.moral)


def _is_blank(answer: Any) -> bool:
    return answer is None or answer is Ellipsis


def _fault(answer: Any, right: Any, tolerance: float, *, counted: bool = False) -> str:
    """What is wrong with the answer, without naming the right one. Empty when nothing is."""
    if isinstance(right, str):
        word = np.asarray(answer, dtype=object).squeeze().tolist()
        if not isinstance(word, str):
            return "The answer is one name, in quotes."
        return "" if word.strip().lower() == right.lower() else f"It is not {word!r}."
    right = np.asarray(right, dtype=float)
    wanted = "one number" if right.ndim == 0 else f"an array of {right.size} numbers"
    try:
        values = np.asarray(answer, dtype=float).squeeze()
    except (TypeError, ValueError):
        return f"The answer is {wanted}, but yours is of the type {type(answer).__name__}."
    if values.shape != right.shape:
        return f"The answer is {wanted}, but yours has {values.size}."
    known = np.isfinite(right)
    values, right = values[known], right[known]
    if np.isnan(values).any():
        return "Yours is NaN. Missing samples do that: np.nanmean and np.nansum skip them, as xarray and pandas do."

    def matches(scaled: np.ndarray) -> bool:
        return bool(np.abs(scaled - right).max() <= tolerance * np.abs(right).max() + 1e-9)

    if matches(values):
        return ""
    if counted:
        return f"These settings find {values[0]:g}, which is too {'many' if values[0] > right[0] else 'few'}."
    if matches(-values):
        return "The size is right, but the sign is not."
    for factor, slip in _SLIPS.items():
        if matches(values * factor) or matches(values / factor):
            return slip
    if known.ndim:
        return "The shape is right, but the values are not."
    return f"{values[0]:.4g} is too {'high' if values[0] > right[0] else 'low'}."
