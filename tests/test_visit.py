"""A visit in one recording: the log as people write it, and the results."""

import pandas as pd
import pytest

import movelab as ml
from movelab.io.marker_words import analysis_named, length_named
from movelab.visit import cuts_of, read_log

LOGS = {
    "seconds": "time,marker\n5,walk start\n10,bad\n12.5,stumbled\n30,walk end\n35,TUG start\n50,TUG end\n",
    "minutes": "Zeit;Marker\n0:05;Start of walk\n0:10;BAD!\n0:12,5;flag: stumbled\n0:30;stop\n0:35;tug_start\n0:50;END",
    "clock": "time,test,event,note\n10:00:05,walk,start,\n10:00:10,walk,bad,\n10:00:12.5,walk,flag,stumbled\n"
    "10:00:30,walk,end,\n10:00:35,tug,start,\n10:00:50,tug,end,\n",
    "spans": "Visit 3\n\ntest,start [ms],end [ms]\nTUG,35000,50000\nwalk,5000,30000\nbad,10000,\nstumbled,12500,\n",
    "no header": "00:05 walk start\n00:10 bad\n00:12.5 stumbled\n00:30 end\n00:35 TUG start\n00:50 end\n",
    "names only": "time,marker\n5,walk\n10,bad\n12.5,stumbled\n30,walk\n35,tug\n50,tug\n",
    "restarted": "time,marker\n5,walk start\n8,bad\n10,walk start\n12.5,stumbled\n30,end\n35,tug start\n50,end\n",
}


@pytest.fixture(scope="module")
def walk():
    return ml.samples.load("walk")[0].assign_attrs(start="2024-03-30T10:00:00")


@pytest.fixture(scope="module")
def sample():
    return ml.samples.load("visit")


def log(*rows):
    return pd.DataFrame(rows, columns=["time", "marker"])


def spans(log, recording):
    return [(cut.test, cut.start, cut.end) for cut in cuts_of(read_log(log, recording), recording)]


@pytest.mark.parametrize("form", LOGS)
def test_every_form_of_one_log_means_the_same(form, walk, tmp_path):
    (file := tmp_path / "log.csv").write_text(LOGS[form])
    assert spans(file, walk) == [("walk", 10, 30), ("tug", 35, 50)]
    events = read_log(file, walk)
    assert events.query("kind == 'flag'")[["onset", "note"]].to_numpy().tolist() == [[12.5, "stumbled"]]
    pd.testing.assert_frame_equal(read_log(events, walk), events)


@pytest.mark.parametrize("remark", ["start hesitation", "tremor", "bad balance", "stopped walking"])
def test_a_remark_neither_starts_nor_ends_nor_voids_a_test(remark, walk):
    assert spans(log((5, "walk start"), (9, remark), (30, "end")), walk) == [("walk", 5, 30)]


@pytest.mark.parametrize(
    ("title", "test", "length"),
    [
        ("6MWT", "timed_walk", None),
        ("2 min walk, 15 m corridor", "timed_walk", 15),
        ("10MWT", "timed_walk", 10),
        ("T25FW", "timed_walk", 7.62),
        ("Timed Up & Go", "tug", None),
        ("5xSTS", "transfers", None),
        ("standing with tremor", "stand", None),
        ("MoCA", None, None),
    ],
)
def test_a_title_names_its_test_and_its_course(title, test, length):
    assert (analysis_named(title), length_named(title)) == (test, length and pytest.approx(length))


def test_each_result_is_that_of_its_part_of_the_recording(sample):
    recording, _ = sample
    visit = ml.analyze_visit(*sample)
    assert list(visit) == ["quiet standing", "10 m walk", "Timed Up and Go", "five times sit-to-stand"]
    assert visit["five times sit-to-stand"].measures["value"]["sit_to_stand_count"] == 5
    alone = ml.gait.TimedWalk(length=10)(recording.sel(time=slice(43.9, 58.5)))
    pd.testing.assert_frame_equal(visit["10 m walk"].measures, alone.measures)
    assert visit.tests.loc["10 m walk", ["voided", "flags"]].tolist() == pytest.approx([8.9, 1])


def test_failures_do_not_stop_the_rest(walk):
    rows = [(1, "MoCA start"), (2, "MoCA end"), (3, "walk start"), (9, "bad"), (9.5, "end"), (10, "walk start")]
    visit = ml.analyze_visit(walk, log(*rows, (30, "tug start"), (30.1, "end"), (40, "bad"), (70, "stand start")))
    errors = visit.tests["error"]
    assert "names no test" in errors["MoCA"]
    assert "void" in errors["walk"]
    assert "needs at least" in errors["tug"]
    assert "outside the recording" in errors["stand"]
    assert visit["walk (2)"].measures["value"]["step_count"] > 25
    assert "until the next test's start" in visit.notes[0]
    assert "lies in no test" in visit.notes[-1]


def test_a_hand_test_takes_the_side_that_its_title_names():
    recording, _ = ml.simulate.tremor(sensors=["left_wrist", "right_wrist"], markers=False)
    (cut,) = cuts_of(read_log(log((0, "start tremor, right"), (9, "end")), recording), recording)
    assert cut.of(recording)["sensor"].to_numpy().tolist() == ["right_wrist"]


@pytest.mark.parametrize(
    ("table", "options", "why"),
    [
        (log((5, "coughs")), {}, "no test"),
        (log((500, "walk start"), (600, "end")), {}, "Give offset="),
        (log((5, "walk start"), (None, "end")), {}, "line 2 has none"),
        (log(("10:00", "walk start"), ("10:01", "end")), {}, "times of day"),
        (log((5, "walk start")), {"recipes": {"wlak": "a.toml"}}, "Did you mean 'walk'"),
        (pd.DataFrame({"test": ["walk"], "start": [9], "end": [5]}), {}, "ends after it starts"),
        (pd.DataFrame({"a": [1]}), {}, "time and marker"),
    ],
)
def test_a_log_that_cannot_be_used_says_why(table, options, why, walk):
    with pytest.raises(ml.InputError, match=why):
        ml.analyze_visit(walk, table, **options)


def test_markers_are_edited_by_mouse_and_a_click_opens_a_test(sample, tmp_path):
    recording, given = sample
    explorer = ml.explore(recording, "visit", reference=given[given["kind"].isin(["timed_walk", "bad"])])
    editor = explorer._editor
    editor.mode.value, editor.kind.value, editor.words.value = "Add or move", "flag", "=sneezes"
    explorer._tapped("log", (52.0, 0))
    editor.kind.value, editor.words.value = "tug", ""
    explorer._dragged("log", (58.5, 0), (59.5, 0))
    explorer._dragged("acc", (69.0, 0), (84.0, 0))
    editor.mode.value = "Delete"
    explorer._tapped("log", (43.9, 0))
    assert spans(explorer.reference, recording) == [("timed_walk", 35, 59.5), ("tug", 69, 84)]
    explorer.undo()
    assert "Flag at 52.0 s: =sneezes" in explorer.visit["10 m walk"].notes

    editor.mode.value = "Look"
    explorer._tapped("log", (50.0, 1))
    explorer.opened.method = explorer.opened.method.replace(length=12)
    explorer._come_back()
    explorer._jobs.wait()
    variables = {"recording": recording}
    exec(explorer.code, variables)
    assert variables["visit"]["10 m walk"].measures["value"]["distance"] == 12
    explorer._save(tmp_path / "log.csv")
    pd.testing.assert_frame_equal(read_log(tmp_path / "log.csv", recording), explorer.reference)
