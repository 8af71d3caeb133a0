"""Real processes, and a real scheduler with its workers on 127.0.0.1."""

import os
import subprocess
import sys
from functools import partial

import pandas as pd
import pytest
from distributed import Client
from support import ROOT
from support.browser import free_port
from support.probes import probe, runs, study_of

import movelab as ml
from movelab.study import engine

SCRIPT = """
from dataclasses import dataclass
import movelab as ml
from movelab.core.measures import measures_table

print("started")

@dataclass(frozen=True, kw_only=True)
class Own(ml.Method):
    gain: float = ml.parameter(1.0, range=(0, 10), help="A factor.")

    def _analyse(self, workspace):
        level = self.gain * float(workspace.recording["gyr"][0, 0, 0])
        return ml.Result(measures=measures_table([ml.Measure("level", "", "")], {"level": level}))

print(ml.batch("study.csv", Own(gain=2), workers=2, progress=False)["level"].tolist())
"""


def test_a_script_needs_no_main_guard_and_may_bring_its_own_method(tmp_path):
    study_of(tmp_path, "abc").to_csv(tmp_path / "study.csv", index=False)
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.stdout.splitlines(), done.stderr) == (["started", "[2.0, 4.0, 6.0]"], "")


def test_a_local_worker_that_dies_costs_only_the_job_that_always_kills_it(tmp_path):
    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return "survived"

    jobs = {0: partial(abs, -5), 1: die_once, 2: partial(os._exit, 1), 3: partial(abs, -7), 4: os.getpid}
    values = {}
    assert engine.run_jobs(jobs, values.__setitem__, workers=2) == [2]
    assert values.pop(4) != os.getpid()
    assert values == {0: 5, 1: "survived", 3: 7}


def test_a_job_is_not_given_up_for_one_death_while_it_ran_alone(tmp_path):
    def die_twice():
        if (deaths := len(list(tmp_path.iterdir()))) < 2:
            (tmp_path / str(deaths)).touch()
            os._exit(1)
        return "survived"

    values = {}
    assert engine.run_jobs({0: die_twice}, values.__setitem__, workers=2) == []
    assert values == {0: "survived"}


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    port = free_port()
    address, private = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    private += ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--no-nanny", "--nthreads", "1"]
    options = {"cwd": tmp_path_factory.mktemp("cluster"), "env": os.environ | {"PYTHONPATH": str(ROOT / "tests")}}
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *command, *private], **options)
        for command in (["scheduler", "--port", str(port)], worker, worker)
    ]
    try:
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_by_its_client_gives_the_same_table_though_a_worker_dies(address, tmp_path):
    study = study_of(tmp_path, ["a", "b", "faulty", "once", "c", "d"])
    with Client(address, timeout=120, set_as_default=False) as client:
        table = ml.batch(study, probe(tmp_path), cluster=client, cache=False, progress=False)
        assert len(client.nthreads()) == 1
    assert runs(tmp_path).count("once") == 2
    assert table["level"].dropna().tolist() == [1, 2, 4, 5, 6]
    pd.testing.assert_frame_equal(table, ml.batch(study, probe(tmp_path), workers=1, cache=False, progress=False))


def test_tuning_on_a_cluster_by_its_address_gives_the_same_recipe(address):
    study = ml.read_study(ml.samples.path("walk-study")).drop_duplicates("person")[:2]
    tune = partial(ml.tune, ml.gait.WaveletSteps(scale=0.25), study, trials=4, parameters=["scale"], progress=False)
    here, there = tune(), tune(cluster=address)
    assert here.method == there.method != ml.gait.WaveletSteps(scale=0.25)
    pd.testing.assert_frame_equal(here.people, there.people)
    pd.testing.assert_frame_equal(here.trials, there.trials)


def test_an_address_where_nothing_answers(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "_CONNECT_TIMEOUT", 0.2)
    with pytest.raises(ml.InputError, match="No Dask scheduler answers"):
        ml.batch(study_of(tmp_path, "a"), "walk", cluster=f"tcp://127.0.0.1:{free_port()}")
