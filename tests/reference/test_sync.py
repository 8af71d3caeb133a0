"""Synchronising, on simulated cameras whose clock is known, and on two real sets."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation
from support.cameras import filmed, gaitmap, hidden, neura
from support.commands import output_of, run

import movelab as ml
from movelab.core.events import of_kind
from movelab.core.recording import make_recording
from movelab.io.writing import write_csv, write_events
from movelab.study.reading import read_row_reference


@pytest.fixture(scope="module")
def trial():
    return ml.simulate.walk(duration=70, sensors=["lower_back", "chest", "left_shank", "right_foot"], markers=True)


@pytest.fixture(scope="module")
def back(trial):
    return trial[0].sel(sensor=["lower_back"]).drop_dims(["marker", "space"])


@pytest.fixture(scope="module")
def cameras(trial):
    return filmed(trial[0], 7.3, 20)


def strike_error(reference, truth):
    scores = ml.compare(of_kind(truth, "heel_strike"), reference).scores.loc["heel_strike"]
    assert scores["f1"] == 1
    return scores["error_abs"]


@pytest.mark.parametrize(
    ("offset", "seconds", "drift"),
    [(7.313, 6, 0), (7.3, 60, 2e-4), (3.0, 60, -0.01), (-20.0, 60, 0), (45.0, 50, 0), (-10.0, 100, 0.024)],
)
def test_offset_and_drift_are_found(trial, back, offset, seconds, drift):
    match = ml.sync(back, filmed(trial[0], offset, seconds, drift))
    assert match.offset == pytest.approx(offset, abs=0.005)
    assert match.drift == pytest.approx(drift, abs=5e-5)
    assert match.strength > 0.9


@pytest.mark.parametrize(
    ("place", "label"), [("chest", "chest"), ("left_shank", "shank"), ("right_foot", "right_foot")]
)
def test_other_places_work_too_even_without_their_side(trial, cameras, place, label):
    sensor = trial[0].sel(sensor=[place]).assign_coords(sensor=[label])
    assert ml.sync(sensor, cameras).offset == pytest.approx(7.3, abs=0.02)


def test_neither_the_mounting_nor_a_gyroscope_nor_an_unbroken_view_is_needed(back, cameras):
    rotation = Rotation.from_rotvec([1, 2, 0.5]).as_matrix()
    turned = back.assign({name: back[name].copy(data=back[name].to_numpy() @ rotation) for name in ("acc", "gyr")})
    broken = hidden(cameras, cameras["marker"], 8, 12)
    broken["position"].loc[3:3.2, :, "z"] += 0.05
    for sensor, markers in [(turned, cameras), (back.drop_vars("gyr"), cameras), (back, broken)]:
        assert ml.sync(sensor, markers).offset == pytest.approx(7.3, abs=0.01)


def test_a_plate_that_carries_the_person_does_as_well_as_markers(back):
    force = 70 * np.linalg.norm(back["acc"].sel(time=slice(1, 15)), axis=2) * [0, 0, 1]
    assert ml.sync(back, make_recording({"force": force}, rate=100)).offset == pytest.approx(1, abs=0.01)


def test_a_marker_on_the_sensor_can_be_named(back, cameras):
    alone = cameras.sel(marker=["L5"]).assign_coords(marker=["M7"])
    with pytest.raises(ml.InputError, match='"sensor": "M7"'):
        ml.sync(back, alone)
    assert ml.sync(back, alone, markers={"sensor": "M7"}).offset == pytest.approx(7.3, abs=0.01)


def test_what_cannot_be_trusted_is_refused_with_the_reason(trial, back, cameras):
    def repeated(rows):
        return back.isel(time=rows).assign_coords(time=np.arange(len(rows)) / 100)

    for sensor, markers, reason in [
        (ml.simulate.stand(markers=False)[0], cameras, "is weak"),
        (repeated(np.tile(np.arange(3000), 2)), cameras, "ambiguous: the offsets 3?7.30 s and 3?7.30 s"),
        (repeated(np.r_[:4500, 4512:7000]), filmed(trial[0], 5, 60), "only in part"),
        (back, cameras.sel(time=slice(0, 1)), "must share 2 s"),
        (back, hidden(cameras, cameras["marker"], 0.05, 99), "must share 2 s"),
        (cameras, back, "sensor's recording first"),
        (back, back, "needs marker positions"),
    ]:
        with pytest.raises(ml.InputError, match=reason):
            ml.sync(sensor, markers)
    with pytest.raises(ml.InputError, match="could not be synchronised"):
        ml.sync(ml.simulate.walk(visit=1, markers=False)[0], cameras)


def test_an_offset_by_hand_is_taken_as_it_is_and_scored(back, cameras):
    right, wrong = ml.sync(back, cameras, offset=7.3), ml.sync(back, cameras, offset=7.6, drift=1e-4)
    assert (wrong.offset, wrong.drift) == (7.6, 1e-4)
    assert wrong.strength < 0.6 < 0.9 < right.strength
    assert "do not move alike" in str(wrong)
    with pytest.raises(ml.InputError, match="give 50e-6"):
        ml.sync(back, cameras, offset=7.3, drift=50)


def test_events_and_markers_move_onto_the_sensors_clock(trial, back):
    drifting = filmed(trial[0], 7.3, 55, drift=0.005, noise=0)
    before = drifting.copy(deep=True)
    assert strike_error(ml.read_reference(drifting, recording=back, offset="auto"), trial[1]) < 0.02
    moved = ml.sync(back, drifting).apply(drifting)["position"]
    np.testing.assert_allclose(moved, trial[0]["position"].interp(time=moved["time"]), atol=0.01)
    xr.testing.assert_identical(drifting, before)


def test_a_study_and_the_command_line_synchronise_by_one_word(trial, back, cameras, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv(back.sel(time=slice(0, 30)), "back.csv")
    write_csv(cameras.sel(marker=["LASI", "RASI", "SACR", "LHEE", "RHEE"]), "markers.csv")
    rows = "".join(f"back.csv,a,markers.csv,{offset}\n" for offset in ("Auto", 7300))
    (tmp_path / "study.csv").write_text(f"file,person,reference,offset [ms]\n{rows}")
    for row in ml.read_study("study.csv").to_dict("records"):
        assert strike_error(read_row_reference(row), trial[1]) < 0.02

    printed = json.loads(output_of("sync", "back.csv", "markers.csv", "--out", "events.csv", "--json"))
    assert printed["offset"] == pytest.approx(7.3, abs=0.005)
    assert strike_error(ml.read_reference("events.csv"), trial[1]) < 0.02
    analysed = output_of("analyze", "walk", "back.csv", "--reference", "markers.csv", "--offset", "auto", "--json")
    assert json.loads(analysed)["scores"]["heel_strike"]["f1"] > 0.95
    assert run("sync", "back.csv", "markers.csv", "--out", "back.csv").status == 2

    write_events(trial[1], "events.csv")
    with pytest.raises(ml.InputError, match="has only events"):
        ml.read_reference("events.csv", recording=back, offset="auto")


@pytest.mark.parametrize(("load", "offset"), [(neura, 11.19), (gaitmap, 0.0)])
def test_real_offsets_are_found_within_50_ms(data, load, offset):
    assert ml.sync(*load(data)).offset == pytest.approx(offset, abs=0.05)
