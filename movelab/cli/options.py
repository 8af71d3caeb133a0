"""The options that several commands share."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from movelab.errors import InputError

Reference = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The true events: a table of events, a file of markers, or a data.mat."),
]
Offset = Annotated[
    str,
    typer.Option(
        metavar="SECONDS", help="Add this to the reference's times. auto finds it from markers.", show_default=False
    ),
]
Source = Annotated[
    str | None,
    typer.Option("--source", metavar="NAME", help="Where the true events come from: stored, markers or plates."),
]
Markers = Annotated[
    list[str] | None, typer.Option(metavar="LANDMARK=NAME", help="Name a marker, as in left_heel=M12. Repeat it.")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Print the address without opening a browser.")]
Report = Annotated[
    Path | None, typer.Option(metavar="OUT.html", help="Also write a report to read and to print, as one HTML file.")
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="How many local processes share the work.")]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on, such as tcp://10.0.0.5:8786.")
]
Port = Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="The port to listen on.")]

#: The keywords of `movelab.read` that the user gave.
Reading = dict[str, Any]

_READING = {
    "sensor": (str | None, "PLACE", "Where the sensor was worn, such as lower_back; of several, the one to keep."),
    "mounting": (str | None, "X,Y,Z", "Where x, y and z roughly point, such as up,right,forward."),
    "rate": (float | None, "HZ", "Samples a second, for a file without timestamps."),
    "trial": (str | None, "NAME", "Which trial of a file that holds several, such as Test11/Trial1."),
    "height": (float | None, "METRES", "The person's height."),
    "sensor_height": (float | None, "METRES", "The sensor's height above the floor, while the person stands."),
    "units": (str | None, "LIST", "Units that the file omits or states wrongly, such as acc=g,gyr=rad/s,time=ms."),
    "columns": (str | None, "LIST", "What a table's columns hold, such as time=t,acc=ax,ay,az."),
    "date_order": (str | None, "ORDER", "dmy or mdy, for dates such as 03/04/2024."),
    "time_zone": (str | None, "ZONE", "Where the recording was made, such as Europe/Berlin, for calendar days."),
}
_KEYWORD = re.compile(rf"""\b({"|".join(_READING)})=("[^"]*"|\{{[^}}]*\}}|\d+(?:\.\d+)?)""")
_QUOTED = re.compile(r"""["']([^"']+)["']""")


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `movelab.read`. Those that the user gave reach it as its `reading` parameter."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        reading = {name: value for name in _READING if (value := arguments.pop(name)) is not None}
        for name in reading.keys() & {"units", "columns"}:
            from movelab.io.options import check_options

            reading[name] = getattr(check_options(**{name: reading[name]}), name)
        command(**arguments, reading=reading)

    own = [one for one in inspect.signature(command).parameters.values() if one.name != "reading"]
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, typer.Option(flag_of(name), metavar=metavar, help=text)],
        )
        for name, (kind, metavar, text) in _READING.items()
    ]
    run.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in own + shared}
    return run


def named_markers(pairs: list[str] | None) -> dict[str, str] | None:
    if bad := [pair for pair in pairs or () if "=" not in pair]:
        raise InputError(f"--marker is a landmark and a marker's name, as in left_heel=M12, but this is {bad[0]!r}.")
    return {landmark.strip(): name.strip() for landmark, name in (pair.split("=", 1) for pair in pairs or ())} or None


def reference_options(offset: str, source: str | None, marker: list[str] | None) -> dict[str, Any]:
    """Those that the user gave, under the names of a study's columns."""
    given = {"offset": offset, "reference_source": source, "markers": named_markers(marker)}
    return {name: value for name, value in given.items() if value}


def flag_of(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def with_option_hint(message: str) -> str:
    """A message that advises a keyword of `movelab.read`, followed by the same advice as an option."""
    hints = []
    for keyword, value in _KEYWORD.findall(message):
        pairs = re.findall(r"""["'](\w+)["']: (["'][^"']+["']|\[.*?["']\])""", value)
        plain = ",".join(f"{key}={','.join(_QUOTED.findall(items))}" for key, items in pairs) or value.strip('"')
        hints.append(f'{flag_of(keyword)} "{plain}"' if " " in plain else f"{flag_of(keyword)} {plain}")
    if "offset=" in message:
        hints.append("--offset SECONDS")
    if 'source="markers"' in message:
        hints.append("--source markers")
    if "markers={" in message:
        hints.append("--marker LANDMARK=NAME")
    return f"{message} On the command line: {' or '.join(dict.fromkeys(hints))}" if hints else message
