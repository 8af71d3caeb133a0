"""Everything that is learnt from training cases: the scaling, the measures, the model and its setting."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from movelab.core.progress import report
from movelab.errors import InputError
from movelab.study.classifiers.rules import MODELS, Arrays
from movelab.study.classifiers.settings import Classifier
from movelab.study.search import quiet
from movelab.study.statistics.reliability import reliable_measures

Folds = list[tuple[np.ndarray, np.ndarray]]

_INNER_FOLDS = 4
# Only so many measures, the best taken singly, enter a search of combinations.
_SHORTLIST = {"forward": 20, "subsets": 12}
_LARGEST_SUBSET = 4
_SKEWED = 1.0
# A value this much smaller than the largest is a zero, whose logarithm would be noise.
_ROUNDING = 1e-12
FARTHEST = 10.0  # standard deviations; scaling stops here


@dataclass(frozen=True)
class Choice:
    columns: tuple[int, ...]
    model: str
    setting: float
    pca: float


def split(y: np.ndarray, people: np.ndarray, count: int, seed: int) -> Folds:
    """Training and test cases, with no person in both. People are dealt out class by class, so folds are alike."""
    names, who = np.unique(people, return_inverse=True)
    tally = np.zeros((len(names), y.max() + 1))
    np.add.at(tally, (who, y), 1)
    # Each person stands for the class of which they hold the largest share, which spreads a rare class out.
    stands_for = (tally / tally.sum(axis=0).clip(1)).argmax(axis=1)
    order = np.lexsort((np.random.default_rng(seed).permutation(len(names)), stands_for))
    fold = (np.argsort(order) % count)[who]
    return [(np.flatnonzero(fold != one), np.flatnonzero(fold == one)) for one in np.unique(fold)]


def scaling_of(x: np.ndarray) -> Arrays:
    """A logarithm for what is positive and skewed, as powers are, then z-scores. A missing value becomes the mean."""
    x = np.where(np.isnan(x).all(axis=0), 0.0, x)
    centred = x - np.nanmean(x, axis=0)
    skewed = np.nanmean(centred * centred * centred, axis=0) > _SKEWED * np.nanstd(x, axis=0) ** 3
    logged = skewed & (np.nanmin(x, axis=0) > _ROUNDING * np.nanmax(x, axis=0))
    values = _logs(x, logged)
    centre, spread = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    # A constant's infinite scale takes it out of play.
    return {"logged": logged, "centre": centre, "scale": np.where(spread > 1e-12 * np.abs(centre), spread, np.inf)}


def scaled(scaling: Arrays, x: np.ndarray) -> np.ndarray:
    z = (_logs(x, scaling["logged"]) - scaling["centre"]) / scaling["scale"]
    return np.nan_to_num(z.clip(-FARTHEST, FARTHEST))


def _logs(x: np.ndarray, logged: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(x, 1e-300), out=x.astype(float), where=logged)


def learn(z: np.ndarray, y: np.ndarray, choice: Choice, seed: int) -> Arrays:
    """The model on scaled cases, which hold only the chosen columns."""
    known, codes = np.unique(y, return_inverse=True)
    rule = {"known": known}
    if len(known) == 1:
        return rule
    if choice.pca and z.any():
        from sklearn.decomposition import PCA

        rule["components"] = PCA(choice.pca, svd_solver="full").fit(z).components_.T
        z = z @ rule["components"]
    return rule | MODELS[choice.model].fit(z, codes, choice.setting, seed)


def decide(rule: Arrays, model: str, z: np.ndarray) -> np.ndarray:
    if len(rule["known"]) == 1 or not len(z):
        return np.full(len(z), rule["known"][0])
    return rule["known"][MODELS[model].predict(rule, z @ rule["components"] if "components" in rule else z)]


def predict_unseen(x: np.ndarray, y: np.ndarray, unseen: np.ndarray, choice: Choice, seed: int) -> np.ndarray:
    x, unseen = x[:, choice.columns], unseen[:, choice.columns]
    scaling = scaling_of(x)
    return decide(learn(scaled(scaling, x), y, choice, seed), choice.model, scaled(scaling, unseen))


def choose(
    x: np.ndarray,
    y: np.ndarray,
    people: np.ndarray,
    costs: np.ndarray,
    classifier: Classifier,
    notes: list[str],
    folds: Folds | None = None,
    progress: tuple[int, int] = (0, 1),
) -> Choice:
    """What costs least over `folds`, or new ones by person, with all classes counting alike. Of equals, the first."""
    parts = []
    for train, test in folds or split(y, people, _INNER_FOLDS, classifier.seed):
        scaling = scaling_of(x[train])
        parts.append((scaled(scaling, x[train]), y[train], scaled(scaling, x[test]), y[test]))
    counts = np.bincount(y)

    @cache
    def score(choice: Choice) -> float:
        report(*progress)
        cost = 0.0
        for z, known, unseen, truth in parts:
            rule = learn(z[:, choice.columns], known, choice, classifier.seed)
            cost += (costs[truth, decide(rule, choice.model, unseen[:, choice.columns])] / counts[truth]).sum()
        return -round(cost, 12)

    usable = _reliable(x, people, notes) if classifier.reliable else list(range(x.shape[1]))
    strength = separation(scaled(scaling_of(x), x), y)
    ranked = sorted(usable, key=lambda column: -strength[column])
    starts = [
        _select(
            Choice(tuple(usable), model, _settings(classifier, model)[0], classifier.pca[0]), ranked, classifier, score
        )
        for model in classifier.models
    ]
    if classifier.search == "bayesian" and not classifier.setting:
        options = [*starts, *_bayesian(starts, classifier, score)]
    else:
        options = [
            replace(start, setting=setting, pca=pca)
            for start in starts
            for setting in _settings(classifier, start.model)
            for pca in classifier.pca
        ]
    return max(options, key=score) if len(options) > 1 else options[0]


def separation(z: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The share of each standardised column's variance that lies between the classes. It ranks as ANOVA's F does."""
    between = sum((y == code).sum() * z[y == code].mean(axis=0) ** 2 for code in np.unique(y))
    return between / np.maximum((z**2).sum(axis=0), 1e-12)


def _settings(classifier: Classifier, model: str) -> Sequence[float]:
    if classifier.setting:
        return [classifier.setting]
    return MODELS[model].grid[: 1 if classifier.search == "none" else None]


def _select(start: Choice, ranked: list[int], classifier: Classifier, score: Callable[[Choice], float]) -> Choice:
    def on(columns: Sequence[int]) -> Choice:
        return replace(start, columns=tuple(columns))

    if classifier.selection == "none":
        return start
    if classifier.selection == "ranked":
        return on(ranked[: classifier.most])
    shortlist = ranked[: _SHORTLIST[classifier.selection]]
    if classifier.selection == "subsets":
        sizes = range(1, min(classifier.most, _LARGEST_SUBSET) + 1)
        return max((on(subset) for size in sizes for subset in combinations(shortlist, size)), key=score)
    best = max((on([column]) for column in shortlist), key=score)
    while len(best.columns) < min(classifier.most, len(shortlist)):
        wider = max((on([*best.columns, column]) for column in shortlist if column not in best.columns), key=score)
        if score(wider) <= score(best):
            break
        best = wider
    return best


def _bayesian(starts: list[Choice], classifier: Classifier, score: Callable[[Choice], float]) -> Iterator[Choice]:
    import optuna

    with quiet(optuna):
        study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=classifier.seed))
        for _ in range(classifier.rounds):
            trial = study.ask()
            start = starts[classifier.models.index(trial.suggest_categorical("model", classifier.models))]
            kind, setting = MODELS[start.model], 0.0
            if kind.setting:
                setting = trial.suggest_float(start.model, min(kind.grid), max(kind.grid), log=True)
                setting = round(setting) if kind.is_whole else float(f"{setting:.2g}")
            choice = replace(start, setting=setting, pca=trial.suggest_categorical("pca", classifier.pca))
            study.tell(trial, score(choice))
            yield choice


def _reliable(x: np.ndarray, people: np.ndarray, notes: list[str]) -> list[int]:
    """Judged on each person's first two cases."""
    names = [str(column) for column in range(x.shape[1])]
    table = pd.DataFrame(x, columns=names).assign(person=people, repeat=pd.Series(people).groupby(people).cumcount())
    try:
        kept = reliable_measures(table[table["repeat"] < 2], names, repeat="repeat", by=[], form="ICC(1,1)")
    except InputError:
        kept = []
    if not kept:
        notes.append("No measure was shown to be reliable, which takes people recorded twice, so all were offered.")
    return list(map(int, kept or names))
