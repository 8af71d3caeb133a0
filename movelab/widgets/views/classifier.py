"""The `classifier` explorer."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn

from movelab.core.progress import stage
from movelab.errors import InputError
from movelab.plots.chart import Chart
from movelab.plots.classifiers import centroid_chart, confusion_chart, error_chart, radar_chart, scores_chart
from movelab.study.batching import OWN_COLUMNS, batch
from movelab.study.classifiers.cases import MOST_CLASSES, is_study, measure_columns, words
from movelab.study.classifiers.evaluation import NOTICE, Evaluation, evaluate, evaluate_leaking
from movelab.study.classifiers.model import model_of
from movelab.study.classifiers.rules import MODELS
from movelab.study.classifiers.settings import PRESETS, Classifier, as_classifier
from movelab.widgets import text
from movelab.widgets.charts import Charts
from movelab.widgets.choices import Choices
from movelab.widgets.frame import WIDE, button_rows
from movelab.widgets.study_frame import StudyFrame

_ALL, _CUSTOM = "all", "custom"
_NOT_LABELS = ("file", "person", "test", "recipe", "reference", "offset", "onset", "duration", *OWN_COLUMNS)
_USUAL_PRESET = {"walk": "gait", "transfers": "arising", "stand": "sway", "tug": "tug", "tremor": "tremor"}
# For each menu, the setting that it changes, and its usual values by their names.
_MENUS: dict[str, tuple[str, dict[str, Any]]] = {
    "model": ("models", {name: (name,) for name in MODELS}),
    "selection": ("selection", {name: name for name in ("none", "ranked", "forward", "subsets")}),
    "pca": ("pca", {"none": (0.0,), "90 %": (0.9,), "95 %": (0.95,), "99 %": (0.99,)}),
    "folds": ("folds", {"3": 3, "5": 5, "10": 10, "20": 20, "one a person": 1000}),
}
_CHART_HEIGHT = 165
_SMALL = ".choices__inner {min-height: 30px; max-height: 96px; overflow-y: auto} .choices__item {font-size: 11px}"


class ClassifierExplorer(StudyFrame):
    """Measures, a model and folds go in; the scores on unseen people come out, beside those of a leaking protocol.

    It takes a table of measures, or a study, whose tests it then analyses as they are chosen. `method` may be a
    `Classifier` or a preset's name.
    """

    _tab_height = 140

    def __init__(self, table: pd.DataFrame, reference: None = None, method: Classifier | str | None = None) -> None:
        super().__init__(table)
        self._must_analyse = is_study(self._study)
        self._tests = [one for one in words(self._study["test"]).unique() if one] if "test" in self._study else []
        self._labels = self._possible_labels()
        self._classifier = self._usual(next(iter(self._tests), "")) if method is None else as_classifier(method, {})
        self._tables: dict[str, pd.DataFrame] = {}
        self._found: tuple[Evaluation, Evaluation] | None = None
        self._showing = False
        self._choices = Choices(("test", "label", "preset", *_MENUS), self._choose)
        self._choices.offer("label", self._labels, self._usual_label())
        self._lists = {name: self._list(name) for name in ("classes", "measures")}
        self._beside = {name: Charts() for name in ("radar", "errors", "centroids")}
        self._scores, self._chosen = text.html_pane("scores"), text.html_pane("chosen")
        self._open(reference)
        self._evaluate()

    @property
    def classifier(self) -> Classifier:
        """The recipe as it stands. It can be set to another, or to a preset's name."""
        return self._classifier

    @classifier.setter
    def classifier(self, classifier: Classifier | str) -> None:
        with self._changing():
            self._classifier = as_classifier(classifier, {})
        if not self._message:
            self._evaluate()

    label = Choices.attribute("label", "The column that is predicted.")

    @property
    def evaluation(self) -> Evaluation | None:
        """What the picture shows, with nested folds by person. Reading it waits for work that is under way."""
        self._jobs.wait()
        return self._found[0] if self._found else None

    @property
    def leaking(self) -> Evaluation | None:
        """The same recipe under a protocol with every leak."""
        self._jobs.wait()
        return self._found[1] if self._found else None

    @property
    def controls(self) -> Any:
        return self._choices.native()

    def figure(self) -> Any:
        from movelab.plots.static import stack_of

        charts = [chart for pane in (self._charts, *self._beside.values()) for chart in pane.object.values()]
        apart = {"shared_axes": False, "sync_legends": False}
        return stack_of(charts).opts(title="simulated" * self._simulated, **apart, backend="bokeh")

    def _possible_labels(self) -> list[str]:
        table, units = self._study, self._study.attrs.get("units", ())
        names = [name for name in table if isinstance(name, str) and name not in (*_NOT_LABELS, *units)]
        labels = [name for name in names if 1 < table[name].nunique() <= MOST_CLASSES]
        if not labels:
            raise InputError(
                f"A classifier predicts a column with 2 to {MOST_CLASSES} labels, such as group, but this table has "
                "none. Add one, or loosen the filter."
            )
        # A column of few numbers may well be a measure, so text comes first.
        return sorted(labels, key=lambda name: (name in ("task", "visit", "sensor"), table[name].dtype.kind in "fiu"))

    def _usual(self, test: str) -> Classifier:
        """A test's preset, unless the table's measures are the user's own."""
        from_batch = self._must_analyse or "error" in self._study
        return Classifier.preset(_USUAL_PRESET.get(test, "default") if from_batch else "default").replace(test=test)

    def _usual_label(self) -> str:
        preset = _USUAL_PRESET.get(self._classifier.test)
        item = [name for name in self._labels if name.lower() == f"updrs_{preset}"]
        return next(iter(item), "group" if "group" in self._labels else self._labels[0])

    def _list(self, name: str) -> Any:
        widget = pn.widgets.MultiChoice(
            label=f"{name} (empty is all)", css_classes=[f"choose-{name}"], stylesheets=[_SMALL], **WIDE
        )
        widget.param.watch(lambda event: self._listed(name, event.new), "value")
        return widget

    def _listed(self, name: str, chosen: list[str]) -> None:
        if self._showing:
            return
        values = [self._classes()[one] for one in chosen] if name == "classes" else chosen
        self.classifier = self._classifier.replace(**{name: values})

    def _classes(self) -> dict[str, Any]:
        return {str(one): one for one in self._study[self.label].dropna().drop_duplicates().tolist()}

    def _choose(self, name: str, value: str) -> None:
        with self._changing():
            self._choices.set(name, value)
            now = self._classifier
            if name == "test":
                self._classifier = self._usual("" if value == _ALL else value).replace(classes=now.classes)
            elif name == "label":
                self._classifier = now.replace(classes=())
            elif name == "preset" and value != _CUSTOM:
                preset = Classifier.preset(value)
                test = preset.test if preset.test in self._tests else now.test
                self._classifier = preset.replace(test=test, classes=now.classes)
            elif name in _MENUS and value in _MENUS[name][1]:
                changes = {_MENUS[name][0]: _MENUS[name][1][value]}
                self._classifier = now.replace(**changes | ({"setting": 0} if name == "model" else {}))
        if not self._message:
            self._evaluate()

    def _evaluate(self) -> None:
        classifier, label = self._classifier, self.label

        def work() -> tuple[Evaluation, Evaluation]:
            start = 0.7 * (self._must_analyse and classifier.test not in self._tables)
            with stage(0, start):
                table = self._table_of(classifier.test)
            with stage(start, start + 0.75 * (1 - start)):
                honest = evaluate(table, label, classifier, progress=False)
            with stage(start + 0.75 * (1 - start), 1):
                return honest, evaluate_leaking(table, label, classifier, progress=False)

        def show(found: tuple[Evaluation, Evaluation]) -> None:
            with self._changing():
                self._found = found

        self._jobs.run("Cross-validating", work, show)

    def _table_of(self, test: str) -> pd.DataFrame:
        if not self._must_analyse:
            return self._study
        if test not in self._tables:
            rows = self._study[words(self._study["test"]) == test] if test in self._tests else self._study
            # A visitor to a dashboard must not start processes on the server.
            self._tables[test] = batch(rows, workers=1, progress=False)
        return self._tables[test]

    def _sidebar(self) -> list[Any]:
        test, label, preset, model, selection, pca, folds = self._choices.widgets
        pairs = [
            pn.Row(*pair, sizing_mode="stretch_width") for pair in ((test, preset), (model, selection), (pca, folds))
        ]
        save = self._saving_button(
            "Save model", "model.skops", self._save, 'Open it with ml.classify.read_model("{}").'
        )
        notice = text.html_pane("notice")
        notice.object = text.hint(NOTICE)
        lists = self._lists.values()
        return [pairs[0], label, *lists, *pairs[1:], button_rows(self._copy_button(), save, columns=2), notice]

    def _save(self, path: Path) -> None:
        if not self._found:
            raise InputError("There is no model to save yet. Wait for the scores.")
        model_of(self._found[0]).save(path)

    def _picture(self) -> Any:
        half = {"sizing_mode": "stretch_width", "styles": {"min-width": "0"}}
        cells = [pn.Column(pane, **half) for pane in (self._charts, *self._beside.values())]
        rows = [pn.Row(*pair, sizing_mode="stretch_width") for pair in (cells[:2], cells[2:])]
        return pn.Column(*rows, sizing_mode="stretch_width")

    def _tab_pages(self) -> Mapping[str, Any]:
        return {"Scores": self._scores, "Chosen": self._chosen, **super()._tab_pages()}

    def _offer(self) -> None:
        """Bring every control into step with the classifier."""
        now, choices = self._classifier, self._choices
        own = {"test": now.test, "classes": now.classes}
        fitting = [name for name in PRESETS if Classifier.preset(name).replace(**own) == now]
        preset = next(
            (name for name in (choices.values["preset"], _USUAL_PRESET.get(now.test), *fitting) if name in fitting),
            _CUSTOM,
        )
        menus = {"test": ([*self._tests, _ALL], now.test or _ALL), "preset": (list(PRESETS), preset)}
        for name, (setting, usual) in _MENUS.items():
            value = getattr(now, setting)
            other = f"best of {len(value)}" if isinstance(value, tuple) and len(value) > 1 else str(value).strip("(,)")
            menus[name] = list(usual), next((key for key, one in usual.items() if one == value), other)
        for name, (options, shown) in menus.items():
            choices.values[name] = shown
            choices.offer(name, list(dict.fromkeys([*options, shown])))
        choices.offer("label", self._labels)
        table = self._tables.get(now.test) if self._must_analyse else self._study
        measures = [] if table is None else [name for name in measure_columns(table) if name != self.label]
        lists = {
            "classes": (list(self._classes()), list(map(str, now.classes))),
            "measures": (measures, list(now.measures)),
        }
        self._showing = True
        try:
            for name, (options, values) in lists.items():
                # This widget shows its options as HTML.
                escaped = {escape(one): one for one in [*options, *values]}
                self._lists[name].param.update(options=escaped, value=values)
        finally:
            self._showing = False

    def _draw(self) -> Mapping[str, Chart]:
        self._offer()
        if not self._found:
            return {}
        honest, leaking = self._found
        self._headline.object = _headline(honest, leaking)
        scores = honest.scores.assign(leaking=leaking.scores["value"]).round(2)
        self._scores.object = text.table(
            ["score", "honest", "95 % from", "to", "guessing", "leaking"],
            [
                [str(name).replace("_", " "), *row]
                for name, row in zip(scores.index, scores.to_numpy().tolist(), strict=True)
            ],
        )
        folds = honest.folds.set_axis(honest.folds.index + 1).reset_index()
        self._chosen.object = text.table(list(folds), folds.astype(object).to_numpy().tolist()) + text.table(
            ["measure", "folds that used it (%)"], list((100 * honest.selected).items())
        )
        self._show_notes([*honest.notes, leaking.notes[0]])
        errors = scores_chart if honest.error_curve.empty else error_chart
        self._beside["radar"].object = {"radar": radar_chart(honest, height=_CHART_HEIGHT + 20)}
        self._beside["errors"].object = {"errors": errors(honest, leaking, _CHART_HEIGHT + 15)}
        self._beside["centroids"].object = {"centroids": centroid_chart(honest, height=_CHART_HEIGHT)}
        return {"confusion": confusion_chart(honest, _CHART_HEIGHT)}

    def _code(self) -> str:
        label, classifier = (
            (self._found[0].label, self._found[0].classifier) if self._found else (self.label, self._classifier)
        )
        rows = f'[study["test"] == {classifier.test!r}]' if classifier.test in self._tests else ""
        return (
            f"table = {f'ml.batch(study{rows})' if self._must_analyse else 'study'}\n"
            f"classifier = ml.classify.{classifier!r}\n"
            f"evaluation = ml.classify.evaluate(table, {label!r}, classifier)\n"
            f"leaking = ml.classify.evaluate_leaking(table, {label!r}, classifier)"
        )


def _headline(honest: Evaluation, leaking: Evaluation) -> str:
    """On a clinical scale a near miss is worth more than a far one, which only kappa shows."""
    name = "balanced_accuracy" if honest.error_curve.empty else "weighted_kappa"
    value, low, high, baseline = honest.scores.loc[name, ["value", "low", "high", "baseline"]]
    figures = {
        f"{name.replace('_', ' ')}, honest": f"{value:.2f} ({low:.2f} to {high:.2f})",
        "leaking": f"{leaking.scores.loc[name, 'value']:.2f}",
        "guessing": f"{baseline:.2f}",
        "people": str(honest.predictions["person"].nunique()),
    }
    return text.figures(figures)
