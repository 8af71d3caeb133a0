"""Every public name keeps working. public_api.txt records them, and `python tests/test_public_api.py` extends it.

A line of the record is a name, followed by its arguments if it can be called; `=` marks one that may be left out.
Defaults are not recorded, since they may change.
"""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest
from typer.main import get_command

import movelab
from movelab import cli, samples
from movelab.analysis import all_tests
from movelab.core.parameters import parameters_of
from movelab.course.exercises import EXERCISES
from movelab.simulate.wearer import Setup
from movelab.widgets.catalogue import explorer_class, explorer_names

RECORD = Path(__file__).with_name("public_api.txt")
HEADER = "# What must keep working. `python tests/test_public_api.py` adds to it; never remove or edit a line."
Kind = inspect.Parameter


def arguments_of(function, skip=0):
    """The signature as the record writes it, less the first `skip` arguments."""
    plain = [
        one.replace(annotation=Kind.empty, default=Kind.empty if one.default is Kind.empty else ...)
        for one in list(inspect.signature(function).parameters.values())[skip:]
    ]
    return str(inspect.Signature(plain)).replace("=Ellipsis", "=")


def still_takes(old, new):
    """Whether every call that suited the arguments `old` suits `new`, with each value going where it went."""
    old, new = (inspect.signature(eval(f"lambda {text[1:-1].replace('=', '=...')}: 0")) for text in (old, new))
    before, after = list(old.parameters.values()), list(new.parameters.values())
    kinds = [one.kind for one in after]
    for position, one in enumerate(before):
        if one.kind is Kind.VAR_KEYWORD:
            kept = one.kind in kinds
        elif one.kind is Kind.KEYWORD_ONLY:
            kept = any(
                other.name == one.name and other.kind in (one.kind, Kind.POSITIONAL_OR_KEYWORD) for other in after
            )
        elif position >= len(after):
            kept = False
        elif one.kind is Kind.POSITIONAL_OR_KEYWORD:
            kept = (after[position].name, kinds[position]) == (one.name, one.kind)
        else:
            kept = kinds[position] is one.kind or (
                one.kind is Kind.POSITIONAL_ONLY and kinds[position] is Kind.POSITIONAL_OR_KEYWORD
            )
        if not kept:
            return False
    needed = [one for one in before if one.default is Kind.empty]
    try:
        new.bind(
            *(0 for one in needed if one.kind in (Kind.POSITIONAL_ONLY, Kind.POSITIONAL_OR_KEYWORD)),
            **{one.name: 0 for one in needed if one.kind is Kind.KEYWORD_ONLY},
        )
    except TypeError:
        return False
    return True


def members(label, cls, without=object):
    """The public attributes of a class, less those that it has from `without`."""
    fields = [name for base in cls.__mro__ for name in inspect.get_annotations(base)]
    if inspect.isfunction(cls.__init__) and not dataclasses.is_dataclass(cls):
        fields += re.findall(r"self\.(\w+)(?:: [^=\n]+)? = ", inspect.getsource(cls.__init__))
    for name in sorted({*dir(cls), *fields} - set(dir(without))):
        if name.startswith("_"):
            continue
        member = inspect.getattr_static(cls, name, None)
        if inspect.isfunction(member):
            yield f"{label}.{name}", arguments_of(member, skip=1)
        elif isinstance(member, classmethod | staticmethod):
            yield f"{label}.{name}", arguments_of(getattr(cls, name))
        else:
            yield f"{label}.{name}", ""
        if isinstance(member, property) and member.fset:
            yield f"{label}.{name} can be set", ""


def declarations(label, cls):
    """What a class declares: the choices of its parameters and, of a method, its role, presets and measures."""
    if not dataclasses.is_dataclass(cls) or not all("parameter" in one.metadata for one in dataclasses.fields(cls)):
        return
    for name, declared in parameters_of(cls).items():
        yield from ((f"{label}.{name} may be {choice!r}", "") for choice in declared.choices or ())
    yield from ((f"{label} has the preset {name}", "") for name in getattr(cls, "presets", ()))
    if getattr(cls, "role", ""):
        yield f"{label} has the role {cls.role}", ""
        yield from ((f"{label} finds {kind}", "") for kind in cls.finds)
        yield from ((f"{label} reports {one.name} [{one.unit}]", "") for one in cls.reports)


def class_names(label, cls):
    if issubclass(cls, Exception):
        yield from ((f"{label} is a {base.__name__}", "") for base in cls.__bases__)
        return
    yield label, arguments_of(cls.__init__, skip=1)
    is_method = issubclass(cls, movelab.Method) and cls is not movelab.Method
    own = members(label, cls, movelab.Method if is_method else object)
    # A dataclass's arguments are its attributes, and need no second line.
    fields = inspect.signature(cls.__init__).parameters if dataclasses.is_dataclass(cls) else ()
    yield from (entry for entry in own if entry[0].removeprefix(f"{label}.") not in fields)
    yield from declarations(label, cls)


def returned_classes(function):
    """The classes of movelab that a function returns, which users meet without importing them."""
    names = re.findall(r"\w+", str(inspect.signature(function).return_annotation))
    found = [inspect.unwrap(function).__globals__.get(name) for name in names]
    return [cls for cls in found if inspect.isclass(cls) and cls.__module__.startswith("movelab.")]


def module_names(module):
    for name in module.__all__:
        label, value = f"{module.__name__}.{name}", getattr(module, name)
        if inspect.ismodule(value):
            yield from module_names(value)
        elif inspect.isclass(value):
            yield from class_names(label, value)
        elif callable(value):
            yield label, arguments_of(value)
            for cls in set(returned_classes(value)) - {movelab.Method, movelab.Result}:
                yield from members(f"{label}'s result", cls)
        else:
            yield label, ""


def command_names(label, command):
    """A command's arguments are those that it takes in order, and the flags that it cannot do without."""
    ordered = [one for one in command.params if one.param_type_name == "argument"]
    flags = [one for one in command.params if one not in ordered]
    arguments = [one.name + "=" * (not one.required) for one in ordered] + ["/"] * bool(ordered)
    needed = [one.name for one in flags if one.required]
    yield label, f"({', '.join(arguments + ['*'] * bool(needed) + needed)})"
    yield from ((f"{label} takes several of argument {n}", "") for n, one in enumerate(ordered, 1) if one.nargs < 0)
    for flag in flags:
        yield from ((f"{label} {name}{' VALUE' * (not flag.is_flag)}", "") for name in flag.opts + flag.secondary_opts)
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_names(f"{label} {name}", inner)


def surface():
    """Each public name with its arguments, which are "" for one that is not called."""
    found = list(module_names(movelab))
    found += command_names("command movelab", get_command(cli.app))
    for name, test in all_tests().items():
        found += [(f"test {name}", ""), *((f"test {name} reports {measure}", "") for measure in test()._measures())]
    found += [(f"sample {name}", "") for name in [*samples.names(), *samples._STUDIES]]
    found += [(f"exercise {name}", "") for name in EXERCISES]
    found += [(f"every simulated test takes {name}", "") for name in Setup.__annotations__]
    for name in explorer_names():
        found += members(f"explorer {name}", explorer_class(name))
    return dict(found)


def recorded():
    lines = [line for line in RECORD.read_text(encoding="utf-8").splitlines() if line and not line.startswith("#")]
    return dict(re.fullmatch(r"(.*?)(\([\w\s,=*/]*\))?", line).groups("") for line in lines)


def breaks(record, present):
    gone = [f"{name} is gone" for name in record if name not in present]
    return gone + [
        f"{name}{old} became {name}{new}"
        for name, old in record.items()
        if old and (new := present.get(name, old)) != old and not (new and still_takes(old, new))
    ]


def test_every_recorded_name_still_works():
    record = recorded()
    assert "movelab.read" in record
    assert breaks(record, surface()) == []


@pytest.mark.parametrize(
    ("old", "new", "passes"),
    [
        ("(a, *, b=)", "(a, c=, *, d=, b=)", True),
        ("(a, *, b=)", "(a, b=)", True),
        ("(a, b)", "(a, b=)", True),
        ("(a, /, *rest, **more)", "(b, *others, c=, **options)", True),
        ("(a, b=)", "(a)", False),
        ("(a, b=)", "(a, c=)", False),
        ("(a, b=)", "(a, b)", False),
        ("(a, b=)", "(a, *, b=)", False),
        ("(a, b=)", "(a, c=, b=)", False),
        ("(a, b)", "(b, a)", False),
        ("(a)", "(a, /)", False),
        ("(a)", "(a, *, b)", False),
        ("(*, a=)", "(*, b=)", False),
        ("(*rest)", "(a=, *rest)", False),
        ("(**more)", "()", False),
        ("()", "", False),
    ],
)
def test_a_change_of_arguments_passes_only_if_old_calls_do(old, new, passes):
    assert (breaks({"f": old}, {"f": new}) == []) is passes


def test_a_removal_fails_and_an_addition_passes():
    assert breaks({"a": "", "b": ""}, {"b": "", "c": ""}) == ["a is gone"]


def test_defaults_are_not_recorded():
    assert arguments_of(lambda a, b=1, *, c="x": 0) == "(a, b=, *, c=)"


if __name__ == "__main__":
    present = surface()
    if broken := breaks(recorded(), present):
        raise SystemExit("\n".join(["The record is unchanged, since it would lose these:", *broken]))
    lines = [HEADER, *(name + present[name] for name in sorted(present))]
    RECORD.write_text("\n".join(lines) + "\n", encoding="utf-8")
