"""The models. What each has learnt is kept as plain arrays, which outlive any version of scikit-learn.

The discriminants and the neighbours are worked out here: scikit-learn's take no class weights, or fail on a class with
fewer cases than measures, and their checks take most of the time in a search of subsets.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist

from movelab.errors import InputError

Arrays = dict[str, np.ndarray]

_DISTANCES = 4_000_000  # at most so many at once
_NETWORK_ROUNDS = 150


@dataclass(frozen=True)
class Kind:
    """A model. `fit` takes standardised cases, classes numbered without a gap, the setting and a seed."""

    fit: Callable[[np.ndarray, np.ndarray, float, int], Arrays]
    predict: Callable[[Arrays, np.ndarray], np.ndarray]
    setting: str = ""
    #: The settings that a grid tries, the usual one first. A Bayesian search stays between their extremes.
    grid: tuple[float, ...] = (0.0,)

    @property
    def is_whole(self) -> bool:
        return isinstance(self.grid[0], int)

    def check(self, value: float) -> None:
        if not self.setting:
            raise InputError("This model has no setting. Leave setting out.")
        if self.is_whole and value != int(value):
            raise InputError(f"This model's setting is its {self.setting}, a whole number, but it is {value:g}.")
        if self.setting == "shrinkage" and value > 1:
            raise InputError(f"This model's setting is its shrinkage, at most 1, but it is {value:g}.")


def _weights(y: np.ndarray) -> np.ndarray:
    """Each class weighs the same in all."""
    counts = np.bincount(y)
    return (len(y) / len(counts) / counts)[y]


def _by_class(x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    return [x[y == code] for code in range(y.max() + 1)]


def _means(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.array([part.mean(axis=0) for part in _by_class(x, y)])


def _covariances(x: np.ndarray, y: np.ndarray, shrinkage: float) -> np.ndarray:
    """Each class's, shrunk towards one sphere for all, so that a class of few cases has one too."""
    centred = [part - part.mean(axis=0) for part in _by_class(x, y)]
    own = np.array([part.T @ part / len(part) for part in centred])
    variance = max(np.trace(own.mean(axis=0)) / x.shape[1], 1e-6)
    return (1 - shrinkage) * own + shrinkage * variance * np.eye(x.shape[1])


def _centroid(x: np.ndarray, y: np.ndarray, *_: float) -> Arrays:
    means = _means(x, y)
    return {"weights": means.T, "offsets": -(means**2).sum(axis=1) / 2}


def _discriminant(x: np.ndarray, y: np.ndarray, shrinkage: float, _: int) -> Arrays:
    means = _means(x, y)
    weights = np.linalg.solve(_covariances(x, y, shrinkage).mean(axis=0), means.T)
    return {"weights": weights, "offsets": -(means * weights.T).sum(axis=1) / 2}


def _logistic(x: np.ndarray, y: np.ndarray, strength: float, _: int) -> Arrays:
    from sklearn.linear_model import LogisticRegression

    fitted = LogisticRegression(C=strength, class_weight="balanced", max_iter=1000).fit(x, y)
    return {"weights": fitted.coef_.T, "offsets": fitted.intercept_}


def _linear(rule: Arrays, x: np.ndarray) -> np.ndarray:
    scores = x @ rule["weights"] + rule["offsets"]
    return scores.argmax(axis=1) if scores.shape[1] > 1 else (scores[:, 0] > 0).astype(int)


def _quadratic(x: np.ndarray, y: np.ndarray, shrinkage: float, _: int) -> Arrays:
    covariances = _covariances(x, y, shrinkage)
    return {
        "means": _means(x, y),
        "precisions": np.linalg.inv(covariances),
        "offsets": np.linalg.slogdet(covariances)[1],
    }


def _mahalanobis(x: np.ndarray, y: np.ndarray, shrinkage: float, seed: int) -> Arrays:
    return _quadratic(x, y, shrinkage, seed) | {"offsets": np.zeros(y.max() + 1)}


def _nearest_gaussian(rule: Arrays, x: np.ndarray) -> np.ndarray:
    pairs = zip(rule["means"], rule["precisions"], strict=True)
    distances = [((x - mean) @ precision * (x - mean)).sum(axis=1) for mean, precision in pairs]
    return (np.transpose(distances) + rule["offsets"]).argmin(axis=1)


def _bayes(x: np.ndarray, y: np.ndarray, smoothing: float, _: int) -> Arrays:
    from sklearn.naive_bayes import GaussianNB

    fitted = GaussianNB(var_smoothing=smoothing).fit(x, y)
    return {"means": fitted.theta_, "variances": np.maximum(fitted.var_, 1e-12)}


def _likeliest(rule: Arrays, x: np.ndarray) -> np.ndarray:
    pairs = zip(rule["means"], rule["variances"], strict=True)
    return np.argmin([((x - mean) ** 2 / variance + np.log(variance)).sum(axis=1) for mean, variance in pairs], axis=0)


def _neighbours(x: np.ndarray, y: np.ndarray, count: float, _: int) -> Arrays:
    return {"points": x, "classes": y, "count": np.array([min(int(count), len(x))])}


def _in_blocks(x: np.ndarray, points: np.ndarray, decide: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`decide` gets the squared distances from some cases to all the points."""
    size = max(_DISTANCES // len(points), 1)
    return np.concatenate([decide(cdist(x[at : at + size], points, "sqeuclidean")) for at in range(0, len(x), size)])


def _neighbours_vote(rule: Arrays, x: np.ndarray) -> np.ndarray:
    classes, count = rule["classes"], int(rule["count"][0])
    ballots = np.eye(classes.max() + 1)[classes] * _weights(classes)[:, None]

    def decide(distances: np.ndarray) -> np.ndarray:
        nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
        # Of classes with equal votes, the nearer wins.
        closeness = 1 + 1e-9 / (1 + np.take_along_axis(distances, nearest, axis=1))
        return (ballots[nearest] * closeness[..., None]).sum(axis=1).argmax(axis=1)

    return _in_blocks(x, rule["points"], decide)


def _svm(x: np.ndarray, y: np.ndarray, strength: float, _: int) -> Arrays:
    """With a Gaussian kernel. `weights` has a column for each pair of classes, positive for the first of the two."""
    from sklearn.svm import SVC

    gamma = 1 / max(x.var(axis=0).sum(), 1e-12)
    fitted = SVC(C=strength, gamma=gamma, class_weight="balanced").fit(x, y)
    owner, pairs = y[fitted.support_], np.array(list(combinations(range(y.max() + 1), 2)))
    weights = [fitted.dual_coef_[b - 1] * (owner == a) + fitted.dual_coef_[a] * (owner == b) for a, b in pairs]
    # scikit-learn turns the signs round when there are two classes.
    sign = -1 if len(pairs) == 1 else 1
    return {
        "points": fitted.support_vectors_,
        "weights": sign * np.transpose(weights),
        "offsets": sign * fitted.intercept_,
        "pairs": pairs,
        "gamma": np.array([gamma]),
    }


def _pairs_vote(rule: Arrays, x: np.ndarray) -> np.ndarray:
    def decide(distances: np.ndarray) -> np.ndarray:
        first_wins = np.exp(-rule["gamma"] * distances) @ rule["weights"] + rule["offsets"] > 0
        winners = np.where(first_wins, rule["pairs"][:, 0], rule["pairs"][:, 1])
        return (winners[..., None] == np.unique(rule["pairs"])).sum(axis=1).argmax(axis=1)

    return _in_blocks(x, rule["points"], decide)


def _tree(x: np.ndarray, y: np.ndarray, depth: float, seed: int) -> Arrays:
    from sklearn.tree import DecisionTreeClassifier

    tree = DecisionTreeClassifier(max_depth=int(depth), class_weight="balanced", random_state=seed).fit(x, y).tree_
    found = {"left": tree.children_left, "right": tree.children_right, "column": tree.feature}
    found |= {"threshold": tree.threshold, "classes": tree.value[:, 0].argmax(axis=1)}
    return {name: np.array(values) for name, values in found.items()}


def _descend(rule: Arrays, x: np.ndarray) -> np.ndarray:
    # The tree was grown on single precision.
    node, x = np.zeros(len(x), dtype=int), x.astype(np.float32)
    for _ in rule["left"]:
        if not len(inner := np.flatnonzero(rule["left"][node] >= 0)):
            break
        at = node[inner]
        node[inner] = np.where(
            x[inner, rule["column"][at]] <= rule["threshold"][at], rule["left"][at], rule["right"][at]
        )
    return rule["classes"][node]


def _network(x: np.ndarray, y: np.ndarray, units: float, seed: int) -> Arrays:
    import warnings

    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    network = MLPClassifier((int(units),), solver="lbfgs", alpha=1.0, max_iter=_NETWORK_ROUNDS, random_state=seed)
    with warnings.catch_warnings():
        # Stopping early is meant.
        warnings.simplefilter("ignore", ConvergenceWarning)
        network.fit(x, y, sample_weight=_weights(y))
    return dict(zip(("hidden", "weights", "biases", "offsets"), [*network.coefs_, *network.intercepts_], strict=True))


def _through_layers(rule: Arrays, x: np.ndarray) -> np.ndarray:
    return _linear(rule, np.maximum(x @ rule["hidden"] + rule["biases"], 0))


_SHRINKAGES = (0.5, 0.8, 0.2)
#: Saved models name these and hold their arrays, so neither may change.
MODELS = {
    "discriminant": Kind(_discriminant, _linear, "shrinkage", _SHRINKAGES),
    "quadratic": Kind(_quadratic, _nearest_gaussian, "shrinkage", _SHRINKAGES),
    "mahalanobis": Kind(_mahalanobis, _nearest_gaussian, "shrinkage", _SHRINKAGES),
    "centroid": Kind(_centroid, _linear),
    "logistic": Kind(_logistic, _linear, "C", (0.1, 0.01, 1.0)),
    "bayes": Kind(_bayes, _likeliest, "smoothing", (0.01, 0.3)),
    "neighbours": Kind(_neighbours, _neighbours_vote, "neighbours", (6, 15, 3, 1)),
    "svm": Kind(_svm, _pairs_vote, "C", (1.0, 0.3, 10.0)),
    "tree": Kind(_tree, _descend, "depth", (4, 2, 10)),
    "network": Kind(_network, _through_layers, "hidden units", (10, 25)),
}
