"""Whole clinical tests, each with its best defaults."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from movelab.core.files import PathLike
from movelab.core.method import Method, with_part
from movelab.core.recipe import read_recipe
from movelab.core.registry import is_built_in, method_classes
from movelab.core.result import Result
from movelab.errors import InputError, unknown_name

Recipe = Method | PathLike


def all_tests() -> dict[str, type[Method]]:
    """The method behind each test. A subclass does not take its parent's test over."""
    return {cls.test: cls for cls in method_classes().values() if is_built_in(cls) and vars(cls).get("test")}


def analyze(recording: xr.Dataset, test: str, *, recipe: Recipe | Sequence[Recipe] | None = None) -> Result:
    """Run a whole test, such as "walk".

    `recipe` is a method, a saved one's path, or a list of those. Each replaces the part of the test that does the same
    job, as a tuned step detector replaces the default one; a recipe of the whole test replaces all of it.
    """
    return method_for(test, recipe)(recording)


def method_for(test: str, recipe: Recipe | Sequence[Recipe] | None = None) -> Method:
    """The method that `analyze` runs."""
    tests = all_tests()
    if not isinstance(test, str):
        raise InputError(
            f'A test is given by its name, as in analyze(recording, "walk"), but this is a {type(test).__name__}. '
            f"Choose from: {', '.join(tests)}."
        )
    if test not in tests:
        raise unknown_name("test", test, tests)
    method = tests[test]()
    recipes = [] if recipe is None else list(recipe) if isinstance(recipe, list | tuple) else [recipe]
    if wrong := [one for one in recipes if not isinstance(one, Method | str | os.PathLike)]:
        raise InputError(
            f"A recipe is a method, such as gait.WaveletSteps(scale=0.1), or a saved one's path, but this is "
            f"{wrong[0]!r:.80}."
        )
    parts = [one if isinstance(one, Method) else read_recipe(one) for one in recipes]  # type: ignore[arg-type]
    if twice := [role for role, count in Counter(part.role for part in set(parts)).items() if count > 1]:
        raise InputError(f"A test takes one recipe for {twice[0]}, but several were given. Leave out all but one.")
    # The largest first, so that a recipe of the whole test does not undo a recipe of one part.
    for part in sorted(parts, key=lambda one: -len(list(one._family()))):
        roles = dict.fromkeys(member.role for member in method._family())
        if part.role not in roles:
            raise InputError(
                f"The {test} test takes a recipe for {', '.join(roles)}, but {type(part).__name__} is for "
                f"{part.role or 'none of those'}. Call that method on the recording itself."
            )
        method = with_part(method, part)
    return method


def default_methods() -> dict[str, Method]:
    """The method that the tests use for each role."""
    found: dict[str, Method] = {}
    for test in all_tests().values():
        for member in test()._family():
            found.setdefault(member.role, member)
    return found


def find_method(text: str) -> Method:
    """The method that a role ("steps"), a class name or a recipe's path stands for."""
    defaults, classes = default_methods(), method_classes()
    if text in defaults:
        return defaults[text]
    if text in classes:
        return classes[text]()
    if Path(text).suffix or Path(text).exists():
        return read_recipe(text)
    raise unknown_name("method", text, [*defaults, *classes])
