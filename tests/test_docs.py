"""The README and the manual against the code."""

import ipaddress
import logging
import re
import runpy
import socket
import threading
from functools import reduce

import pandas as pd
import pytest
import typer.main
from support import ROOT, manual

import movelab as ml
from movelab.cli import app
from movelab.core import registry
from movelab.widgets.catalogue import explorer_names
from movelab.widgets.frame import Explorer

DOCS = ROOT / "docs"
TEXTS = {page: page.read_text(encoding="utf-8") for page in manual.PAGES}
COMMANDS = typer.main.get_command(app).commands


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    return [block for block in manual.blocks(TEXTS[page]) if block.language == "python"]


def flags_of(command):
    return {flag for option in command.params for flag in option.opts if flag.startswith("--")}


def failures_in(namespace):
    """Batches and explorers keep a failure instead of raising it."""
    tables = [one for one in namespace.values() if isinstance(one, pd.DataFrame) and "quality_flags" in one]
    messages = [one.message for one in namespace.values() if isinstance(one, Explorer) and one._is_problem]
    return [message for message in messages if message] + [why for table in tables for why in table["error"].dropna()]


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    """One core and no network. Methods that an example defines are forgotten afterwards."""
    connect = socket.socket.connect

    def connect_locally(self, address):
        if self.family in (socket.AF_INET, socket.AF_INET6):
            local = address[0] == "localhost" or ipaddress.ip_address(address[0]).is_loopback
            assert local, f"An example reached for {address}."
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", connect_locally)
    monkeypatch.setattr("dask.system.CPU_COUNT", 1)
    monkeypatch.setattr(registry, "_CLASSES", {**registry.method_classes(), **registry._CLASSES})
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in TEXTS if examples(page)], ids=name_of)
def test_the_examples_run(page, empty_folder, caplog):
    namespace = {"__name__": "__main__"}
    for block in examples(page):
        # The blank lines make a traceback name the line of the page.
        code = compile("\n" * block.line + block.code, str(page), "exec")
        if not block.excused:
            exec(code, namespace)
            assert failures_in(namespace) == []
    # An explorer's work goes on beside the page, and must end in that page's folder.
    for thread in threading.enumerate():
        if thread.name == "movelab job":
            thread.join()
    assert not any(record.levelno >= logging.ERROR for record in caplog.records), caplog.text


def test_links_and_anchors_resolve():
    broken = []
    for page, text in TEXTS.items():
        for path, anchor in manual.links(text):
            target = (page.parent / path).resolve() if path else page
            if not target.exists() or (anchor and anchor not in manual.anchors(TEXTS.get(target, ""))):
                broken.append(f"{name_of(page)}: {path}#{anchor}")
    assert broken == []


def test_each_page_is_in_its_index():
    def index_of(page):
        if page.parent.name == "methods":
            return DOCS / "methods.md"
        return (DOCS if page.name == "README.md" else page.parent) / "README.md"

    def listed(index):
        return {(index.parent / path).resolve() for path, _ in manual.links(TEXTS[index])}

    pages = [page for page in TEXTS if page not in (ROOT / "README.md", DOCS / "README.md")]
    assert [name_of(page) for page in pages if page not in listed(index_of(page))] == []


def test_the_commands_shown_have_real_names_and_flags():
    shown = [(page, words) for page, text in TEXTS.items() for words in manual.commands(text)]
    assert {words[0] for _, words in shown} >= set(COMMANDS)
    wrong = []
    for page, (name, *words) in shown:
        flags = set(re.findall(r"--[\w-]+", " ".join(words))) - {"--help"}
        if name not in ("COMMAND", "--version", "--help") and (
            name not in COMMANDS or flags - flags_of(COMMANDS[name])
        ):
            wrong.append(f"{name_of(page)}: movelab {name} {' '.join(words)}")
    assert wrong == []


def test_the_page_of_the_command_line_names_only_real_flags():
    named = set(re.findall(r"--[a-z][\w-]*", TEXTS[DOCS / "command-line.md"])) - {"--help", "--version"}
    assert named - set().union(*map(flags_of, COMMANDS.values())) == set()


def test_the_names_in_the_prose_exist():
    def exists(name):
        return reduce(lambda owner, part: getattr(owner, part, None), name.split("."), ml) is not None

    names = {
        (name_of(page), name)
        for page, text in TEXTS.items()
        for span in manual.spans(text)
        for name in re.findall(r"\bml\.(\w+(?:\.\w+)?)", span)
    }
    assert names
    assert sorted(found for found in names if not exists(found[1])) == []


def test_the_tables_of_methods_are_current():
    pages = runpy.run_path(str(DOCS / "make_methods.py"))["pages"]()
    written = [DOCS / "methods.md", *(DOCS / "methods").glob("*.md")]
    stale = [name_of(page) for page in {*pages, *written} if pages.get(page) != TEXTS.get(page)]
    assert stale == [], "Run: python docs/make_methods.py"


def test_each_explorer_is_in_the_table():
    table = re.search(r"^\| explorer \|.*?\n\n", TEXTS[DOCS / "explorers.md"], re.MULTILINE | re.DOTALL)[0]
    listed = [name for row in table.strip().splitlines() for name in manual.spans(row.split("|")[1])]
    assert sorted(listed) == sorted(explorer_names())


def test_each_explorer_has_a_script_that_opens_it(monkeypatch):
    served = []

    class Page:
        def __init__(self, explorer=None, files=()):
            self.opens = (explorer or "dashboard", list(files))

        def servable(self):
            served.append(self.opens)

    monkeypatch.setattr(ml, "dashboard", Page)
    monkeypatch.setattr("sys.argv", ["script.py", "walk.csv"])
    names = [*explorer_names(), "dashboard"]
    assert sorted(script.stem for script in (ROOT / "widgets").glob("*.py")) == sorted(names)
    for name in names:
        runpy.run_path(str(ROOT / "widgets" / f"{name}.py"))
    assert served == [(name, ["walk.csv"]) for name in names]
