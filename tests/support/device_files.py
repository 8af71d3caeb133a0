"""Small files of loggers, written from each format's description. Samples are in the logger's own counts."""

import io
import struct
import zipfile
from datetime import datetime, timedelta
from functools import reduce
from operator import xor

import numpy as np

START = datetime(2024, 2, 29, 23, 59, 58)


def counts(samples, g=256, seed=0):
    """Gravity along z, and noise."""
    return np.random.default_rng(seed).integers(-40, 40, (samples, 3)) + np.array([0, 0, g])


def cwa(acc, gyr=None, *, packed=False, true_rate=100.0, fractions=True, pause_after=None, place=""):
    """Set to 100 Hz. With a gyroscope, a g is 2048 counts and its range 250 deg/s. A pause lasts a minute."""
    size = 120 if packed else 80 if gyr is None else 40
    data = (b"MD\xfc\x03\0\x39\x30".ljust(64, b"\0") + f"_p={place}".encode()).ljust(1024)
    for number, first in enumerate(range(0, len(acc), size)):
        part = acc[first : first + size]
        if packed:
            body = b"".join(
                struct.pack("<I", 1 << 30 | sum((int(x) // 2 & 1023) << 10 * at for at, x in enumerate(row)))
                for row in part
            )
        else:
            body = (part if gyr is None else np.hstack([gyr[first : first + size], part])).astype("<i2").tobytes()
        pause = 60 * (pause_after is not None and number > pause_after)
        second, fraction = divmod((first + 30) / true_rate, 1)
        fraction = int(fraction * 32768) * fractions
        stamped = 30 - (fraction * 100 >> 15) if fractions else round(second * true_rate) - first
        when = START + timedelta(seconds=second + pause)
        stamp = (when.year - 2000) << 26 | when.month << 22 | when.day << 17 | when.hour << 12 | when.minute << 6
        scales, layout = (0, 0x30 if packed else 0x32) if gyr is None else (3 << 13 | 5 << 10, 0x62)
        fields = fraction | fractions << 15, 0, number, stamp | when.second, scales, 0, 0, 0, 0x4A, layout, stamped
        sector = (b"AX\xfc\x01" + struct.pack("<HIIIHHBBBBhH", *fields, len(part)) + body).ljust(510, b"\0")
        data += sector + struct.pack("<H", -sum(struct.unpack("<255H", sector)) % 65536)
    return data


def geneactiv(acc, rate="100", page=3.0):
    """A g is 256 counts, and x is 2 counts too high."""
    text = (
        "Device Identity\nDevice Unique Serial Code:012345\n\nConfiguration Info\n"
        f"Measurement Frequency:{rate} Hz\nTime Zone:GMT -03:30\n\nSubject Info\nDevice Location Code:left wrist\n\n"
        "Calibration Data\nx gain:25600\nx offset:200\ny gain:25600\ny offset:0\nz gain:25600\nz offset:0\n\n"
        f"Memory Status\nNumber of Pages:{len(acc) // 300}\n\n"
    )
    for number, part in enumerate(np.split(acc + np.array([2, 0, 0]), len(acc) // 300)):
        when = START + timedelta(seconds=number * page)
        text += (
            f"Recorded Data\nDevice Unique Serial Code:012345\nSequence Number:{number}\n"
            f"Page Time:{when:%Y-%m-%d %H:%M:%S}:{when.microsecond // 1000:03}\nUnassigned:\nTemperature:21.5\n"
            f"Battery voltage:4.1\nDevice Status:Recording\nMeasurement Frequency:{rate}\n"
            + "".join(f"{x & 4095:03X}{y & 4095:03X}{z & 4095:03X}004" for x, y, z in part)
            + "\n"
        )
    return text.replace("\n", "\r\n").encode()


def twelve_bit(acc):
    digits = "".join(f"{value & 4095:03x}" for value in np.ravel(acc))
    return bytes.fromhex(digits + "0" * (len(digits) % 2))


def record(kind, second, payload):
    body = struct.pack("<BBIH", 0x1E, kind, int((START - datetime(1970, 1, 1)).total_seconds()) + second, len(payload))
    return body + payload + bytes([reduce(xor, body + payload, 0xFF)])


def log(acc, kind=26, seconds=range(10**6)):
    """At 30 Hz, with a battery record and padding among the samples."""
    payloads = [
        part.astype("<i2").tobytes() if kind == 26 else twelve_bit(part[:, [1, 0, 2]] if kind == 0 else part)
        for part in np.split(acc, len(acc) // 30)
    ]
    return b"".join(
        record(kind, second, payload) + record(2, second, b"\x1e\x10") + b"\0\0"
        for second, payload in zip(seconds, payloads, strict=False)
    )


def gt3x(samples, name="log.bin", serial="TAS1", compression=zipfile.ZIP_STORED):
    ticks = (START - datetime(1, 1, 1)) // timedelta(seconds=1) * 10**7
    info = (
        f"Serial Number: {serial}\nSample Rate: 30\nStart Date: {ticks}\nTimeZone: 01:00:00\nLimb: Wrist\nSide: Right\n"
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for member, content in ((name, samples), ("info.txt", info)):
            archive.writestr(zipfile.ZipInfo(member), content, compression)
    return buffer.getvalue()


def edf(signals, annotations=(), *, kind="EDF+C", width=2):
    """Records of a second. `signals` maps a label to a unit and a row of counts a record; a count is half a unit."""
    stored = {
        label: (unit, [row.astype("<i4").view("u1").reshape(-1, 4)[:, :width].tobytes() for row in values])
        for label, (unit, values) in signals.items()
    }
    if annotations:
        stored["EDF Annotations"] = ("", [text.encode().ljust(30 * width, b"\0") for text in annotations])
    records = list(zip(*(values for _, values in stored.values()), strict=True))
    count = len(stored)
    general = [("X", 80), ("Startdate 29-FEB-2024", 80), ("29.02.2423.59.58", 16), (256 * (count + 1), 8), (kind, 44)]
    fields = [*general, (len(records), 8), (1, 8), (count, 4), *((label, 16) for label in stored), ("", 80 * count)]
    fields += [(unit, 8) for unit, _ in stored.values()]
    fields += [(limit, 8) for limit in (-4000, 4000, -8000, 8000) for _ in stored]
    fields += [("", 80 * count), *((len(part) // width, 8) for part in records[0]), ("", 32 * count)]
    header = "".join(str(value).ljust(size) for value, size in fields).encode()
    return (b"0       " if width == 2 else b"\xffBIOSEMI") + header + b"".join(map(b"".join, records))


def matlab_73(path, variables):
    """As MATLAB's save(..., '-v7.3'): a dictionary is a struct, a list an array of structs or else a cell array."""
    import h5py

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for key, child in value.items():
                put(node, key, child)
        elif isinstance(value, list) and isinstance(value[0], dict):
            node, kind = group.create_group(name), "struct"
            for key in value[0]:
                node[key] = references([one[key] for one in value])
        elif isinstance(value, list):
            node, kind = group.create_dataset(name, data=references(value)), "cell"
        elif isinstance(value, str):
            node, kind = (
                group.create_dataset(name, data=np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]),
                "char",
            )
        else:
            array, kind = np.atleast_2d(np.asarray(value, dtype=float)), "double"
            node = group.create_dataset(name, data=array.T if array.size else np.zeros(2, "u8"))
            if not array.size:
                node.attrs["MATLAB_empty"] = 1
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    def references(values):
        nodes = [put(file.require_group("#refs#"), str(next(numbers)), value) for value in values]
        return np.array([[node.ref] for node in nodes], dtype=h5py.ref_dtype)

    numbers = iter(range(10**6))
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
