"""The notebooks as a student runs them: in a real kernel, offline, on the samples and on their own files."""

import ast
import re
import zipfile
from importlib import import_module

import nbformat
import numpy as np
import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel
from support import ROOT

import movelab as ml
from movelab.course.exercises import EXERCISES

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
OWN = "# Your own:  "
# The kernel's own sockets are ZeroMQ's, which Python does not see.
OFFLINE = """
import socket
def refuse(*arguments, **named):
    raise OSError("The course must run without a network.")
socket.socket.connect = socket.getaddrinfo = refuse
"""
SHOWING = ("display_data", "execute_result")
# An explorer shows its failure as a sentence, and raises nothing. So each one is kept, to be asked.
KEEP_EXPLORERS = """
import movelab
from movelab.widgets.catalogue import explore
explorers = []
movelab.explore = lambda *given, **named: explorers.append(explore(*given, **named)) or explorers[-1]
"""
EXPLORERS_ARE_CONTENT = """
assert explorers
for explorer in explorers:
    assert not explorer.message, (explorer, explorer.message)
"""
every_notebook = pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: file.stem)


def cells_of(file, kind="code"):
    return [cell for cell in nbformat.read(file, as_version=4).cells if cell.cell_type == kind]


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", ())


def exercise_in(code):
    return re.search(r'^check\("(\w+)"', code, re.MULTILINE)[1]


def solutions_of(file):
    page = ROOT / "solutions" / f"{file.stem}.md"
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL) if page.exists() else []
    return {exercise_in(block): block for block in blocks}


def write_as_phyphox(recording, file):
    """The export of a phone that stands upright, with its screen facing backward."""
    with zipfile.ZipFile(file, "w") as archive:
        for channel, name, column, factor in (
            ("acc", "Accelerometer", "Acceleration {} (m/s^2)", 1),
            ("gyr", "Gyroscope", "Gyroscope {} (rad/s)", np.pi / 180),
        ):
            up, right, forward = factor * recording[channel].isel(sensor=0).to_numpy().T
            axes = dict(zip(map(column.format, "xyz"), (right, up, -forward), strict=True))
            archive.writestr(f"{name}.csv", pd.DataFrame({"Time (s)": recording["time"], **axes}).to_csv(index=False))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files that the lessons tell a student to make, of another person than the samples'."""
    folder = tmp_path_factory.mktemp("course")
    walk, events = ml.simulate.walk(seed=7, duration=30, turns=[180, -90], markers=False)
    ml.export(walk, folder / "walk.csv")
    events.to_csv(folder / "walk.events.csv", index=False)
    write_as_phyphox(walk, folder / "walk.zip")
    for name, settings in {
        "stand": {"duration": 40},
        "tug": {},
        "tremor": {"task": "posture", "disorder": ml.simulate.Disorder()},
        "tapping": {"task": "pronation"},
        "day": {"duration": 600, "falls": 0},
    }.items():
        write_as_phyphox(getattr(ml.simulate, name)(seed=7, **settings)[0], folder / f"{name}.zip")
    walks = ml.read_study(ml.samples.path("study")).query("test == 'walk' and visit == 1").groupby("group").head(5)
    walks[["file", "person", "test", "group"]].to_csv(folder / "study.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def run(folder, tmp_path_factory):
    """Runs a cell, and gives what it showed. All notebooks share the kernel, since its imports are most of the cost."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
            patch.setenv(name, str(tmp_path_factory.mktemp(name)))
        manager, client = start_new_kernel(startup_timeout=300, cwd=str(folder))

    def run(code):
        messages = []
        reply = client.execute_interactive(code, timeout=600, output_hook=messages.append)["content"]
        assert reply["status"] == "ok", "\n".join([code, *reply.get("traceback", ())])
        printed = "".join(message["content"]["text"] for message in messages if message["msg_type"] == "stream")
        assert not re.search("Warning|WARNING|Traceback", printed), f"{code}\n{printed}"
        shown = [message["content"]["data"] for message in messages if message["msg_type"] in SHOWING]
        return {"printed": printed} | {kind: value for data in shown for kind, value in data.items()}

    try:
        run(OFFLINE)
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def work_through(file, run, *, own):
    """Runs a notebook with its solutions, and gives all that it printed."""
    run("%reset -f")
    run(KEEP_EXPLORERS)
    solutions, printed = solutions_of(file), ""
    for cell in cells_of(file):
        # A last line that ends in a semicolon is run but not shown. Showing an explorer once is enough, and slow.
        unseen = ";" if own and "ml.explore(" in cell.source else ""
        shown = run(cell.source.replace(OWN, "") + unseen if own else cell.source)
        printed += shown["printed"]
        if cell.source.startswith("# Picture"):
            assert "image/png" in shown
        if tagged(cell, "exercise"):
            assert shown["text/plain"].startswith("No answer yet"), cell.source
            solution = solutions[exercise_in(cell.source)]
            assert run(solution)["text/plain"].startswith("✓ Right"), solution
    run(EXPLORERS_ARE_CONTENT)
    return printed


@every_notebook
def test_a_lesson_runs_on_the_samples_and_only_its_solutions_pass(file, run):
    printed = work_through(file, run, own=False)
    if file.stem.endswith("study"):
        by_row, by_person = map(int, re.findall(r"Split by \w+: +(\d+)%", printed))
        assert by_row > 95
        assert 35 < by_person < 65


@every_notebook
def test_a_lesson_and_its_checks_hold_on_a_students_own_file(file, run):
    work_through(file, run, own=True)


@every_notebook
def test_a_notebook_is_clean_and_its_links_lead_somewhere(file):
    nbformat.validate(nbformat.read(file, as_version=4))
    code, text = cells_of(file), "\n".join(cell.source for cell in cells_of(file, "markdown"))
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert code[0].source.count(OWN) == 1
    linked = {file.with_name(name) for name in re.findall(r"\]\((\w+\.ipynb)\)", text)}
    assert linked <= set(NOTEBOOKS)
    if file == NOTEBOOKS[0]:
        assert linked == set(NOTEBOOKS[1:])
    else:
        assert "**You will learn**" in text
        assert any(cell.source.startswith("# Picture") for cell in code)
        assert any("ml.explore(" in cell.source for cell in code)
        assert tagged(code[-1], "exercise")


def test_lessons_are_numbered_in_a_row_and_each_exercise_is_set_once():
    assert [int(file.name[:2]) for file in NOTEBOOKS] == list(range(1, len(NOTEBOOKS) + 1))
    asked = [exercise_in(cell.source) for file in NOTEBOOKS for cell in cells_of(file) if tagged(cell, "exercise")]
    assert sorted(asked) == sorted(EXERCISES)


@every_notebook
def test_a_notebook_uses_only_public_names(file):
    code = "\n".join([*(cell.source.replace(OWN, "") for cell in cells_of(file)), *solutions_of(file).values()])
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("movelab"):
            assert {alias.name for alias in node.names} <= set(import_module(node.module).__all__)
        elif isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            if re.fullmatch(r"ml(\.[a-z]+)?", owner := ast.unparse(node.value)):
                assert node.attr in import_module(owner.replace("ml", "movelab", 1)).__all__
