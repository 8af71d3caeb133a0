import dataclasses
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

import movelab as ml
from movelab.core.parameters import all_parameters, value_at, with_values


@dataclass(frozen=True, kw_only=True)
class _EveryType(ml.Method):
    width: float = ml.parameter(0.5, unit="s", range=(0.0, 1.0), help="A number.")
    count: int = ml.parameter(3, range=(1, 9), help="A whole number.")
    strict: bool = ml.parameter(False, help="A switch.")
    rule: str = ml.parameter("a", choices=("a", "b"), help="A choice.")
    band: tuple[float, ...] = ml.parameter((1.0, 2.0), range=(0.0, 10.0), help="A list.")


@pytest.mark.parametrize(
    ("name", "given", "kept"),
    [
        ("width", 1, 1.0),
        ("width", np.float32(0.25), 0.25),
        ("count", 4.0, 4),
        ("count", np.int64(9), 9),
        ("strict", np.True_, True),
        ("band", np.array([3, 4]), (3.0, 4.0)),
    ],
)
def test_a_value_becomes_a_plain_one_of_the_declared_type(name, given, kept):
    assert repr(getattr(_EveryType(**{name: given}), name)) == repr(kept)


@pytest.mark.parametrize(
    ("name", "values", "rule"),
    [
        ("width", [1.01, -0.01, np.nan, np.inf, "0.5", True, None, 10**400], "a number from 0 to 1 s"),
        ("count", [2.5, 0], "a whole number from 1 to 9"),
        ("strict", [1, "no"], "True or False"),
        ("rule", ["c", ["a"]], "one of 'a', 'b'"),
        ("band", [3.0, "12", [1, 11], np.array(3.0)], "a list of numbers from 0 to 10"),
    ],
)
def test_a_wrong_value_is_refused_with_the_rule(name, values, rule):
    for value in values:
        with pytest.raises(ml.InputError, match=f"{name} must be {rule}, but it is"):
            _EveryType(**{name: value})


def test_a_misspelt_parameter_is_refused_with_the_valid_ones():
    for make in (_EveryType, _EveryType().replace):
        with pytest.raises(ml.InputError, match=r"Did you mean 'width'\? Choose from: width, count"):
            make(widht=0.1)


def test_parameters_are_given_by_name():
    with pytest.raises(ml.InputError, match="by name"):
        _EveryType(0.5)


def test_a_method_is_a_frozen_value():
    method = _EveryType(band=[3, 4])
    assert {method: "found"}[_EveryType(band=(3.0, 4.0))] == "found"
    with pytest.raises(dataclasses.FrozenInstanceError):
        method.width = 0.1
    steps = ml.gait.WaveletSteps(scale=0.1)
    assert pickle.loads(pickle.dumps(steps)) == steps


def test_the_parameters_of_a_part_are_reached_by_a_path():
    walk = ml.gait.Walk(steps=ml.gait.WaveletSteps(prominence=1.0))
    changed = with_values(walk, {"steps.scale": 0.2, "longest_step": 3})
    assert all_parameters(walk)["steps.scale"].unit == "s"
    assert value_at(changed, "steps.scale") == 0.2
    assert changed == ml.gait.Walk(steps=ml.gait.WaveletSteps(prominence=1.0, scale=0.2), longest_step=3)


@pytest.mark.parametrize("part", [ml.gait.ThresholdTurns(), ml.gait.WaveletSteps, "steps"])
def test_a_part_must_do_the_same_job(part):
    with pytest.raises(ml.InputError, match="a method that finds steps"):
        ml.gait.Walk(steps=part)


def test_a_badly_declared_method_says_how_to_declare_it():
    class _Undecorated(ml.Method):
        width: float = ml.parameter(0.5, range=(0.0, 1.0), help="A number.")

    @dataclass(frozen=True, kw_only=True)
    class _Undeclared(ml.Method):
        width: float = 0.5

    @dataclass(frozen=True, kw_only=True)
    class _Named(ml.Method):
        name: str = ml.parameter("x", help="Text.")

    for cls, message in ((_Undecorated, "@dataclass"), (_Undeclared, "width is not"), (_Named, "rename")):
        with pytest.raises(ml.InputError, match=message):
            cls()
