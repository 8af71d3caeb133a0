"""`movelab simulate`: write a simulated recording and its truth, a study, or a recording made worse."""

import ast
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from movelab.cli.output import say
from movelab.core.files import as_path, check_writable
from movelab.core.progress import progress_bar
from movelab.errors import InputError, unknown_name

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_SUFFIXES = (".csv.gz", ".csv", ".nc")
_WHAT = "walk, timed_walk, tug, transfers, stand, tremor, tapping, reaction, falls, day, still, study, or a recording."


def _severity(of: str) -> Any:
    return typer.Option(metavar="0..4", help=f"The severity of {of}.", show_default=False)


def simulate(
    what: Annotated[str, typer.Argument(metavar="WHAT", help=_WHAT)],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .csv, .csv.gz or .nc file, or a study's folder.")
    ] = None,
    duration: Annotated[float | None, typer.Option(metavar="SECONDS", help="For a movement that has one.")] = None,
    rate: Annotated[float | None, typer.Option(metavar="HZ", help="In place of the sensor model's.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Chooses the person and the noise.")] = 0,
    sensor: Annotated[
        list[str] | None, typer.Option(metavar="PLACE", help="Where a sensor is worn. Repeat it for several.")
    ] = None,
    sensor_model: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="ideal, wearable, ellipse-e, metamotionr, dynaport, early-phone or a .toml."),
    ] = None,
    tremor: Annotated[float, _severity("tremor")] = 0.0,
    bradykinesia: Annotated[float, _severity("bradykinesia")] = 0.0,
    dyskinesia: Annotated[float, _severity("dyskinesia")] = 0.0,
    setting: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="Any other setting of the movement, the disorder or the sensor model, such as turns=[90,-180], "
            "tremor_frequency=5 or bits=8. Repeat it for several.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write a simulated recording, with its truth beside it."""
    from movelab.core.parameters import parameters_of
    from movelab.simulate import Disorder, SensorModel
    from movelab.simulate.catalogue import MOVEMENTS
    from movelab.simulate.sensor_model import as_model

    kinds = [*MOVEMENTS, "still", "study"]
    if what not in kinds and not as_path(what).exists():
        raise unknown_name("movement or file", what, kinds)
    given = {"duration": duration, "rate": rate, "sensors": sensor or None, "seed": seed}
    severities: dict[str, Any] = {"tremor": tremor, "bradykinesia": bradykinesia, "dyskinesia": dyskinesia}
    values = {name: x for name, x in given.items() if x is not None} | dict(map(_pair, setting or []))

    def take(owner: type) -> dict[str, Any]:
        return {name: values.pop(name) for name in parameters_of(owner) if name in values}

    if (disorder := Disorder(**severities | take(Disorder))) != Disorder():
        values["disorder"] = disorder
    if (changes := take(SensorModel)) or sensor_model:
        values["sensor_model"] = as_model(sensor_model or "wearable").replace(**changes)
    with progress_bar("simulating", sys.stderr.isatty()):
        written = _write(what, what in kinds, out, values, force)
    say(*(f"Saved {path} (simulated)." for path in written))


def _write(what: str, built_in: bool, out: Path | None, values: dict[str, Any], force: bool) -> list[Path]:
    from movelab import simulate as simulator
    from movelab.simulate.catalogue import MOVEMENTS, own_settings
    from movelab.simulate.wearer import Setup

    if what == "study":
        _refuse_others(what, values, ["people", "tests", "visits", "sensor_model", "seed"])
        return [simulator.write_study(out or "simulated_study", **values)]
    target = as_path(out or f"simulated_{what if built_in else 'recording'}{'.nc' if what == 'day' else '.csv'}")
    suffix = next((one for one in _SUFFIXES if target.name.lower().endswith(one)), None)
    if suffix is None:
        raise InputError(f"--out ends in {' or '.join(_SUFFIXES)}, but it is {target.name!r}. Change the name.")
    beside = target.with_name(target.name[: -len(suffix)] + (f".sway{suffix}" if what == "stand" else ".events.csv"))
    for path in (target, beside):
        check_writable(path)
        if path.exists() and not force:
            raise InputError(f"{path} exists. Choose another name with --out, or replace it with --force.")

    recording, truth = None, None
    if not built_in:
        _refuse_others("a recording", values, ["sensors", "disorder", "activity", "sensor_model", "seed"])
        recording, truth = _made_worse(what, **values)
    elif what == "still":
        _refuse_others(what, values, ["duration", "sensor_model", "seed"])
        recording = simulator.still(**values)
    else:
        _refuse_others(what, values, [*own_settings(what), *Setup.__annotations__])
        if what == "day" and suffix == ".nc":
            truth = simulator.write_day(target, **values)
        else:
            recording, truth = MOVEMENTS[what](**values)
    _save(recording, target)
    _save(truth, beside)
    return [target] if truth is None else [target, beside]


def _made_worse(
    file: str, sensors: Any = (), disorder: Any = None, sensor_model: Any = None, seed: int = 0, activity: str = "rest"
) -> "tuple[xr.Dataset, pd.DataFrame | None]":
    from movelab.io.reading import read
    from movelab.simulate import add_disorder, from_recording

    if not (disorder or sensor_model):
        raise InputError("A recording is given a disorder or another sensor. Add --tremor 2 or --sensor-model NAME.")
    if len(sensors) > 1:
        raise InputError("For a recording, --sensor states the place of its sensor or keeps one. Give it once.")
    recording, events = read(file, sensor=sensors[0] if sensors else None), None
    if disorder:
        recording, events = add_disorder(recording, disorder, activity=activity, seed=seed)
    return from_recording(recording, sensor_model, seed=seed) if sensor_model else recording, events


def _save(what: "xr.Dataset | pd.DataFrame | None", path: Path) -> None:
    import xarray as xr

    from movelab.io.saving import save
    from movelab.io.writing import write_csv, write_events

    if isinstance(what, xr.Dataset):
        (save if path.suffix.lower() == ".nc" else write_csv)(what, path)
    elif what is not None:
        write_events(what, path)


def _refuse_others(what: str, values: dict[str, Any], valid: list[str]) -> None:
    for name in values:
        if name not in valid:
            raise unknown_name(f"setting for {what} named", name, valid)


def _pair(text: str) -> tuple[str, Any]:
    """A setting's name, and its value as a number, list or truth value where it is one, or else as text."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"--set takes a name and a value, as in cadence=90, but this is {text!r}.")
    return name.replace("-", "_"), _value(value)


def _value(text: str) -> Any:
    try:
        return ast.literal_eval({"true": "True", "false": "False"}.get(text, text))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        # A shell takes the quotes off the words in a list.
        return [word.strip() for word in text.strip("[]").split(",")] if "," in text or text[:1] == "[" else text
