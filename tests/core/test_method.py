from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.trunks import bell, clock, trunk

import movelab as ml
from movelab.core.events import instants
from movelab.core.measures import measures_table
from movelab.core.result import series
from movelab.core.workspace import Workspace

SCRIPT = "<script>alert(1)</script>"


@dataclass(frozen=True, kw_only=True)
class _Jolts(ml.Method):
    """The highest point of each stretch."""

    finds = ("jolt",)
    reports = (ml.Measure("jolt_count", "", "How many there are."), ml.Measure("jolt_rate", "Hz", "Never known."))
    when_empty = "it is too quiet"

    least: float = ml.parameter(11.0, unit="m/s^2", range=(0.0, 50.0), help="The lowest that counts.")

    def run(self, trunk):
        up = trunk["acc"].sel(axis="v").to_numpy()
        times = [float(trunk["time"][up.argmax()])] if up.max() > self.least else []
        return ml.Result(events=instants("jolt", times), signals={"up": series(up, trunk, "m/s^2", "upward")})

    def summarise(self, result, trunk):
        measures = measures_table(self.reports, {"jolt_count": len(result.events)})
        return ml.Result(events=result.events, signals=result.signals, measures=measures)


@pytest.fixture
def recording():
    time = clock(10)
    return trunk(time, vertical=4 * bell(time, 2, 0.1) + 3 * bell(time, 8, 0.1), lean=20)


def worn_at(recording, *places):
    return xr.concat([recording.assign_coords(sensor=[place]) for place in places], "sensor", coords="all")


def test_a_new_method_gets_a_levelled_sensor_and_a_complete_result(recording):
    result = _Jolts()(recording)
    assert result.events["onset"].tolist() == [2]
    assert float(result.signals["up"].max()) == pytest.approx(9.80665 + 4)
    assert result.measures["value"].tolist() == pytest.approx([1, np.nan], nan_ok=True)
    assert result.method == _Jolts()
    assert result.attrs["span"] == [0, 9.99]


def test_each_stretch_between_gaps_is_run_alone_and_a_short_one_is_left_out(recording):
    recording["acc"][400:450] = recording["acc"][500:600] = np.nan
    result = _Jolts()(recording)
    assert result.events["onset"].tolist() == [2, 8]
    assert np.flatnonzero(result.signals["up"].isnull()).tolist() == list(range(400, 600))
    assert any(note.startswith("2 s are missing") for note in result.notes)


def test_finding_nothing_is_explained(recording):
    result = _Jolts(least=50)(recording)
    assert result.events.empty
    assert "No jolt was found: it is too quiet." in result.notes


@pytest.mark.parametrize(
    ("places", "note"),
    [
        (["left_wrist", "chest", "lower_back"], "The lower_back sensor was used"),
        (["left_wrist"], "but this is 'left_wrist'"),
        (["unknown"], "taken to be the lower back"),
    ],
)
def test_the_choice_of_sensor_is_noted(recording, places, note):
    assert note in " ".join(_Jolts()(worn_at(recording, *places)).notes)


def test_a_recording_may_be_sliced_selected_and_transposed(recording):
    changed = recording.sel(sensor="lower_back", time=slice(5, None)).transpose("axis", "time")
    assert _Jolts()(changed).events["onset"].tolist() == [8]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda r: "walk.csv", "movelab.read"),
        (lambda r: xr.Dataset(), "has none"),
        (lambda r: r.drop_vars("acc"), "needs acceleration"),
        (lambda r: r.isel(axis=[0, 1]), "three axes"),
        (lambda r: r.isel(time=slice(50)), "at least 1 s without a gap"),
        (lambda r: r.isel(time=slice(None, None, 20)), "at least 10 samples a second"),
        (lambda r: r.drop_isel(time=[300]), "not evenly spaced"),
        (lambda r: r.assign(acc=r["acc"].assign_attrs(units="g")), "but here in g"),
        (lambda r: worn_at(r, "left_wrist", "right_wrist"), "Choose one yourself"),
        (lambda r: worn_at(r, "chest", "chest"), "twice"),
    ],
)
def test_an_unusable_recording_is_refused(recording, spoil, message):
    with pytest.raises(ml.InputError, match=message):
        _Jolts()(spoil(recording))


def test_a_workspace_runs_a_method_once(recording):
    workspace = Workspace(recording)
    first = _Jolts()._apply(workspace)
    assert _Jolts(least=50)._apply(workspace) is not first
    assert _Jolts()._apply(workspace) is first


def test_presets_are_named():
    assert ml.gait.WaveletSteps.preset("default") == ml.gait.WaveletSteps()
    with pytest.raises(ml.InputError, match="Did you mean 'published'"):
        ml.gait.WaveletSteps.preset("publish")


def test_a_users_method_cannot_take_a_built_in_name():
    ml.gait.WaveletSteps()
    with pytest.raises(ml.InputError, match="Choose another name"):
        type("WaveletSteps", (ml.Method,), {"__module__": "notebook"})


def test_a_result_shows_its_source_counts_measures_and_parameters(recording):
    result = _Jolts()(recording.assign_attrs(source="jolts.csv", simulated=True))
    assert repr(result).splitlines()[:2] == ["_Jolts on jolts.csv (simulated)", "1 jolt"]
    assert repr(result).splitlines()[2].split() == ["jolt_count", "1"]
    for text in ("jolts.csv (simulated)", "How many there are.", "up (time) m/s^2", "The lowest that counts."):
        assert text in result._repr_html_()


def test_a_large_count_is_shown_in_full():
    assert "12345" in repr(ml.Result(measures=measures_table(_Jolts.reports, {"jolt_count": 12345})))


def test_a_users_text_stays_text_in_a_result():
    events = instants(SCRIPT, [1.0], **{SCRIPT: [SCRIPT]})
    html = ml.Result(events=events, tables={SCRIPT: events}, notes=[SCRIPT], attrs={"source": SCRIPT})._repr_html_()
    assert "<script" not in html
    assert "&lt;script&gt;" in html


def test_a_users_plain_table_of_events_gets_the_usual_columns(recording):
    @dataclass(frozen=True, kw_only=True)
    class _Plain(ml.Method):
        def run(self, trunk):
            return ml.Result(events=pd.DataFrame({"onset": [1.0, 2.0], "kind": "jolt"}))

    pd.testing.assert_frame_equal(_Plain()(recording).events, instants("jolt", [1.0, 2.0]))
