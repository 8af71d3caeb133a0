"""One known movement, and ways to write it as a table."""

import numpy as np

from movelab.core.recording import G

RATE = 50
TIME = np.arange(400) / RATE
# The sensor swings about its z axis, so that gravity and the gyroscope agree exactly.
ANGLE = 0.3 + 0.5 * np.sin(2 * np.pi * 0.25 * TIME)
ACC = np.column_stack([G * np.cos(ANGLE), -G * np.sin(ANGLE), 0.2 * np.sin(9 * TIME)]).round(4)
GYR = np.column_stack([np.sin(7 * TIME), np.cos(5 * TIME), 45 * np.cos(2 * np.pi * 0.25 * TIME)]).round(4)
RADIANS = np.radians(GYR)
HEADER = "time [s],acc_x [m/s^2],acc_y [m/s^2],acc_z [m/s^2],gyr_x [deg/s],gyr_y [deg/s],gyr_z [deg/s]"


def rows(*columns, sep=",", number="{:.6f}"):
    """Lines of cells. A column is a list of text or an array, of one or three numbers a row."""

    def cells(value):
        return [value] if isinstance(value, str) else [number.format(one) for one in np.atleast_1d(value)]

    return "".join(
        sep.join(cell for value in row for cell in cells(value)) + "\n" for row in zip(*columns, strict=True)
    )


def whole(numbers):
    return [str(int(number)) for number in numbers]


def stamps(start, form, time=TIME):
    moments = np.datetime64(start, "us") + np.rint(time * 1e6).astype("timedelta64[us]")
    return [moment.strftime(form.replace("%3", f"{moment.microsecond // 1000:03}")) for moment in moments.tolist()]


def saved(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_movement(recording, *, gyr=True, sensor=0):
    np.testing.assert_allclose(recording.time, TIME, atol=1e-4)
    np.testing.assert_allclose(recording.acc[:, sensor], ACC, atol=2e-4)
    assert recording.gravity[sensor]
    if gyr:
        np.testing.assert_allclose(recording.gyr[:, sensor], GYR, atol=2e-4)


def notes(recording):
    return " ".join(recording.notes)


CLEAN = f"{HEADER}\n{rows(TIME, ACC, GYR)}"
