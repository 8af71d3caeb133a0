"""Write methods.md and methods/*.md from the methods' declarations: `python docs/make_methods.py`."""

import inspect
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from movelab.analysis import all_tests, default_methods
from movelab.core.method import Method, summary_of
from movelab.core.parameters import Parameter, parameters_of
from movelab.core.registry import is_built_in, method_classes

HERE = Path(__file__).parent
GENERATED = "<!-- Written by `python docs/make_methods.py`. Edit the declarations in the code, then run that. -->"
#: For each package, the pages that explain its methods.
GUIDES = {
    "gait": "[Walking](../walking.md)",
    "balance": "[Balance](../balance.md), [tremor removal](../hilbert-huang.md) and [spectra](../spectra.md)",
    "transfers": "[Transfers and the Timed Up and Go](../transfers.md)",
    "hand": "[The hand](../hand.md)",
    "daily": "[Daily life](../daily-life.md)",
}
LEGEND = """\
## Reading the tables

- A *part* is a parameter whose value is a method. Any method with the same role fits there.
- A test reports its own measures and those of its parts. A measure without a unit is a count or a ratio.
- A value outside its range is an `ml.InputError`. Unless it is given names, `ml.tune` searches only ranges marked †.
- `Method.preset(name)` sets the listed parameters, and leaves the rest at their defaults.
- Places are listed with the best first. A lone sensor at another place is analysed too, with a note."""


def pages() -> dict[Path, str]:
    """Each generated file with its text."""
    order = list(GUIDES)
    methods = sorted(
        (cls for cls in method_classes().values() if is_built_in(cls)),
        key=lambda cls: (order.index(package_of(cls)), not cls.test, cls.role, not is_default(cls), cls.__name__),
    )
    texts = {HERE / "methods.md": index(methods)}
    for package in GUIDES:
        own = [cls for cls in methods if package_of(cls) == package]
        opening = [f"# Methods of `ml.{package}`", GENERATED]
        opening.append(f"Explained in: {GUIDES[package]}. [The index](../methods.md) says how to read the tables.")
        texts[HERE / "methods" / f"{package}.md"] = opening + [part for cls in own for part in section(cls, own)]
    return {path: "\n\n".join(parts) + "\n" for path, parts in texts.items()}


def index(methods: Sequence[type[Method]]) -> list[str]:
    tests = all_tests().values()
    return [
        "# Tests and methods",
        GENERATED,
        "Each name links to its parameters, presets and measures. [The data model](data-model.md) defines the terms.",
        "## Tests",
        "`ml.analyze(recording, test)` runs one with its defaults.",
        table(
            ("test", "method", "does"),
            [(f"`{cls.test}`", link(cls, "methods/"), summary_of(cls)) for cls in methods if cls in tests],
        ),
        "## Other methods",
        "Methods with one role stand in for each other. The tests use those in bold.",
        table(
            ("role", "method", "does"),
            [
                (
                    f"`{cls.role}`",
                    ("**{}**" if is_default(cls) else "{}").format(link(cls, "methods/")),
                    summary_of(cls),
                )
                for cls in methods
                if cls not in tests
            ],
        ),
        LEGEND,
    ]


def section(cls: type[Method], neighbours: Sequence[type[Method]]) -> list[str]:
    parts = [f"## {cls.__name__}", escaped(inspect.getdoc(cls) or ""), facts(cls)]
    if declared := parameters_of(cls):
        rows = [(f"`{name}`", value(one.default), one.unit, allowed(one), one.help) for name, one in declared.items()]
        parts.append(table(("parameter", "default", "unit", "range", "meaning"), rows))
    if cls.presets:
        rows = [(f"`{name}`", settings(values)) for name, values in cls.presets.items()]
        parts.append(table(("preset", "sets"), rows))
    twin = next(other for other in neighbours if other.reports == cls.reports)
    if cls.reports and twin is not cls:
        parts.append(f"It has the measures of {link(twin)}.")
    elif cls.reports:
        rows = [(f"`{one.name}`", one.unit, one.meaning) for one in cls.reports]
        parts.append(table(("measure", "unit", "meaning"), rows))
    return parts


def facts(cls: type[Method]) -> str:
    lines = [f"Role: `{cls.role}`." + (f' It is the test `"{cls.test}"`.' if cls.test else "")]
    if cls.finds:
        lines.append(f"Events: {names(cls.finds)}.")
    # A test made of parts leaves the choice of sensor to them.
    if not cls()._parts():
        lines.append(
            f"Places: {names(cls.places) or 'any'}. It needs {names(cls.needs)}, at {cls.lowest_rate:g} Hz or more, "
            f"for {cls.shortest:g} s without a gap."
        )
    return "\n".join(f"- {line}" for line in lines)


def allowed(one: Parameter) -> str:
    if one.is_part:
        return f"role `{one.default.role}`"
    if one.choices:
        text = ", ".join(map(value, one.choices))
    elif one.range:
        text = f"{one.range[0]:g} to {one.range[1]:g}"
    else:
        text = "`True`, `False`" if isinstance(one.default, bool) else ""
    return text + (" †" if text and one.tune and not isinstance(one.default, tuple) else "")


def value(given: Any) -> str:
    if not isinstance(given, Method):
        return f"`{given!r}`".replace("'", '"')
    usual = type(given)()
    changed = {name: own for name in parameters_of(given) if (own := getattr(given, name)) != getattr(usual, name)}
    return link(type(given)) + (f" with ({settings(changed)})" if changed else "")


def settings(values: Any) -> str:
    return ", ".join(f"`{name}` = {value(one)}" for name, one in values.items())


def link(cls: type[Method], folder: str = "") -> str:
    package = package_of(cls)
    return f"[`ml.{package}.{cls.__name__}`]({folder}{package}.md#{cls.__name__.lower()})"


def package_of(cls: type[Method]) -> str:
    return cls.__module__.split(".")[1]


def is_default(cls: type[Method]) -> bool:
    return type(default_methods().get(cls.role)) is cls


def names(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def escaped(text: str) -> str:
    """Prose in which a product or an inequality is not taken for Markdown."""
    return re.sub(r"`[^`]*`|\*\*\[|\)\*\*|([*<])", lambda found: f"\\{found[1]}" if found[1] else found[0], text)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(escaped(cell).replace("|", r"\|") for cell in row) + " |" for row in [header, *rows]]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


if __name__ == "__main__":
    for path, text in pages().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")
