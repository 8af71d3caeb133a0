"""Recipes: a method and its parameters, as a small TOML file."""

from __future__ import annotations

import tomllib
from typing import TYPE_CHECKING, Any

from movelab._version import __version__
from movelab.core.files import PathLike, atomic_write, existing_file
from movelab.core.parameters import parameters_of
from movelab.core.registry import method_classes
from movelab.errors import InputError, unknown_name

if TYPE_CHECKING:
    from movelab.core.method import Method

FORMAT_VERSION = 1
_KEYS = ("format_version", "movelab_version", "method")


def read_recipe(path: PathLike) -> Method:
    """The method that `method.save(path)` wrote. A parameter left out of the file has its default."""
    file = existing_file(path)
    raw = file.read_bytes()
    try:
        # Notepad and PowerShell save with a byte-order mark, which TOML itself does not allow.
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"A recipe is TOML text in UTF-8, but {file.name} is not. Save it as UTF-8.") from error
    return parse_recipe(text, file.name)


def write_recipe(method: Method, path: PathLike) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(recipe_text(method), encoding="utf-8")


def parse_recipe(text: str, source: str) -> Method:
    try:
        return _from_document(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"A recipe is a TOML file, but {source} is not valid TOML: {error}.") from error
    except InputError as error:
        raise InputError(f"The recipe {source} cannot be used. {error}") from error


def recipe_text(method: Method) -> str:
    import tomlkit

    document = {"format_version": FORMAT_VERSION, "movelab_version": __version__, "method": _to_table(method)}
    return tomlkit.dumps(document)


def _to_table(method: Method) -> Any:
    import tomlkit

    table = tomlkit.table()
    table["name"] = type(method).__name__
    for name, declared in parameters_of(method).items():
        if not declared.is_part:
            meaning = " ".join(declared.help.split()) + (f" [{declared.unit}]" if declared.unit else "")
            table[name] = tomlkit.item(getattr(method, name)).comment(meaning)
    for name, part in method._parts().items():
        table[name] = _to_table(part)
    return table


def _from_document(document: dict[str, Any]) -> Method:
    version = document.get("format_version")
    if type(version) is not int or version < 1 or not isinstance(document.get("method"), dict):
        raise InputError("It needs a format_version and a [method] table, as method.save(path) writes them.")
    if version > FORMAT_VERSION:
        raise InputError(f"It has format {version}, and this movelab reads up to {FORMAT_VERSION}. Upgrade movelab.")
    for key in document:
        if key not in _KEYS:
            raise InputError(f"{key!r} stands outside the [method] table. Move it below that line.")
    return _from_table(document["method"])


def _from_table(table: dict[str, Any]) -> Method:
    classes, name = method_classes(), table.get("name")
    if not isinstance(name, str) or name not in classes:
        raise unknown_name("method", name, classes)
    given = {key: value for key, value in table.items() if key != "name"}
    return classes[name](**{key: _from_table(v) if isinstance(v, dict) else v for key, v in given.items()})
