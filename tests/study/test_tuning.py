"""The method here is so simple that the best setting, and each score, can be worked out by hand."""

from dataclasses import dataclass

import numpy as np
import optuna
import pandas as pd
import pytest
from support.trunks import bell, clock, trunk

import movelab as ml
from movelab.core.events import instants
from movelab.core.progress import StoppedError, listening
from movelab.core.recording import G
from movelab.study.objective import Case, Objective
from movelab.study.search import search_space, sweep

TRUE, FALSE = [1.0, 2.0, 3.0], [1.5, 2.5]


@dataclass(frozen=True, kw_only=True)
class _Peaks(ml.Method):
    finds = ("tap",)

    least: float = ml.parameter(0.5, range=(0.0, 10.0), help="The lowest peak that counts.")
    idle: int = ml.parameter(5, range=(0, 100), help="It has no effect.")
    delay: float = ml.parameter(0.0, range=(-0.2, 0.2), tune=False, help="Added to every time.")

    def _analyse(self, workspace):
        up = workspace.recording["acc"].to_numpy()[:, 0, 0] - G
        peaks = (up[1:-1] > up[:-2]) & (up[1:-1] > up[2:]) & (up[1:-1] > self.least)
        return ml.Result(events=instants("tap", (np.flatnonzero(peaks) + 1) / 100 + self.delay))


def person(false, true):
    """Three true peaks and two false ones, of these heights."""
    time = clock(4)
    vertical = sum(height * bell(time, at, 0.05) for height, times in ((true, TRUE), (false, FALSE)) for at in times)
    return trunk(time, vertical), instants("tap", TRUE)


def study_of(folder, *people):
    rows = []
    for number, (name, false, true) in enumerate(people):
        recording, reference = person(false, true)
        file, events = folder / f"{number}.csv", folder / f"{number}.events.csv"
        columns = [f"acc_{axis} [m/s^2]" for axis in ("v", "ml", "ap")]
        table = pd.DataFrame(recording["acc"].to_numpy()[:, 0], pd.Index(clock(4), name="time [s]"), columns)
        table.to_csv(file)
        reference.to_csv(events, index=False)
        rows.append({"file": file, "person": name, "reference": events})
    return pd.DataFrame(rows)


def test_it_finds_the_plateau_and_changes_nothing_that_gains_nothing():
    tuned = ml.tune(_Peaks(), *person(false=3, true=6), trials=20)
    assert 3 < tuned.method.least < 6
    assert tuned.method == _Peaks(least=tuned.method.least)
    assert tuned.scores.loc["defaults", ["score", "f1", "misses", "extras"]].tolist() == [0.75, 0.75, 0, 2]
    assert tuned.scores.loc["fitted", "f1"] == 1
    assert tuned.trials.columns.tolist() == ["least", "idle", "score"]
    assert len(tuned.trials) == 20


def test_one_person_gives_no_unseen_score_and_a_warning():
    tuned = ml.tune(_Peaks(), *person(3, 6), trials=3)
    assert tuned.scores.loc["unseen"].isna().all()
    assert "optimistic" in repr(tuned)


def test_a_start_that_cannot_be_beaten_is_kept_and_the_defaults_are_still_the_defaults():
    tuned = ml.tune(_Peaks(least=4.321), *person(3, 6), trials=8)
    assert tuned.method == _Peaks(least=4.321)
    assert tuned.scores["f1"].tolist()[:2] == [0.75, 1]
    assert "No setting did clearly better" in tuned.notes[0]


def test_among_equal_hits_the_better_timing_wins_and_only_named_parameters_move():
    recording, reference = person(0, 6)
    tuned = ml.tune(_Peaks(), recording, reference.assign(onset=np.add(TRUE, 0.1)), parameters=["delay"], trials=25)
    assert tuned.scores.loc["defaults", "score"] == pytest.approx(1 - 0.25 * 0.1 / 0.25)
    assert tuned.method.delay == pytest.approx(0.1, abs=0.02)
    assert tuned.trials.columns.tolist() == ["delay", "score"]


def test_the_seed_alone_decides_the_search_and_nothing_is_printed(capfd):
    verbosity = optuna.logging.get_verbosity()
    first, again, other = (ml.tune(_Peaks(), *person(3, 6), trials=8, seed=s, progress=False) for s in (1, 1, 2))
    assert first.method == again.method
    assert first.trials.equals(again.trials)
    assert not first.trials.equals(other.trials)
    assert capfd.readouterr() == ("", "")
    assert optuna.logging.get_verbosity() == verbosity


def test_what_holds_for_everyone_holds_for_unseen_people(tmp_path):
    tuned = ml.tune(_Peaks(), study_of(tmp_path, ("a", 2, 7), ("b", 2, 7), ("c", 2, 7)), trials=10)
    assert tuned.scores["f1"].to_dict() == {"defaults": 0.75, "fitted": 1, "unseen": 1}
    assert tuned.people.index.tolist() == ["a", "b", "c"]


def test_no_recording_of_an_unseen_person_reaches_their_search(tmp_path):
    # What suits a, between 1 and 3, keeps b's false peaks. What suits b, between 5 and 9, finds nothing in a.
    study = study_of(tmp_path, ("a", 1, 3), ("b", 5, 9), ("a", 1, 3), ("b", 5, 9))
    tuned = ml.tune(_Peaks(), study, trials=20)
    assert tuned.people["unseen"].to_dict() == pytest.approx({"a": 0, "b": 0.75})
    assert tuned.scores["score"].to_dict() == pytest.approx({"defaults": 0.75, "fitted": 0.875, "unseen": 0.375})
    assert "tuning did worse than the defaults" in " ".join(tuned.notes)


def test_everyone_is_scored_unseen_when_there_are_more_people_than_folds(tmp_path):
    names = ["<b>", *"abcdef"]
    tuned = ml.tune(_Peaks(), study_of(tmp_path, *[(name, 0, 6) for name in names]), trials=1)
    assert tuned.people["unseen"].to_dict() == pytest.approx(dict.fromkeys(names, 1))
    assert "<b>" not in tuned._repr_html_()


def test_a_person_with_many_recordings_counts_once(tmp_path):
    tuned = ml.tune(_Peaks(), study_of(tmp_path, ("a", 0, 6), ("a", 0, 6), ("a", 0, 6), ("b", 3, 6)), trials=1)
    assert tuned.scores.loc["defaults", "score"] == pytest.approx((1 + 0.75) / 2)


def test_rows_without_a_reference_are_left_out_and_a_bad_row_is_named(tmp_path):
    study = study_of(tmp_path, ("a", 3, 6), ("b", 3, 6))
    tuned = ml.tune(_Peaks(), study.assign(reference=[study["reference"][0], None]), trials=1)
    assert "1 of 2 recordings have no reference" in tuned.notes[0]
    with pytest.raises(ml.InputError, match="no row of the study has one"):
        ml.tune(_Peaks(), study.drop(columns="reference"))
    study["file"][1].unlink()
    with pytest.raises(ml.InputError, match=r"1\.csv cannot be tuned on"):
        ml.tune(_Peaks(), study)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": _Peaks}, "takes a method"),
        ({"data": "study.csv"}, "read_study"),
        ({"reference": None}, "needs a reference"),
        ({"reference": instants("turn", [1])}, "but no tap"),
        ({"reference": instants("tap", [100])}, "must overlap"),
        ({"parameters": ["lest"]}, "Did you mean 'least'"),
        ({"trials": 0}, "at least 1"),
        ({"seed": -1}, "seed is a whole number"),
    ],
)
def test_what_cannot_be_tuned_is_refused(change, message):
    recording, reference = person(3, 6)
    with pytest.raises(ml.InputError, match=message):
        ml.tune(**{"method": _Peaks(), "data": recording, "reference": reference} | change)


def test_a_search_reports_its_progress_and_can_be_stopped():
    reports = []

    def listener(done, total):
        reports.append((done, total))
        if done == 3:
            raise StoppedError

    with listening(listener), pytest.raises(StoppedError):
        ml.tune(_Peaks(), *person(3, 6), trials=10)
    assert reports == [(1, 10), (2, 10), (3, 10)]


def test_a_sweep_shows_the_plateau():
    objective = Objective([Case.of(*person(2.5, 5.5))], "tap")
    curve = sweep(_Peaks(), search_space(_Peaks(), "tap"), objective.score, points=11)["least"]
    assert curve[[0.5, 2.0, 3.0, 5.0, 6.0]].tolist() == pytest.approx([0.75, 0.75, 1, 1, 0])


def test_a_test_is_tuned_through_the_parts_that_find_its_first_kind():
    space = search_space(ml.gait.Walk(steps=ml.gait.WaveletSteps()), "heel_strike")
    assert "steps.scale" in space
    assert not any(path.startswith("turns.") for path in space)
