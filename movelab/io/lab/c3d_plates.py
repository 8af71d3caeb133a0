"""Force plates from a C3D file's analog channels, on the laboratory's axes. Types 1 to 7 of the specification."""

import numpy as np

from movelab.io.lab.c3d_file import C3D
from movelab.io.lab.scene import LOADED_PLATE, Plate, plausible

_CHANNELS = {1: 6, 2: 6, 3: 8, 4: 6, 5: 8, 6: 12, 7: 8}
_CALIBRATED = {4: 6, 5: 6, 6: 12, 7: 8}
_MOMENT_LENGTHS = {"nm": 1.0, "nmm": 0.001, "ncm": 0.01}
_FAR_OFF = 3.0  # m


class _UnusableError(Exception):
    pass


def c3d_plates(
    c3d: C3D, analog: np.ndarray, time: np.ndarray, metres: float, notes: list[str]
) -> tuple[list[Plate], np.ndarray]:
    """The plates, and the corners of each in metres. Moments are about the centre of a plate's surface."""
    plates, placed = [], []
    kinds = c3d.numbers("FORCE_PLATFORM:TYPE")[: max(int(c3d.number("FORCE_PLATFORM:USED", 0)), 0)]
    for index, kind in enumerate(np.nan_to_num(kinds).astype(int)):
        try:
            corners = _slice(c3d, "CORNERS", index, 12).reshape(4, 3) * metres
            axes = plate_axes(corners)
            if axes is None:
                raise _UnusableError("its corners are not given")
            force, moment = _load(c3d, analog, index, kind, metres)
        except _UnusableError as reason:
            notes.append(f"Left out plate {index + 1}, since {reason}.")
            continue
        cop = pressure_centre(force, moment) @ axes + corners.mean(axis=0)
        plates.append(Plate(label=str(index + 1), time=time, force=force @ axes, moment=moment @ axes, cop=cop))
        placed.append(corners)
    return plates, np.reshape(placed, (-1, 4, 3))


def plate_axes(corners: np.ndarray) -> np.ndarray | None:
    """The plate's x, y and z as rows, from its corners in the quadrants +x+y, -x+y, -x-y and +x-y."""
    x = corners[0] - corners[1]
    z = np.cross(x, corners[0] - corners[3])
    if not np.linalg.norm(z) > 0:
        return None
    axes = np.array([x, np.cross(z, x), z])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def pressure_centre(force: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """On the plate's own axes, from the point of its surface that the moment is about."""
    vertical = np.where(np.abs(force[:, 2:]) > 1e-6, force[:, 2:], np.nan)
    return moment[:, [1, 0, 2]] * [-1, 1, 0] / vertical


def _slice(c3d: C3D, name: str, index: int, size: int) -> np.ndarray:
    values = c3d.numbers(f"FORCE_PLATFORM:{name}")[index * size : (index + 1) * size]
    if len(values) < size or not np.isfinite(values).all():
        raise _UnusableError(f"FORCE_PLATFORM:{name} is incomplete")
    return values


def _load(c3d: C3D, analog: np.ndarray, index: int, kind: int, metres: float) -> tuple[np.ndarray, np.ndarray]:
    """The force, and the moment about the centre of the surface, on the plate's own axes."""
    if kind not in _CHANNELS:
        raise _UnusableError(f"it is of type {kind}, and only types 1 to 7 are read")
    wiring = c3d.rows("FORCE_PLATFORM:CHANNEL")[index : index + 1, : _CHANNELS[kind]].ravel()
    if len(wiring) < _CHANNELS[kind] or not ((wiring >= 1) & (wiring <= analog.shape[1])).all():
        raise _UnusableError("its analog channels are not in the file")
    channels = wiring.astype(int) - 1
    signals = analog[:, channels]
    if kind in _CALIBRATED:
        signals = plausible(signals @ _calibration(c3d, index, kind))
    origin = _slice(c3d, "ORIGIN", index, 3) * metres

    if kind == 1:
        force, zero = signals[:, :3], np.zeros(len(signals))
        free = np.column_stack([zero, zero, signals[:, 5]])
        return force, (np.cross(np.column_stack([signals[:, 3:5], zero]), force) + free) * metres
    if kind in (2, 4, 5):
        unit = "".join(c3d.texts("ANALOG:UNITS")[channels[3] : channels[3] + 1]) if kind == 2 else ""
        force = signals[:, :3]
        moment = signals[:, 3:] * _MOMENT_LENGTHS.get("".join(filter(str.isalpha, unit.lower())), metres)
        loaded = np.abs(force[:, 2]) > LOADED_PLATE
        # N mm that are labelled N m would put the person far off the plate.
        if loaded.any() and np.median(np.hypot(*moment[loaded, :2].T) / np.abs(force[loaded, 2])) > _FAR_OFF:
            moment = moment / 1000
        # The surface lies above the sensors, at negative z. Much software stores the opposite vector.
        return force, moment + np.cross(force, -origin if origin[2] > 0 else origin)

    if kind == 6:
        x, y, z = signals[:, 0::3].T, signals[:, 1::3].T, signals[:, 2::3].T
        signals = np.column_stack([x[0] + x[1], x[2] + x[3], y[0] + y[3], y[1] + y[2], *z])
    a, b, depth = np.abs(origin)
    x12, x34, y14, y23, z1, z2, z3, z4 = signals.T
    force = np.column_stack([x12 + x34, y14 + y23, z1 + z2 + z3 + z4])
    moment = np.column_stack([b * (z1 + z2 - z3 - z4), a * (z2 + z3 - z1 - z4), b * (x34 - x12) + a * (y14 - y23)])
    return force, moment + np.cross(force, [0, 0, -depth])


def _calibration(c3d: C3D, index: int, kind: int) -> np.ndarray:
    """The matrix that takes a row of channels to a row of forces and moments."""
    inputs, outputs = _CHANNELS[kind], _CALIBRATED[kind]
    stored = c3d.numbers("FORCE_PLATFORM:CAL_MATRIX")
    if not stored.size and inputs == outputs:
        return np.eye(inputs)
    matrix = _slice(c3d, "CAL_MATRIX", index, inputs * outputs)
    if c3d.text("FORCE_PLATFORM:MATRIX_STORE").upper() == "BYROW":
        return matrix.reshape(outputs, inputs).T
    return matrix.reshape(inputs, outputs)
