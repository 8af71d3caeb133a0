import json
import shlex
import shutil
from pathlib import Path

import pytest
from support import ROOT
from support.commands import output_of, run

import movelab as ml

FILES = {
    "empty.csv": "",
    "words.csv": "a,b\n1,2\n",
    "unclocked.csv": "acc_x,acc_y,acc_z\n" + "0,0,9.8\n" * 300,
    "gyro.csv": "time [s],gyr_x [deg/s],gyr_y [deg/s],gyr_z [deg/s]\n0,0,0,1\n0.01,0,0,2\n0.02,0,1,1\n",
    "far.csv": "onset,duration,kind\n900,0,heel_strike\n",
    "study.csv": "file,person,reference\nlost.csv,a,far.csv\n",
    "bad.toml": "scale = [",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    shutil.copy(ROOT / "sample_data/walk_study/sim1.csv.gz", "walk.csv.gz")
    shutil.copy(ROOT / "sample_data/walk_study/sim1.events.csv", "true.csv")
    return tmp_path


def words_of(command):
    return " ".join(output_of(*shlex.split(command)).split())


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_help_and_version():
    assert output_of("--version") == f"movelab {ml.__version__}\n"
    for command in ("lab", "serve", "info", "analyze", "tune"):
        assert command in output_of("--help")
        assert f"Usage: movelab {command}" in output_of(command, "-h")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("info lost.csv", "There is no file lost.csv"),
        ("info empty.csv", "is empty"),
        ("info words.csv", "no acceleration"),
        ("info unclocked.csv", "On the command line: --rate 100"),
        ("info walk.csv.gz --height 180", "On the command line: --height 1.8"),
        ("info walk.csv.gz --units g", "acc=g"),
        ("info true.csv --rate 100", "Leave out --rate"),
        ("analyze wlak walk.csv.gz", "Did you mean 'walk'"),
        ("analyze walk gyro.csv", "needs acceleration"),
        ("analyze walk true.csv", "holds events"),
        ("analyze walk walk.csv.gz --recipe bad.toml", "not valid TOML"),
        ("analyze walk walk.csv.gz --reference far.csv --json", "On the command line: --offset"),
        ("analyze walk walk.csv.gz --offset 3", "Add --reference"),
        ("tune stpes study.csv", "Did you mean 'steps'"),
        ("tune steps walk.csv.gz", "Add --reference"),
        ("tune steps study.csv", "lost.csv cannot be tuned on"),
        ("tune steps study.csv --reference true.csv", "Leave out --reference"),
        ("tune steps study.csv --sensor chest", "Leave out --sensor"),
        ("tune steps walk.csv.gz --reference true.csv --trials 0", "at least 1"),
        ("tune steps walk.csv.gz --reference true.csv --out no/steps.toml", "there is no folder"),
        ("tune steps walk.csv.gz --reference true.csv --out true.csv", "only a .toml file"),
        ("serve lost.csv --no-browser", "There is no file lost.csv"),
        ("serve walk.csv.gz --recipe bad.toml --no-browser", "not valid TOML"),
        ("lab words.csv --no-browser", "Name another folder"),
    ],
)
def test_bad_input_gets_status_2_and_one_message_and_changes_no_file(command, message, folder):
    before = {file: file.read_bytes() for file in folder.iterdir()}
    status, out, err = run(*command.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


@pytest.mark.parametrize("command", ["analyze walk", "info walk.csv.gz --rate fast", "serve --port 0", "dance"])
def test_a_malformed_command_gets_status_2_and_its_usage(command):
    status, _, err = run(*command.split())
    assert status == 2
    assert "Usage: movelab" in err


def test_info_gives_a_recordings_facts_and_gaps():
    rows = [f"{n / 50},0,0,1" for n in range(200) if not 100 <= n < 150]
    Path("gap.csv").write_text("\n".join(["time [s],acc_x [g],acc_y [g],acc_z [g]", *rows]))
    text = words_of("info gap.csv --sensor chest --height 1.7")
    for fact in ("rate 50 Hz", "4.00 s, 200 samples", "height 1.7 m", "sensor chest", "longest is 1.00 s, at 2.00 s"):
        assert fact in text


def test_info_knows_events_studies_and_recipes():
    ml.gait.WaveletSteps(scale=0.125).save("steps.toml")
    assert "heel_strike 1, from 900.00 to 900.00 s" in words_of("info far.csv")
    assert f"missing {Path('lost.csv').resolve()}" in words_of("info study.csv")
    assert "method WaveletSteps scale 0.125 s" in words_of("info steps.toml")


def test_a_control_character_in_a_file_is_shown_and_not_obeyed():
    Path("odd.csv").write_text("onset,kind\n1,tap\n2,tap\n3,a\x9b2jb\n", encoding="utf-8")
    assert "a\\x9b2jb" in output_of("info", "odd.csv")


def test_analyze_prints_measures_and_scores():
    cadence = ml.analyze(ml.read("walk.csv.gz"), "walk").measures.loc["cadence", "value"]
    text = words_of("analyze walk walk.csv.gz --reference true.csv")
    assert f"cadence {cadence:.4g} steps/min" in text
    assert "hits misses extras" in text


def test_a_note_gives_its_advice_as_an_option():
    assert "--sensor lower_back" in words_of("analyze walk unclocked.csv --rate 100")


def test_json_has_null_for_what_cannot_be_computed():
    document = strict_json(output_of("analyze", "walk", "unclocked.csv", "--rate", 100, "--json"))
    assert list(document) == ["measures", "events", "notes"]
    assert document["measures"]["cadence"] == {"value": None, "unit": "steps/min"}
    assert document["events"] == []


def test_offset_brings_a_reference_onto_the_recordings_clock():
    true = ml.read_reference("true.csv")
    true.assign(onset=true["onset"] + 100).to_csv("late.csv", index=False)
    text = output_of("analyze", "walk", "walk.csv.gz", "--reference", "late.csv", "--offset", -100, "--json")
    assert strict_json(text)["scores"]["heel_strike"]["f1"] > 0.95


def test_without_out_tune_prints_the_recipe_alone():
    ml.gait.WaveletSteps(scale=0.08, prominence=0).save("start.toml")
    command = "tune start.toml walk.csv.gz --reference true.csv --trials 3 --parameter prominence"
    status, out, err = run(*command.split())
    Path("printed.toml").write_text(out)
    assert (status, ml.read_recipe("printed.toml").scale) == (0, 0.08)
    assert "optimistic" in err


def test_a_file_with_trials_lists_them_and_is_its_own_reference(data):
    file = data / "original/mobilised/MS/001/data.mat"
    assert "3 trials" in output_of("info", file)
    assert "Its reference:" in output_of("info", file, "--trial", "Test5/Trial1")
    assert "--trial TimeMeasure1/Test5/Trial1" in run("analyze", "walk", file).err
    assert "[method]" in output_of("tune", "steps", file, "--trial", "Test5/Trial1", "--trials", 1)


def test_serve_stays_on_this_machine_and_hands_its_arguments_on(monkeypatch):
    calls = []
    monkeypatch.setattr("movelab.widgets.serving.serve", lambda files, **given: calls.append(given | {"files": files}))
    output_of("serve")
    words_of("serve a.csv --reference b.csv --recipe c.toml --port 5100 --no-browser --rate 50 --units acc=g")
    usual = {"files": [], "reference": None, "recipe": None, "options": {}, "port": 5006, "browser": True}
    assert calls[0] == usual | {"address": "127.0.0.1"}
    assert calls[1] == calls[0] | {
        "files": [Path("a.csv")],
        "reference": Path("b.csv"),
        "recipe": Path("c.toml"),
        "options": {"rate": 50, "units": {"acc": "g"}},
        "port": 5100,
        "browser": False,
    }


def test_lab_fills_a_folder_without_replacing_an_edit_and_opens_the_first_notebook(folder, monkeypatch):
    launches = []
    monkeypatch.setattr("movelab.cli.lab._run_jupyterlab", lambda *given, browser: launches.append((*given, browser)))
    output_of("lab", "my course")
    first = min((folder / "my course/notebooks").glob("*.ipynb"))
    assert launches == [(folder / "my course", Path("notebooks") / first.name, 8888, True)]

    first.write_text("my edit")
    (sample := folder / "my course/sample_data/walk.csv.gz").unlink()
    assert "Copied 1 file(s)" in output_of("lab", "my course", "--no-browser")
    assert first.read_text() == "my edit"
    assert sample.read_bytes() == ml.samples.path("walk").read_bytes()
