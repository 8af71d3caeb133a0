"""One page that holds every explorer, on samples, on the files given, and on what its visitor drops."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import panel as pn

from movelab import samples
from movelab.core.files import PathLike, as_path
from movelab.core.method import Method
from movelab.core.recipe import read_recipe
from movelab.errors import InputError
from movelab.io.preview import preview
from movelab.io.table_kinds import table_kind
from movelab.plots.advice import reworded
from movelab.widgets import text
from movelab.widgets.catalogue import explorer_class, explorer_for, explorer_menu
from movelab.widgets.jobs import sentence
from movelab.widgets.notebook import load_scripts
from movelab.widgets.reading_form import ColumnPicker, Facts
from movelab.widgets.sources import Opened, Source, Truth
from movelab.widgets.uploads import LIMIT_MB, Dropper, Uploads

_BAR = {"background": "#F1F4F7", "border-bottom": "1px solid #D5DBE1"}
_INLINE = ".bk-input-group {flex-direction: row; align-items: center; gap: 6px} label {color: #555; margin: 0}"
_OTHER_TEST = "If this is a recording of another test, choose that test in the explorer menu."
_UNDER_FILES = '{} under "Open your files".'
# What a visitor does in place of the Python that a message advises.
_WAYS = {
    "recording.sel(sensor=": "{} in the sensor menu.",
    "recording.sel(time=": "Mark the task in the visit explorer, or record it by itself.",
    "explore(": 'Drop a file with markers on "Reference", under "Open your files".',
    "read_reference(": 'Drop it on "Reference" instead.',
    "read_study(": "Start the dashboard on it instead: movelab serve study.csv",
    **dict.fromkeys(("sensor=", "height=", "mounting="), _UNDER_FILES),
}
_WAYS_BY_FORM = dict.fromkeys(("columns=", "units=", "rate=", "date_order="), "{} in the form below.")


def dashboard(
    explorer: str | None = None,
    files: Sequence[PathLike] = (),
    *,
    reference: PathLike | None = None,
    recipe: PathLike | None = None,
    **reading: Any,
) -> "Dashboard":
    """The page of `movelab serve`, for a script of your own: end the script with `ml.dashboard().servable()`.

    It opens `explorer` on the first of `files`, or on a sample. Further keywords are the options of `movelab.read`.
    """
    paths = [as_path(file) for file in ([files] if isinstance(files, str | Path) else files)]
    truth = None if reference is None else as_path(reference)
    if truth and len(paths) != 1:
        raise InputError(f"A reference belongs to one recording, but {len(paths)} were given. Name that recording.")
    sources = [
        Source(files=(path,), reference=truth, options=reading, is_study=table_kind(path) == "study") for path in paths
    ]
    return Dashboard(explorer, sources, None if recipe is None else read_recipe(recipe))


class Dashboard:
    """One visitor's page. Nothing in it is shared with another visitor, and it opens no path that a visitor names."""

    def __init__(self, name: str | None, sources: Sequence[Source], recipe: Method | None) -> None:
        load_scripts()
        self.explorer: Any = None
        self._name = (
            name or (recipe and explorer_for(recipe)) or ("study" if sources and sources[0].is_study else "steps")
        )
        self._sources = {f"sample: {one}": Source.of_sample(one) for one in [*samples.names(), "study"]}
        self._sources = dict(_by_title(sources)) | self._sources
        self._source = sources[0] if sources else Source.of_sample(explorer_class(self._name)._sample)
        self._opened: Opened | None = None
        self._methods: dict[str, Method] = {self._name: recipe} if recipe else {}
        self._dropped: list[Path] = []
        self._waiting_reference: Path | None = None
        self._picker: ColumnPicker | None = None
        self._picked: tuple[Path, ...] = ()
        #: References that the visitor has edited, which outlast a change of explorer or recording.
        self._edits: list[tuple[Source, Any]] = []
        #: The name that the visitor gave the person in each recording.
        self._people: dict[tuple[str, tuple[Path, ...]], str] = {}
        self._given_reference: Any = None
        self._showing = False
        self._uploads = Uploads()
        self._banner = text.html_pane("dashboard-message")
        self._explorers = self._selector("explorer", 350, self._explorer_chosen, groups=explorer_menu())
        self._recordings = self._selector("recording", 330, self._source_chosen)
        self._trials = self._selector("trial", 230, lambda trial: self._reread({"trial": trial}))
        self._opening = pn.widgets.Toggle(label="Open your files", color="primary", margin=(5, 8), height=31)
        self._facts = Facts(self._reread)
        self._merging = pn.widgets.Checkbox(label="These files are one recording: merge them", margin=(5, 10, 12, 10))
        self._picking = pn.Column(sizing_mode="stretch_width")
        self._files = self._drop_zones()
        self._opening.link(self._files, value="visible")
        self._page = pn.Column(sizing_mode="stretch_width", margin=(4, 4, 0, 8))
        brand = pn.pane.HTML("<b>movelab</b>", styles={"font-size": "17px", "color": "#0072B2"}, margin=(8, 10))
        choices = [brand, self._explorers, self._recordings, self._trials, self._opening]
        bar = pn.FlexBox(*choices, sizing_mode="stretch_width", styles=_BAR)
        self._layout = pn.Column(bar, self._files, self._banner, self._picking, self._page, sizing_mode="stretch_width")
        self._show(self._source)
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda _: self._close())

    def servable(self) -> Any:
        """Make this the page of a script run by `panel serve`."""
        return self._layout.servable(title="movelab")

    def __panel__(self) -> Any:
        return self._layout

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return self._layout._repr_mimebundle_(include, exclude)

    def _selector(self, label: str, width: int, chosen: Callable[[str], Any], **choices: Any) -> Any:
        select = pn.widgets.Select(
            label=label, width=width, margin=(5, 8), css_classes=[f"choose-{label}"], stylesheets=[_INLINE], **choices
        )
        select.param.watch(lambda event: None if self._showing else chosen(event.new), "value")
        return select

    def _drop_zones(self) -> Any:
        def zone(purpose: str, label: str, dropped: Callable[[list[Path]], None], **more: Any) -> Any:
            return Dropper(self._uploads, purpose, dropped, self._say, label=label, **more)

        zones = pn.Row(
            zone("recording", f"Recordings (up to {LIMIT_MB} MB)", self._recordings_dropped, multiple=True),
            zone("reference", "Reference, if you have one", self._reference_dropped),
            zone("recipe", "Saved settings, if you have any", self._recipe_dropped),
            sizing_mode="stretch_width",
        )
        self._merging.param.watch(lambda _: self._open_dropped(), "value")
        facts = pn.FlexBox(*self._facts.widgets, self._merging, align_items="end", sizing_mode="stretch_width")
        return pn.Column(zones, facts, sizing_mode="stretch_width", visible=False, styles=_BAR)

    def _recordings_dropped(self, files: list[Path]) -> None:
        removed, self._dropped = set(self._dropped) - set(files), files
        if removed:
            self._sources = {
                title: one
                for title, one in self._sources.items()
                if one == self._source or removed.isdisjoint(one.files)
            }
            self._show_choices()
        if not removed or self._merging.value:
            self._open_dropped()

    def _open_dropped(self) -> None:
        if self._dropped:
            files = tuple(self._dropped if self._merging.value else self._dropped[-1:])
            # A reference that was dropped for one recording must not pass silently to the next.
            reference = self._waiting_reference or (self._source.reference if files == self._source.files else None)
            facts = self._facts.options if self._source.sample else {}
            # Another person's file may have the name of the one before.
            self._remember()
            self._people.pop(("", files), None)
            if files == self._source.files:
                self.explorer._name_on_report = ""
            self._show(Source(files=files, reference=reference, options=facts), anew=True)

    def _reference_dropped(self, files: list[Path]) -> None:
        reference = files[0] if files else None
        if self._source.sample or self._source.is_study or self._picker:
            self._waiting_reference = reference
            self._say(f"{reference.name} will be the reference of your recording." if reference else "", problem=False)
        else:
            self._edits = [edit for edit in self._edits if edit[0] != replace(self._source, reference=reference)]
            self._show(replace(self._source, reference=reference), anew=True)

    def _recipe_dropped(self, files: list[Path]) -> None:
        if not files:
            return
        try:
            recipe = read_recipe(files[0])
            name = explorer_for(recipe, preferred=self._name)
        except InputError as error:
            self._say(str(error))
        else:
            self._show(self._source, name, recipe)

    def _explorer_chosen(self, name: str) -> None:
        """On a sample, another explorer brings the sample that suits it. The user's own recording stays."""
        suiting = Source.of_sample(explorer_class(name)._sample)
        on_usual_sample = self._source == Source.of_sample(explorer_class(self._name)._sample)
        own = [one for one in (self._source, *self._sources.values()) if one.files or one is self._source]
        fitting = next((one for one in own if one.kind in explorer_class(name)._takes), suiting)
        self._show(suiting if on_usual_sample and (fitting.sample or fitting is self._source) else fitting, name)

    def _source_chosen(self, title: str) -> None:
        source = self._sources[title]
        fits = source.kind in explorer_class(self._name)._takes and source.sample != "study"
        self._show(source, self._name if fits else "study" if source.is_study else "signals")

    def _reread(self, options: Mapping[str, Any], source: Source | None = None) -> None:
        source = source or self._source
        if not source.sample and not source.is_study:
            reference = self._waiting_reference or source.reference
            self._show(replace(source, options={**source.options, **options}, reference=reference))

    def _show(self, source: Source, name: str | None = None, method: Method | None = None, anew: bool = False) -> None:
        """Open an explorer on a source. If that fails, say why and keep the one before, with its settings."""
        name = name or (self._name if source.kind in explorer_class(self._name)._takes else "signals")
        self._remember()
        self._page.loading, opened = True, None
        try:
            source, trials = source.with_trial(), source.trials()
            opened = self._opened if self._opened and source == self._source and not anew else source.open()
            edited = next((events for one, events in reversed(self._edits) if one == source), None)
            view = explorer_class(name)
            truth = opened.events if edited is None else Truth(value=edited)
            truth = opened.signals if view._compares_signals else truth
            explorer = view(opened.recording, truth.value, method or self._methods.get(name))
        except Exception as error:
            if opened is None:
                self._offer_columns(source)
            self._say(sentence(error))
        else:
            explorer._opened_by(opened.code + truth.code)
            explorer._advise_by(_WAYS)
            if source.files:
                _report_first(explorer)
            explorer._name_on_report = self._people.get((source.sample, source.files), "")
            self._given_reference = truth.value
            if self.explorer is not None:
                self.explorer._close()
            title = next((title for title, one in self._sources.items() if one.files == source.files != ()), None)
            self._sources[title or _free_title(source.title, self._sources, source)] = source
            self.explorer, self._name, self._source, self._opened = explorer, name, source, opened
            self._page.objects, self._picking.objects, self._picker = [explorer.__panel__()], [], None
            self._waiting_reference = self._waiting_reference if source.sample else None
            unfit = source.files and explorer.method is not None and explorer.result is None and explorer.message
            self._say(truth.problem or (_OTHER_TEST if unfit else ""), problem=bool(truth.problem))
            self._facts.show(source.options)
            self._trials.visible = len(trials) > 1
            self._set(self._trials, trials, opened.recording.attrs.get("trial", source.options.get("trial")))
        finally:
            self._page.loading = False
        self._show_choices()

    def _remember(self) -> None:
        """Keep the visitor's settings and edits for when they come back to them."""
        if self.explorer is None or self._opened is None:
            return
        if self.explorer.method is not None:
            self._methods[self._name] = self.explorer.method
        # A name and a reference belong to one recording, and a study has many.
        if self._source.is_study:
            return
        self._people[self._source.sample, self._source.files] = self.explorer._name_on_report
        if (events := self.explorer._reference_made(self._given_reference)) is not None:
            self._edits.append((self._source, events))

    def _offer_columns(self, source: Source) -> None:
        """Where a table could not be read by itself, let the visitor say what it holds."""
        if len(source.files) != 1 or (self.explorer is not None and source.files == self._source.files):
            return
        if self._picker and self._picked == source.files and source.options.get("columns") is not None:
            return
        try:
            rows = preview(source.files[0], rows=6)
        except InputError:
            self._picking.objects, self._picker = [], None
            return
        self._picker = ColumnPicker(source.title, rows, lambda options: self._reread(options, source))
        self._picking.objects, self._picked = [self._picker.view], source.files

    def _show_choices(self) -> None:
        shown = next((title for title, one in self._sources.items() if one == self._source), None)
        self._set(self._explorers, None, self._name)
        self._set(self._recordings, list(self._sources), shown)

    def _set(self, select: Any, options: list[str] | None, value: str | None) -> None:
        self._showing = True
        try:
            if options is None:
                select.value = value
            else:
                select.param.update(options=options, value=value if value in options else next(iter(options), None))
        finally:
            self._showing = False

    def _say(self, message: str, *, problem: bool = True) -> None:
        ways = _WAYS | (_WAYS_BY_FORM if self._picker else {})
        self._banner.object = text.banner(reworded(self._uploads.without_folder(message), ways), problem=problem)
        self._banner.visible = bool(message)

    def _check(self) -> None:
        """Raise what is wrong with any of the files that the page was given."""
        for source in self._sources.values():
            opened = source.with_trial().open() if source.files else None
            if opened and opened.events.problem and opened.signals.value is None:
                raise InputError(opened.events.problem)

    def _close(self) -> None:
        if self.explorer is not None:
            self.explorer._close()
        self._uploads.close()
        self.explorer = self._opened = None


def _report_first(explorer: Any) -> None:
    """The drop zones push the foot of the sidebar off a laptop's screen, and a visitor came for the report."""
    for row in explorer.__panel__().select(pn.Row):
        if explorer._person in row.objects:
            row.styles, explorer._source_name.styles = {"order": "-1"}, explorer._source_name.styles | {"order": "-2"}


def _by_title(sources: Sequence[Source]) -> dict[str, Source]:
    titled: dict[str, Source] = {}
    for source in sources:
        titled[_free_title(source.title, titled, source)] = source
    return titled


def _free_title(title: str, taken: Mapping[str, Source], source: Source) -> str:
    """Files in different folders may share a name, as every Mobilise-D data.mat does."""
    candidates = (title if number == 1 else f"{title} ({number})" for number in range(1, len(taken) + 2))
    return next(one for one in candidates if taken.get(one, source) == source)
