"""`movelab lab`: the course in a folder of the user's, open in JupyterLab."""

import json
import os
import shutil
import sysconfig
import tempfile
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from movelab.cli.options import NoBrowser, Port
from movelab.cli.output import say
from movelab.core.files import as_path, atomic_write
from movelab.errors import InputError

# JupyterLab's news, its update check and its default extension manager each call a server on the internet.
_OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)


def lab(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where the course goes.")] = Path("movelab-course"),
    port: Port = 8888,
    no_browser: NoBrowser = False,
) -> None:
    """Copy the notebooks to a folder and open JupyterLab.

    The sample data comes with them. A file that is already there is never replaced.
    """
    course = as_path(folder).absolute()
    copied, kept = copy_course(course)
    say(f"Copied {len(copied)} file(s) to {course}" + (f", and kept {len(kept)} that were there." if kept else "."))
    first = min(file for file in copied + kept if file.match("notebooks/01_*.ipynb"))
    _run_jupyterlab(course, first, port, browser=not no_browser)


def copy_course(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy the bundled files that `folder` lacks. Returns those copied and those kept, relative to it."""
    from movelab._bundled import bundled_folder

    copied: list[Path] = []
    kept: list[Path] = []
    for name in ("notebooks", "sample_data"):
        home = bundled_folder(name)
        for source in sorted(home.rglob("*")):
            file = name / source.relative_to(home)
            if source.is_file() and not any(part.startswith((".", "__pycache__")) for part in file.parts):
                (copied if _copy_if_absent(source, folder / file) else kept).append(file)
    return copied, kept


def _copy_if_absent(source: Path, target: Path) -> bool:
    if os.path.lexists(target):
        return False
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {target.parent}: {error.strerror}. Name another folder.") from error
    # Half a file, left by an interruption, would pass for the user's edit from then on.
    with atomic_write(target) as temporary:
        shutil.copyfile(source, temporary)
    return True


def _run_jupyterlab(folder: Path, notebook: Path, port: int, *, browser: bool) -> None:
    from jupyterlab.commands import get_app_dir
    from jupyterlab.labapp import LabApp

    # So that `!movelab` in a cell is this movelab, even if its environment was never activated.
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])
    with tempfile.TemporaryDirectory(prefix="movelab-") as settings:
        _write_settings(Path(get_app_dir(), "settings"), Path(settings))
        LabApp.launch_instance(
            [
                f"--ServerApp.root_dir={folder}",
                f"--LabApp.default_url=/lab/tree/{quote(notebook.as_posix())}",
                f"--LabApp.app_settings_dir={settings}",
                "--ip=127.0.0.1",
                f"--port={port}",
                "--allow-root",
                *_OFFLINE,
                *([] if browser else ["--no-browser"]),
            ]
        )


def _write_settings(installed: Path, folder: Path) -> None:
    """JupyterLab's own settings, less its question about news, which covers a corner of the first lesson."""
    if installed.is_dir():
        shutil.copytree(installed, folder, dirs_exist_ok=True)
    (folder / "overrides.d").mkdir(exist_ok=True)
    quiet = {"@jupyterlab/apputils-extension:notification": {"fetchNews": "false"}}
    (folder / "overrides.d" / "movelab.json").write_text(json.dumps(quiet), encoding="utf-8")
