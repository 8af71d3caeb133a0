"""Searching a method's declared parameters with Optuna."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from statistics import median_low
from typing import Any

import numpy as np
import pandas as pd

from movelab.core.method import Method
from movelab.core.parameters import Parameter, all_parameters, value_at, with_values
from movelab.core.progress import report
from movelab.errors import InputError, unknown_name

Space = Mapping[str, Parameter]
Score = Callable[[Method], float]

# Scores closer than this are as good as each other.
NOISE = 0.002
# One trial in this many lies near the start, with a standard deviation of this share of each range.
_NEARBY, _SPREAD = 6, 0.08


def search_space(method: Method, kind: str, names: Sequence[str] | None = None) -> Space:
    """The named parameters, or else the tunable ones of the method and of those parts that find this kind or signal."""
    searchable = {path: one for path, one in all_parameters(method).items() if _options(one) or _is_number(one)}
    for name in (names := [names] if isinstance(names, str) else names) or ():
        if name not in searchable:
            raise unknown_name(f"{type(method).__name__} parameter to tune", name, searchable)

    def matters(path: str) -> bool:
        owner = value_at(method, path.rpartition(".")[0]) if "." in path else method
        return searchable[path].tune and any(kind in (*member.finds, member.estimates) for member in owner._family())

    if space := {path: searchable[path] for path in names or filter(matters, searchable)}:
        return space
    raise InputError(f"{type(method).__name__} has no parameter to tune.")


def search(
    start: Method, space: Space, score: Score, trials: int, seed: int, step: Callable[[], None]
) -> tuple[Method, pd.DataFrame]:
    """The best method found, and one row a trial. `step` is called after each."""
    import optuna

    with quiet(optuna):
        nearby = trials // _NEARBY
        sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=nearby + max(5, trials // 4))
        study = optuna.create_study(direction="maximize", sampler=sampler)
        first, rng = {path: value_at(start, path) for path in space}, np.random.default_rng(seed)
        study.enqueue_trial(first)
        # Random trials over whole ranges seldom come near a start that is good already, where a gain is likeliest.
        for _ in range(nearby):
            study.enqueue_trial({path: _near(declared, first[path], rng) for path, declared in space.items()})
        tried: list[tuple[dict[str, Any], float]] = []
        for _ in range(trials):
            trial = study.ask()
            values = {path: _suggest(trial, path, declared) for path, declared in space.items()}
            # Suggestions are rounded, but the start is tried as it is.
            values = values if tried else first
            tried.append((values, _try(start, values, score)))
            study.tell(trial, tried[-1][1])
            step()
    table = pd.DataFrame([values | {"score": value} for values, value in tried])
    return _choose(start, space, tried, score), table


def sweep(method: Method, space: Space, score: Score, points: int = 15) -> dict[str, pd.Series]:
    """For each parameter, the score along its range while the others stay as they are."""
    grids = {path: _grid(declared, value_at(method, path), points) for path, declared in space.items()}
    curves: dict[str, dict[Any, float]] = {path: {} for path in grids}
    work = [(path, value) for path, grid in grids.items() for value in grid]
    for done, (path, value) in enumerate(work):
        report(done, len(work))
        curves[path][value] = _try(method, {path: value}, score)
    return {path: pd.Series(curve) for path, curve in curves.items()}


def is_logarithmic(declared: Parameter) -> bool:
    """Whether the range is wide enough that ratios matter more than differences."""
    return isinstance(declared.default, float) and bool(
        declared.range and 0 < 10 * declared.range[0] <= declared.range[1]
    )


def _choose(start: Method, space: Space, tried: list[tuple[dict[str, Any], float]], score: Score) -> Method:
    """The middle of the best trials if that is as good as the very best, less every change that gains nothing."""
    ranked = sorted(tried, key=lambda trial: -trial[1])
    best, top = ranked[0]
    if score(start) >= top - NOISE:
        return start
    leaders = [values for values, _ in ranked[: max(3, len(ranked) // 8)]]
    middle = {path: median_low(values[path] for values in leaders) for path in space}
    chosen = middle if _try(start, middle, score) >= top - NOISE else best
    # A parameter that made no difference on these people holds an arbitrary value, which could harm on others.
    for path in space:
        restored = chosen | {path: value_at(start, path)}
        if _try(start, restored, score) >= top - NOISE:
            chosen = restored
    return with_values(start, chosen)


def _try(start: Method, values: Mapping[str, Any], score: Score) -> float:
    try:
        method = with_values(start, values)
    except InputError:
        # Each value is in its range, but the method refuses them together.
        return 0.0
    return score(method)


def _options(declared: Parameter) -> Sequence[Any]:
    if isinstance(declared.default, tuple):
        return ()
    return (False, True) if isinstance(declared.default, bool) else declared.choices or ()


def _is_number(declared: Parameter) -> bool:
    return isinstance(declared.default, int | float) and declared.range is not None


def _suggest(trial: Any, path: str, declared: Parameter) -> Any:
    if options := _options(declared):
        return trial.suggest_categorical(path, options)
    assert declared.range
    if isinstance(declared.default, int):
        return trial.suggest_int(path, *map(int, declared.range))
    return _tidy(trial.suggest_float(path, *declared.range, log=is_logarithmic(declared)), declared.range)


def _near(declared: Parameter, value: Any, rng: np.random.Generator) -> Any:
    if _options(declared):
        return value
    assert declared.range
    (low, high), move = declared.range, rng.normal(0, _SPREAD)
    moved = value * (high / low) ** move if is_logarithmic(declared) else value + move * (high - low)
    return round(min(max(moved, low), high)) if isinstance(declared.default, int) else _tidy(moved, declared.range)


def _grid(declared: Parameter, present: Any, points: int) -> list[Any]:
    if options := _options(declared):
        return list(options)
    assert declared.range
    values = (np.geomspace if is_logarithmic(declared) else np.linspace)(*declared.range, points)
    whole = isinstance(declared.default, int)
    return sorted({present, *(round(value) if whole else _tidy(value, declared.range) for value in values)})


def _tidy(value: float, limits: tuple[float, float]) -> float:
    """Three significant digits: a recipe should not claim more than a search can tell."""
    return float(np.clip(float(f"{value:.3g}"), *limits))


@contextmanager
def quiet(optuna: Any) -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)
