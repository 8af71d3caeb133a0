"""What holds for every built-in method. A new role needs its example, and any terms, in support/examples/."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation
from support.examples import example, example_name, terms_of
from support.terms import Terms, without

from movelab.core.events import COLUMNS, ends_of, inside, of_kind, spans
from movelab.core.mounting import mounting_matrix
from movelab.core.parameters import parameters_of
from movelab.core.recipe import read_recipe
from movelab.core.recording import INERTIAL, G
from movelab.core.registry import is_built_in, method_classes
from movelab.core.workspace import Workspace
from movelab.errors import InputError

CLASSES = [cls for cls in method_classes().values() if is_built_in(cls)]
PARAMETERS = [pytest.param(cls, name, id=f"{cls.__name__}.{name}") for cls in CLASSES for name in parameters_of(cls)]
every_method = pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)


@cache
def workspace(role):
    return Workspace(example(role))


@cache
def usual(cls):
    return cls()(example(example_name(cls)))


def with_signals(recording, change):
    """The recording with `change(name, values)` in place of each inertial channel."""
    present = [name for name in INERTIAL if name in recording]
    return recording.assign({name: recording[name].copy(data=change(name, recording[name].values)) for name in present})


def identical(a, b):
    return (
        a.events.equals(b.events)
        and a.measures.equals(b.measures)
        and (a.tables.keys(), a.signals.keys()) == (b.tables.keys(), b.signals.keys())
        and all(table.equals(b.tables[name]) for name, table in a.tables.items())
        and all(signal.equals(b.signals[name]) for name, signal in a.signals.items())
    )


def assert_same_events(found, expected, seconds=0.03):
    assert set(found["kind"]) == set(expected["kind"])
    for kind in set(expected["kind"]):
        a, b = of_kind(found, kind), of_kind(expected, kind)
        np.testing.assert_allclose(a["onset"], b["onset"], atol=seconds, err_msg=kind)
        np.testing.assert_allclose(ends_of(a), ends_of(b), atol=seconds, err_msg=kind)
        np.testing.assert_allclose(a["angle"], b["angle"], atol=2, err_msg=kind)
        assert a["side"].equals(b["side"]), kind


def assert_same_signal(found, expected, planar):
    """Within a tenth of the RMS. Without a heading, only the distance from the centre can be compared."""
    found = found.interp(time=expected["time"])
    a, b = (signal - signal.mean("time") for signal in (found, expected))
    if planar:
        a, b = (np.sqrt((signal**2).sum("axis", skipna=False)) for signal in (a, b))
    assert ((a - b) ** 2).mean() < 0.1**2 * (b**2).mean()


def assert_agrees(result, cls, exempt="", planar=False):
    expected = usual(cls)
    assert_same_events(result.events, expected.events, terms_of(cls).seconds)
    measures = (without(one.measures, exempt) for one in (result, expected))
    pd.testing.assert_frame_equal(*measures, rtol=0.1, atol=1e-3)
    if cls.estimates:
        assert_same_signal(result.signals[cls.estimates], expected.signals[cls.estimates], planar)


def other_values(declared):
    """Allowed values far from the default."""
    if declared.is_part:
        part = declared.default
        return [part.replace(**{name: v}) for name, one in parameters_of(part).items() for v in other_values(one)]
    if isinstance(declared.default, bool):
        return [not declared.default]
    values = declared.choices or declared.range or ()
    if isinstance(declared.default, tuple):
        values = [(value,) for value in values]
    return [value for value in values if value != declared.default]


@every_method
def test_the_example_gives_it_something_to_find(cls):
    result = usual(cls)
    assert result.method == cls()
    assert set(result.events["kind"]) == set(cls.finds)
    assert result.events["onset"].is_monotonic_increasing
    assert {name: str(result.events[name].dtype) for name in COLUMNS} == COLUMNS
    assert len(result.events) or result.measures["value"].notna().any()
    assert set(result.measures.index) == set(cls()._measures())
    assert not cls.estimates or result.signals[cls.estimates].notnull().all()
    assert all("units" in signal.attrs for signal in result.signals.values())


@every_method
def test_it_explains_itself(cls):
    assert cls.__doc__.strip().partition("\n")[0].endswith(".")
    assert all(declared.help.endswith(".") for declared in parameters_of(cls).values())
    assert all(measure.meaning.endswith(".") for measure in cls.reports)
    assert len({measure.name for measure in cls.reports}) == len(cls.reports)


@every_method
def test_the_input_is_untouched_and_the_result_repeats(cls):
    recording = example(example_name(cls))
    result = cls()(recording)
    xr.testing.assert_identical(recording, example(example_name(cls)))
    assert identical(result, usual(cls))


@every_method
def test_a_recipe_round_trips(cls, tmp_path):
    changed = cls(**{name: others[-1] for name, one in parameters_of(cls).items() if (others := other_values(one))})
    for method in (cls(), changed, *(cls.preset(name) for name in cls.presets)):
        method.save(tmp_path / "recipe.toml")
        assert read_recipe(tmp_path / "recipe.toml") == method


@pytest.mark.parametrize(("cls", "name"), PARAMETERS)
def test_every_parameter_has_an_effect(cls, name):
    terms, shared = terms_of(cls), workspace(example_name(cls))
    start = cls(**terms.acts_with.get(name, {}))
    values = terms.values.get(name) or other_values(parameters_of(cls)[name])
    results = (start.replace(**{name: value})._apply(shared) for value in values)
    assert not all(identical(result, start._apply(shared)) for result in results)


@every_method
@pytest.mark.parametrize("rate", [50, 200])
def test_the_result_holds_at_other_rates(cls, rate):
    assert_agrees(cls()(example(example_name(cls), rate)), cls, terms_of(cls).rate_bound)


@every_method
@pytest.mark.parametrize("degrees", [(0, 180, 0), (180, 0, 0), (70, -40, 125)], ids=str)
def test_the_result_holds_with_the_sensor_turned(cls, degrees):
    matrix = Rotation.from_euler("xyz", degrees, degrees=True).as_matrix()
    turned = with_signals(example(example_name(cls)), lambda _, values: values @ matrix.T)
    result = cls()(turned.assign_coords(mounting=("sensor", [""] * turned.sizes["sensor"])))
    terms = terms_of(cls)
    assert_agrees(result, cls, terms.directional, planar=not terms.shows_heading)
    if not terms.shows_heading:
        assert result.measures.drop(without(result.measures, terms.directional).index)["value"].isna().all()
        assert any("mounting" in note for note in result.notes)


@pytest.mark.parametrize("cls", [cls for cls in CLASSES if not terms_of(cls).shows_heading], ids=lambda c: c.__name__)
def test_a_stated_mounting_gives_the_heading_that_the_movement_does_not(cls):
    recording, mounting = example(example_name(cls)), "backward,down,right"
    matrix = mounting_matrix(mounting).T @ mounting_matrix(recording["mounting"].values[0])
    turned = with_signals(recording, lambda _, values: values @ matrix.T)
    assert_agrees(cls()(turned.assign_coords(mounting=("sensor", [mounting] * turned.sizes["sensor"]))), cls)


@every_method
def test_times_follow_the_clock_of_the_recording(cls):
    recording = example(example_name(cls))
    result = cls()(recording.assign_coords(time=recording["time"] + 1000))
    for name, signal in usual(cls).signals.items():
        if "time" in signal.dims:
            np.testing.assert_allclose(result.signals[name]["time"] - 1000, signal["time"], atol=1e-6, err_msg=name)
    events = result.events
    assert_same_events(events.assign(onset=events["onset"] - 1000), usual(cls).events, seconds=1e-6)


@every_method
def test_a_gap_is_noted_and_holds_no_event_and_leaves_the_rest(cls):
    recording = example(example_name(cls))
    time = recording["time"].values
    gap = spans("gap", 0.45 * time[-1], 0.45 * time[-1] + 0.8)
    lost = inside(time, gap)
    result = cls()(with_signals(recording, lambda _, values: np.where(lost[:, None, None], np.nan, values)))

    assert any("missing" in note for note in result.notes)
    assert not inside(time[lost], result.events).any()
    assert not inside(result.events["onset"], gap).any()
    known, usually = (without(one.measures, terms_of(cls).need_no_gap)["value"].notna() for one in (result, usual(cls)))
    assert known.equals(usually)
    if cls.estimates:
        missing = result.signals[cls.estimates].isnull()
        assert missing.isel(time=lost).all()
        assert not missing.isel(time=~lost).any()

    def far_from_gap(events):
        chosen = events[events["kind"].isin(cls.finds[:1])]
        return chosen[~inside(chosen["onset"], gap, margin=3) & ~inside(ends_of(chosen), gap, margin=3)]

    assert_same_events(far_from_gap(result.events), far_from_gap(usual(cls).events), terms_of(cls).seconds)


HOPELESS = {
    "at rest": lambda r: with_signals(r, lambda name, x: np.zeros_like(x) + (name == "acc") * np.array([G, 0, 0])),
    "zeros": lambda r: with_signals(r, lambda _, x: np.zeros_like(x)),
    "all missing": lambda r: with_signals(r, lambda _, x: np.full_like(x, np.nan)),
    "five samples": lambda r: r.isel(time=slice(5)),
    "one sample": lambda r: r.isel(time=slice(1)),
    "no samples": lambda r: r.isel(time=slice(0)),
}


@every_method
@pytest.mark.parametrize("case", HOPELESS)
def test_a_hopeless_signal_gives_an_empty_result_or_an_input_error(cls, case):
    try:
        result = cls()(HOPELESS[case](example(example_name(cls))))
    except InputError:
        return
    terms = terms_of(cls) if case == "at rest" else Terms()
    assert set(result.events["kind"]) <= set(terms.events_at_rest)
    assert result.events.dtypes.equals(usual(cls).events.dtypes)
    assert result.notes
    assert result.measures.index.equals(usual(cls).measures.index)
    assert not without(result.measures, terms.at_rest)["value"].fillna(0).any()
    for name, table in usual(cls).tables.items():
        assert result.tables[name].dtypes.equals(table.dtypes), name
