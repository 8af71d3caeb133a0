"""Small laboratory files, written from each format's description, of one made-up walk along x."""

import struct

import numpy as np

MARKERS = ["LHEE", "RHEE", "SACR", "C7"]
FRAMES = 30
#: In mm, with z up.
POINTS = np.array([[0, 90, 40], [300, -90, 60], [150, 5, 950], [170, 10, 1450]]) + np.arange(FRAMES)[:, None, None] * [
    10.0,
    0,
    0,
]
#: The same walk in a laboratory whose y is up.
Y_UP = POINTS[..., [0, 2, 1]] * [1, 1, -1]
#: A plate of 600 by 400 mm about (500, 300, 0). Its x is the laboratory's y, its y is x, and its z points down.
CORNERS = np.array([[700, 600, 0], [700, 0, 0], [300, 0, 0], [300, 600, 0]], dtype=float)
INTEL, DEC, MIPS = 84, 85, 86


def _numbers(values, kind, processor):
    order = ">" if processor == MIPS else "<"
    if kind == "i2":
        return np.rint(np.ravel(values)).astype(np.int64).astype(order + kind).tobytes()
    if processor == DEC:
        return (np.ravel(values) * 4).astype("<f4").view("<u2").reshape(-1, 2)[:, ::-1].tobytes()
    return np.asarray(values).astype(order + kind).tobytes()


def _parameter(value, processor):
    array = np.asarray(value)
    if array.dtype.kind == "U":
        width = max(len(text) for text in array.ravel())
        kind, shape, data = -1, (width, *array.shape), b"".join(text.encode().ljust(width) for text in array.ravel())
    else:
        kind, shape = (2 if array.dtype.kind == "i" else 4), array.shape[::-1]
        data = _numbers(array, "i2" if kind == 2 else "f4", processor)
    return struct.pack("bB", kind, len(shape)) + bytes(shape) + data + b"\0"


def c3d(points=POINTS, analog=None, parameters=None, *, first=1, processor=INTEL, scale=-1.0, header_events=()):
    """At 100 Hz, with NaN for an invalid point. `parameters` are named as in "POINT:UNITS"."""
    frames, count = points.shape[:2]
    analog = np.empty((0, 0)) if analog is None else analog
    given = {"POINT:LABELS": MARKERS, "POINT:UNITS": "mm", "ANALOG:USED": analog.shape[1]} | (parameters or {})
    groups = list(dict.fromkeys(name.split(":")[0] for name in given))
    records = [(-number, name, b"\0") for number, name in enumerate(groups, 1)]
    for name, value in given.items():
        group, _, short = name.partition(":")
        records.append((groups.index(group) + 1, short, _parameter(value, processor)))
    section = b"".join(
        struct.pack("bb", len(name), group) + name.encode() + _numbers(len(body) + 2, "i2", processor) + body
        for group, name, body in records
    )
    blocks = (len(section) + 8) // 512 + 1
    header = b"\2\x50" + _numbers(
        [count, analog.size // frames, first, min(first + frames - 1, 65535), 0], "i2", processor
    )
    header += _numbers([scale], "f4", processor) + _numbers([2 + blocks, len(analog) // frames], "i2", processor)
    header = (header + _numbers([100.0], "f4", processor)).ljust(298, b"\0")
    header += _numbers([12345, len(header_events), 0], "i2", processor)
    header = (header + _numbers([time for time, _ in header_events], "f4", processor)).ljust(396, b"\0")
    header += b"".join(label.encode().ljust(4) for _, label in header_events)
    stored = np.dstack(
        [np.nan_to_num(points, nan=7) / max(scale, 1 if scale < 0 else 0), -np.isnan(points[..., 0]).astype(int)]
    )
    data = np.hstack([stored.reshape(frames, -1), analog.reshape(frames, analog.size // frames)])
    return (
        header.ljust(512, b"\0")
        + (bytes([1, 0x50, blocks, processor]) + section).ljust(512 * blocks, b"\0")
        + _numbers(data, "f4" if scale < 0 else "i2", processor)
    )


def plate_parameters(kind, channels, origin):
    return {
        "FORCE_PLATFORM:USED": 1,
        "FORCE_PLATFORM:TYPE": [kind],
        "FORCE_PLATFORM:CORNERS": [CORNERS],
        "FORCE_PLATFORM:ORIGIN": [np.asarray(origin, dtype=float)],
        "FORCE_PLATFORM:CHANNEL": [np.arange(channels) + 1],
    }


def rows(leading, values, separator):
    return "".join(
        separator.join([*map(str, first), *("" if np.isnan(x) else f"{x:.4f}" for x in np.ravel(row))]) + "\n"
        for first, row in zip(leading, values, strict=False)
    )


def trc(points=Y_UP, count=4, unit="mm"):
    return (
        "PathFileType\t4\t(X/Y/Z)\twalk.trc\n"
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\tOrigDataRate\tOrigDataStartFrame\tOrigNumFrames\n"
        f"60.00\t60.00\t{len(points)}\t{count}\t{unit}\t60.00\t1\t{len(points)}\n"
        "Frame#\tTime\t" + "\t\t\t".join(MARKERS) + "\t\t\t\n"
        "\t\t" + "\t".join(f"{axis}{n}" for n in range(1, 5) for axis in "XYZ") + "\n\n"
    ) + rows([(n + 1, f"{n / 60:.3f}") for n in range(len(points))], points, "\t")


def mot(names=("ground_force_v", "ground_force_p", "1_ground_force_v", "1_ground_force_p", "ground_torque_")):
    values = np.tile([10, 700, -5, 0.4, 0, 0.1, 20, 300, 6, 0.8, 0, -0.1, 0, 3, 0], (FRAMES, 1))
    header = "\t".join(["time", *(name + axis for name in names for axis in "xyz")])
    return f"walk\nversion=1\nnRows={FRAMES}\nnColumns=16\nendheader\n{header}\n" + rows(
        [(f"{n / 600:.4f}",) for n in range(FRAMES)], values, "\t"
    )


def vicon(points=POINTS):
    """Frames 201 onward, with a plate and an inertial sensor at three samples a frame."""
    devices = np.tile([5, 0, -700, 0, 14000, 0, 520, 300, 0, 0.1, 0, 0, 9810], (3 * FRAMES, 1))
    return (
        "Events\n100\nSubject,Context,Name,Time (s),Description\n"
        "Ann,Right,Foot Off,2.2,The instant the toe leaves the ground\nAnn,Left,Foot Strike,2.05,\n\n"
        "Devices\n300\n,,AMTI - Force,,,AMTI - Moment,,,AMTI - CoP,,,EMG - Voltage,Left Foot - accel,,,\n"
        "Frame,Sub Frame,Fx,Fy,Fz,Mx,My,Mz,Cx,Cy,Cz,1,x,y,z\n,,N,N,N,N.mm,N.mm,N.mm,mm,mm,mm,V,mm/s²,mm/s²,mm/s²\n"
        + rows([(201 + n // 3, n % 3) for n in range(3 * FRAMES)], devices, ",")
        + "\nTrajectories\n100\n,,"
        + "".join(f"Ann:{name},,," for name in MARKERS)
        + f"\nFrame,Sub Frame{',X,Y,Z' * 4}\n,{',mm' * 12}\n"
        + rows([(201 + n, 0) for n in range(FRAMES)], points, ",")
    )


def qualisys(points=POINTS, *, timed=True, named=True):
    """Frames 101 onward, if it is `timed`."""
    names = ["Frame", "Time"] * timed + [f"{name} {axis}" for name in MARKERS for axis in "XYZ"]
    return (
        f"FILE_VERSION\t2.0.0\nNO_OF_FRAMES\t{FRAMES}\nNO_OF_CAMERAS\t8\nNO_OF_MARKERS\t4\nFREQUENCY\t100\n"
        "TIME_STAMP\t2024-05-06, 10:11:12.500\t1306.25\nDATA_INCLUDED\t3D\nEVENT\tRHS\t111\t1.10000\n"
        + "\t".join(["MARKER_NAMES", *MARKERS])
        + "\n"
        + ("\t".join(names) + "\n") * named
        + rows([(101 + n, f"{1 + n / 100:.5f}")[: 2 * timed] for n in range(FRAMES)], np.nan_to_num(points), "\t")
    )


def motive(points=Y_UP):
    """With a rigid body's rotation and solved marker before the measured markers."""
    values = np.hstack([np.ones((FRAMES, 7)), points.reshape(FRAMES, -1) / 10])
    names = ["Box"] * 4 + ["Box:Marker1"] * 3 + [name for name in MARKERS for _ in "xyz"]
    return (
        "Format Version,1.23,Take Name,walk,Export Frame Rate,120.000000,Capture Start Time,2021-04-18 02.24.27.730 PM,"
        f"Total Exported Frames,{FRAMES},Length Units,Centimeters\n\n"
        f",Type{',Rigid Body' * 4}{',Rigid Body Marker' * 3}{',Marker' * 12}\n,Name,{','.join(names)}\n,ID{',1' * 19}\n"
        f",{',Rotation' * 4}{',Position' * 15}\nFrame,Time (Seconds),X,Y,Z,W{',X,Y,Z' * 5}\n"
    ) + rows([(n, f"{n / 120:.6f}") for n in range(FRAMES)], values, ",")


def motive_plate():
    values = np.tile([1, 2, 600, -30, -12, 3, 0.02, -0.05, 0], (FRAMES, 1))
    values[4:6] = 0
    return (
        "Format Version,1.0,\nTake Name,stand,\nMocap Rate,100.00,\nMocap Rate Multiple,1.00,\n\n"
        "MocapFrame, MocapTime, DeviceFrame, Fx, Fy, Fz, Mx, My, Mz, Cx, Cy, Cz\n"
    ) + rows([(n, f"{n / 100:.6f}", n) for n in range(FRAMES)], values, ",")


def bioware():
    values = np.tile([1, 2, 400, 400, 0.01, 0.02, 3, 4, 300, 300, -0.03, 0.04], (FRAMES, 1))
    names, units = "\tFx\tFy\tFz\t|Ft|\tAx\tAy" * 2, "\tN\tN\tN\tN\tm\tm" * 2
    header = f"BioWare Version 5.3 Export\nDevice:\t9286AA\nRate (Hz):\t1000\nabs time (s){names}\n{units}\n"
    return header + rows([(f"{n / 1000:.6f}",) for n in range(FRAMES)], values, "\t")
