"""The checks behind the exercises of the course, which `movelab lab` opens."""

from typing import Any

from movelab.course.exercises import EXERCISES
from movelab.course.judging import Verdict
from movelab.errors import InputError, unknown_name

__all__ = ["check"]


def check(exercise: str, answer: Any, /, *given: Any) -> Verdict:
    """Say whether the answer to an exercise is right, and offer a hint if it is not.

    The right answer is worked out from `given`, the data that the exercise is about, so it holds for your own
    recording too. An answer of `...` or None is no answer yet. What comes back shows itself in a notebook, and is
    true only for a right answer.
    """
    if not isinstance(exercise, str) or exercise not in EXERCISES:
        raise unknown_name("exercise", exercise, EXERCISES)
    needs = EXERCISES[exercise].needs
    if len(given) != len(needs):
        call = ", ".join([repr(exercise), "answer", *needs])
        raise InputError(f"This check got {len(given)} value(s) after the answer. Call it as check({call}).")
    return EXERCISES[exercise].judge(answer, given)
