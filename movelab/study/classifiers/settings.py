"""The classifier recipe: what goes in, how it is fitted and how it is scored."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from movelab.core.parameters import parameter, parameters_of
from movelab.core.settings import Settings
from movelab.errors import InputError, unknown_name
from movelab.study.classifiers.rules import MODELS

_DISCRIMINANTS = {"models": ("discriminant", "quadratic", "mahalanobis"), "selection": "subsets", "most": 3}
_ROWS = {"models": ("tree", "neighbours", "network"), "across": ()}
_GAIT = "stride_time stance double_support limp stride_length speed cadence step_regularity_v symmetry_v power_total"

PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "gait": {
        "test": "walk",
        "measures": (*_GAIT.split(), "thigh_range*"),
        "models": ("centroid", "neighbours", "svm"),
        "pca": (0.0, 0.95),
        "across": (),
    },
    "arising": {
        "test": "transfers",
        "measures": ("*duration", "*range_*", "*jerk_*", "*hesitations_*"),
        "models": ("svm", "neighbours", "discriminant", "tree"),
        "pca": (0.95, 0.99),
        "across": (),
        "vote": True,
    },
    "sway": {"test": "stand", "across": ("task", "vision", "surface"), **_DISCRIMINANTS},
    "tug": {"test": "tug", "reliable": True, **_DISCRIMINANTS},
    "tremor": {"test": "tremor"},
    "tremor_type": {
        "test": "tremor",
        "models": ("neighbours", "svm", "bayes", "discriminant", "tree"),
        "selection": "forward",
        "search": "bayesian",
    },
    "windows": _ROWS,
    "activity": _ROWS,
    "motor_states": _ROWS,
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Classifier(Settings):
    """How to learn a label from measures. Whatever it chooses among, it chooses inside each training fold."""

    test: str = parameter("", help="Use only the rows of this test, where the table has a column test.")
    measures: tuple[str, ...] = parameter((), help="Columns, or patterns such as gyr_*. None means every measure.")
    classes: tuple[Any, ...] = parameter((), help="The labels to keep, in order. Of two, the last is the positive one.")
    across: tuple[str, ...] = parameter(
        ("test", "task"), help="Where these columns vary, a visit's rows become one case, with each condition's means."
    )
    missing: float = parameter(0.2, range=(0, 0.99), help="A measure that more of the cases lack is left out.")
    reliable: bool = parameter(False, help="Keep only the measures that repeat within a person.")
    selection: str = parameter(
        "none", choices=("none", "ranked", "forward", "subsets"), help="How the best measures are picked."
    )
    most: int = parameter(5, range=(1, 50), help="The most measures that selection keeps.")
    pca: tuple[float, ...] = parameter((0.0,), range=(0, 0.999), help="Shares of the variance to try; 0 is no PCA.")
    models: tuple[str, ...] = parameter(("discriminant",), choices=tuple(MODELS), help="The models to choose among.")  # type: ignore[arg-type]
    search: str = parameter("grid", choices=("none", "grid", "bayesian"), help="How each model's setting is found.")
    rounds: int = parameter(50, range=(1, 1000), help="Trials of the Bayesian search.")
    setting: float = parameter(
        0.0, range=(0, 1e6), help="Fixes one model's setting, such as its neighbours; 0 does not."
    )
    vote: bool = parameter(False, help="A visit's cases vote for one answer.")
    folds: int = parameter(5, range=(2, 1000), help="Folds by person. With fewer people, each is a fold.")
    seed: int = parameter(0, range=(0, 2**31 - 1), help="Chooses the folds.")

    def __new__(cls, /, *values: Any, **settings: Any) -> Self:
        if values:
            raise InputError('Classifier takes its settings by name. For a preset, use Classifier.preset("gait").')
        return super().__new__(cls, **settings)

    def __post_init__(self) -> None:
        for name, declared in parameters_of(self).items():
            value = getattr(self, name)
            if isinstance(declared.default, tuple):
                several = isinstance(value, Iterable) and not isinstance(value, str)
                value = tuple(value) if several else () if value is None else (value,)
                object.__setattr__(self, name, value)
        super().__post_init__()
        if not (self.models and self.pca):
            raise InputError("A classifier needs at least one of models, and of pca, where 0 is none. Name one.")
        if self.setting:
            if len(self.models) > 1:
                raise InputError("setting fixes one model's setting, but there are several models. Keep one.")
            MODELS[self.models[0]].check(self.setting)

    @classmethod
    def preset(cls, name: str) -> Self:
        """The recipe of a published study, such as "gait", with its leaks closed."""
        if not isinstance(name, str) or name not in PRESETS:
            raise unknown_name("classifier preset", name, PRESETS)
        return cls(**PRESETS[name])


def as_classifier(given: Classifier | str, settings: dict[str, Any]) -> Classifier:
    return (given if isinstance(given, Classifier) else Classifier.preset(given)).replace(**settings)
