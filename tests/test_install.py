"""movelab as a user gets it. The dependencies are those of the present environment, so no network is needed."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT, need

pytestmark = pytest.mark.install

SHIPPED = ["movelab", "notebooks", "sample_data", "pyproject.toml", "README.md", "LICENSE", ".gitignore"]
USE = """
import json, pathlib
import movelab as ml
from movelab.cli.lab import copy_course

recording, reference = ml.samples.load("walk")
f1 = ml.compare(ml.analyze(recording, "walk"), reference).scores.loc["heel_strike", "f1"]
copy_course(pathlib.Path("course"))
print(json.dumps({"files": [ml.__file__, str(ml.samples.path("walk"))], "f1": f1}))
"""


def call(*command, folder, **environment):
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pip(*arguments, folder):
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir", "--disable-pip-version-check"]
    call(sys.executable, "-m", "pip", *arguments, *offline, folder=folder)


def files_in(folder):
    files = (file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
    return {file for file in files if not any(part.startswith((".", "__pycache__")) for part in file.parts)}


@pytest.fixture
def source(tmp_path):
    """A copy of the working tree, so that what is not committed yet is tested too."""
    copy = tmp_path / "source"
    copy.mkdir()
    for name in SHIPPED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, copy)
    return copy


def as_wheel(source):
    pip("wheel", ".", "--wheel-dir", "dist", folder=source)
    return next((source / "dist").glob("movelab-*.whl"))


def as_git_url(source):
    need(shutil.which("git"), "install git to run this test")
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "--message", "Everything"]):
        call("git", *settings, *command, folder=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_it_runs_outside_the_checkout(package, source, tmp_path):
    site, work = tmp_path / "site", tmp_path / "work"
    work.mkdir()
    pip("install", package(source), "--target", site, "--no-compile", folder=work)
    assert files_in(source / "movelab") <= files_in(site / "movelab")
    assert {one.name for one in site.iterdir() if one.suffix != ".dist-info"} <= {"movelab", "bin", "Scripts"}

    used = json.loads(call(sys.executable, "-c", USE, folder=work, PYTHONPATH=str(site)))
    assert all(file.startswith(str(site)) for file in used["files"])
    assert used["f1"] > 0.95
    for name in ("notebooks", "sample_data"):
        assert files_in(work / "course" / name) == files_in(source / name)
    script = next(file for folder in ("bin", "Scripts") for file in site.glob(f"{folder}/movelab*"))
    assert call(script, "--version", folder=work, PYTHONPATH=str(site)).startswith("movelab ")
