"""Force plates in text, with columns such as Fx, Fy, Fz, Mx and COPx: Kistler BioWare, Bertec, AMTI and the like."""

import re
from pathlib import Path

import numpy as np

from movelab.errors import InputError
from movelab.io.lab.scene import LOADED_PLATE, Plate, checked_rate, in_units, listed_labels, scene_streams
from movelab.io.lab.sheets import Sheet, number_in, opening
from movelab.io.options import Options
from movelab.io.streams import Contents
from movelab.io.units import FACTORS, factor_of, unstated_unit

_UNIT = r"\s*(?:[\[(](?P<unit>[^\])]{0,20})[\])])?"
_CHANNEL = re.compile(
    r"(?:(?:fp|pf|plate)?[ _]?(?P<before>\d+)[ _.:-]*)?"
    rf"(?P<kind>f|m|cop|c|a)[ _]?(?P<axis>[xyz])[ _.]?(?P<after>\d*){_UNIT}",
    re.IGNORECASE,
)
_TIME = re.compile(rf"(?:abs )?(?:t|time|timestamp|tempo|zeit|temps|tiempo){_UNIT}", re.IGNORECASE)
_QUANTITIES = {"f": "force", "m": "moment", "cop": "cop", "c": "cop", "a": "cop"}
_LINES_SEARCHED = 100
# A centre of pressure is never this many metres from a plate's centre, and hardly ever within as many millimetres.
_REACH = 1.5


def is_plate_text(head: bytes) -> bool:
    return any(_names_a_plate(line) for line in opening(head[:16000]).splitlines()[:_LINES_SEARCHED])


def _names_a_plate(line: str) -> bool:
    if "fz" not in line.replace("_", "").replace(" ", ""):
        return False
    cells = re.split(r"[\t,;]" if re.search(r"[\t,;]", line) else r"\s+(?![\[(])", line)
    found = {match["kind"][0] + match["axis"] for cell in cells if (match := _CHANNEL.fullmatch(cell.strip()))}
    inertial = "az" in found or "acc" in line or "gyr" in line
    return "fz" in found and not inertial and any({f"{kind}x", f"{kind}y"} <= found for kind in "fmca")


def read_plate_text(file: Path, options: Options) -> Contents:
    sheet = Sheet(file)
    lines = sheet.lines[: 2 * _LINES_SEARCHED]
    header = next((at for at, line in enumerate(lines) if _names_a_plate(line.lower().replace('"', ""))), 0)
    sheet.lines[header] = re.sub(r" +(?=[\[(])", "", sheet.lines[header].lstrip("# "))
    sheet.separate_as(header)
    names = sheet.cells(header)
    # Units and empty lines may come before the first row with a number in it.
    start = sheet.find(r".*?(?<![^\s,;\"])[-+]?\d", header + 1) or len(sheet.lines)
    below = [cell.strip("[]()") for cell in sheet.cells(header + 1)] if start > header + 1 else []
    below += [""] * len(names)

    channels: dict[str, dict[tuple[str, str], tuple[int, str]]] = {}
    for column, name in enumerate(names):
        if match := _CHANNEL.fullmatch(name):
            key, label = (_QUANTITIES[match["kind"].lower()], match["axis"].lower()), match["before"] or match["after"]
            # BioWare repeats the same names for each plate.
            label = label or str(1 + sum(key in plate for plate in channels.values()))
            channels.setdefault(label, {})[key] = (column, match["unit"] or below[column])
    clock = next(((at, m["unit"] or below[at]) for at, name in enumerate(names) if (m := _TIME.fullmatch(name))), None)
    used = [column for plate in channels.values() for column, _ in plate.values()] + ([clock[0]] if clock else [])
    if not channels:
        raise InputError("The line that names the plate's columns cannot be read. Export the file again.")
    columns, notes = dict(zip(used, sheet.numbers(start, used).T, strict=True)), sheet.notes
    if others := [name for column, name in enumerate(names) if name and column not in used]:
        notes.append(f"Left out the column(s) {listed_labels(others)}.")

    if clock:
        time = _seconds(columns[clock[0]], options.units.get("time", clock[1]), notes)
    else:
        time = np.arange(len(columns[used[0]])) / _rate(sheet.lines[:header], options, file)
    plates = [
        _plate(label, time, {key: (columns[at], unit) for key, (at, unit) in plate.items()}, options, notes)
        for label, plate in channels.items()
    ]
    plates = [plate for plate in plates if plate.force is not None]
    if not plates:
        raise InputError("The columns of one plate carry the same number, as in Fz1, Mx1 and My1, but these do not.")
    if len(plates) > 1:
        notes.append("The file does not say where the plates lie, so each may be on its own axes.")
    weights = sum(np.nansum(np.abs(plate.force), axis=0) for plate in plates if plate.force is not None)
    up = "+y" if np.argmax(weights) == 1 else "+z"
    return Contents(
        streams=scene_streams(up, options, notes, plates=plates), notes=notes, facts={"format": "force-plate text"}
    )


def _seconds(time: np.ndarray, unit: str, notes: list[str]) -> np.ndarray:
    if not unit:
        unit = "ms" if np.isfinite(time).sum() > 1 and np.median(np.diff(time[np.isfinite(time)])) > 0.2 else "s"
        notes.append(f"The time states no unit. It was taken as {unit}, since plates are sampled at 5 Hz or more.")
    return time * factor_of("time", unit)


def _rate(above: list[str], options: Options, file: Path) -> float:
    stated = re.search(r"(?i)(?:rate|frequency)[^\d\n]{0,20}(\d+(?:[.,]\d+)?)", "\n".join(above))
    if rate := options.rate or (stated and checked_rate(number_in(stated[1]))):
        return rate
    raise InputError(
        f'{file.name} has no time column and states no sampling rate. Give it: read("{file.name}", rate=100).'
    )


def _plate(
    label: str,
    time: np.ndarray,
    channels: dict[tuple[str, str], tuple[np.ndarray, str]],
    options: Options,
    notes: list[str],
) -> Plate:
    signals: dict[str, np.ndarray] = {}
    for quantity, needed in (("force", "z"), ("moment", "xy"), ("cop", "xy")):
        if not all((quantity, axis) in channels for axis in needed):
            continue
        absent = np.full(len(time), 0.0 if quantity == "cop" else np.nan)
        values, units = zip(*(channels.get((quantity, axis), (absent, "")) for axis in "xyz"), strict=True)
        stacked, stated = np.column_stack(values), {re.sub("[-_]", "", unit) for unit in units if unit}
        if quantity not in options.units and len({factor_of(quantity, unit) for unit in stated}) > 1:
            raise InputError(
                f"The axes of the {quantity} share a unit, but these have {listed_labels(sorted(stated))}."
            )
        unit = options.units.get(quantity) or min(stated, default="") or _unit(quantity, stacked, signals, notes)
        signals[quantity] = in_units(quantity, stacked, unit, options)
    return Plate(label=label, time=time, **signals)


def _unit(quantity: str, values: np.ndarray, known: dict[str, np.ndarray], notes: list[str]) -> str:
    """A unit that the file leaves out, from how the moment, the force and the centre of pressure must agree."""
    if quantity == "force":
        notes.append("The force states no unit, and was taken as N.")
        return "N"
    vertical = np.abs(known["force"][:, 2]) if "force" in known else np.zeros(len(values))
    sizes = np.hypot(*values[:, :2].T)
    loaded = (vertical > LOADED_PLATE) & np.isfinite(sizes)
    if not loaded.any():
        return next(iter(FACTORS[quantity]))
    if quantity == "moment":
        unit = "N mm" if np.quantile(sizes[loaded] / vertical[loaded], 0.95) > _REACH else "N m"
    else:
        arms = known.get("moment", np.full(values.shape, np.nan))[loaded, :2] / vertical[loaded, None]
        spread, true = (np.hypot(*np.std(one, axis=0)) for one in (values[loaded, :2], arms))
        fitting = [name for name, factor in FACTORS["cop"].items() if true / 2 < spread * factor < true * 2]
        if not fitting:
            raise unstated_unit(quantity)
        unit = fitting[0]
    notes.append(f"The {quantity} states no unit. It was taken as {unit}, which fits the plate's other signals.")
    return unit
