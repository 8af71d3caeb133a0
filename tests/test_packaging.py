import ast
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

import movelab as ml

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# Distributions that conda-forge knows by another name.
CONDA_NAMES = {"matplotlib-base": "matplotlib", "dask-core": "dask"}
NUMERIC = {"numpy", "pandas", "scipy", "xarray"}
HEAVY = {"bokeh", "dask", "holoviews", "jupyterlab", "matplotlib", "numba", "optuna", "panel", "sklearn"}


def versions(lines):
    named = {canonicalize_name(one.name): one.specifier for one in map(Requirement, lines)}
    return {CONDA_NAMES.get(name, name): specifier for name, specifier in named.items()}


def modules_after(code):
    """What a fresh Python has imported once it has run the code."""
    script = f"import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n{code}"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    return set(done.stderr.split())


def test_environment_yml_and_pyproject_toml_agree():
    *conda, last = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = [line for line in [*conda, *last["pip"]] if line not in ("pip", "-e .")]
    assert versions(listed) == versions([f"python{PROJECT['requires-python']}", *PROJECT["dependencies"]])
    assert "-e ." in last["pip"]


def test_whatever_is_imported_is_declared():
    imported = set()
    for file in (ROOT / "movelab").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    # JupyterLab cannot be had without the last three.
    foreign = imported - sys.stdlib_module_names - {"movelab", "IPython", "tornado", "traitlets"}
    declared, homes = set(versions(PROJECT["dependencies"])), packages_distributions()
    assert {name for name in foreign if not declared & set(map(canonicalize_name, homes.get(name, [name])))} == set()


@pytest.mark.parametrize("code", ["import movelab", "from movelab.cli import main; main(['--help'])"])
def test_importing_and_asking_for_help_load_nothing_heavy(code):
    assert modules_after(code) & (NUMERIC | HEAVY) == set()


def test_info_loads_only_what_reading_takes():
    modules = modules_after("from movelab.cli import main; main(['info', 'sample_data/walk.csv.gz'])")
    # xarray imports dask wherever it is installed.
    assert modules & (HEAVY - {"dask"} | {"scipy.signal", "scipy.stats"}) == set()


def test_every_public_name_exists():
    assert [name for name in ml.__all__ if not hasattr(ml, name)] == []
    assert dir(ml) == sorted(ml.__all__)
