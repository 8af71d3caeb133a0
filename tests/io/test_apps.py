"""Each app's export of one known movement, laid out as the app documents it."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.tables import ACC, GYR, RADIANS, TIME, assert_movement, notes, rows, saved, stamps, whole

from movelab.core.recording import G
from movelab.errors import InputError
from movelab.io.reading import read

COUNT = np.arange(len(TIME))
EPOCH = 1_711_879_200
NOON = "2024-03-04T12:00:00"
XSENS = "Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
ACTIGRAPH = (
    "------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.3 date format dd/MM/yyyy at 50 Hz ------\n"
    "Serial Number: TAS1\nStart Time 12:00:00\nStart Date 04/03/2024\nEpoch Period (hh:mm:ss) 00:00:00\n-----------\n"
)
GENEACTIV = "Device Type,GENEActiv\nMeasurement Frequency,50.0 Hz\nDevice Location Code,left wrist\nTime Zone,GMT +01\n"
GENEACTIV += "Subject Notes,\0\0\0\0\0\0\0\0\nSensor type,MEMS accelerometer x-axis\nRange,-8 to 8\n" + "\n" * 93


def names(pattern, *stems, sep=","):
    return sep.join(pattern.format(stem, axis) for stem in stems for axis in "XYZ")


EXPORTS = {
    "Xsens MT Manager": "// Update Rate: 50.0Hz\n"
    + f"PacketCounter,SampleTimeFine,{XSENS}\n".replace(",", "\t")
    + rows(whole((65_400 + COUNT) % 2**16), [""] * len(TIME), ACC, RADIANS, sep="\t", number="{:.8f}"),
    "Xsens MT Manager, without a rate": "// General information:\n"
    + f"PacketCounter,SampleTimeFine,{XSENS}\n".replace(",", ";")
    + rows(whole(COUNT), whole(5000 + 200 * COUNT), ACC, RADIANS, sep=";", number="{:.8f}"),
    "Xsens DOT": f"sep=,\nDeviceTag:,A\n\nPacketCounter,SampleTimeFine,{XSENS}\n"
    + rows(whole(COUNT), whole((2**32 - 10**6 + 20_000 * COUNT) % 2**32), ACC, GYR),
    "Xsens DOT, streamed": f"PacketCounter,SampleTimeFine,{XSENS},\n"
    + rows(whole(COUNT), whole(20_000 * COUNT), ACC, GYR, [""] * len(TIME), sep=", "),
    "Physics Toolbox": "time;gFx;gFy;gFz;ax;ay;az;wx;wy;wz;\n"
    + rows(stamps(NOON, "%H:%M:%S:%3"), ACC / G, ACC - ACC.mean(0), RADIANS, sep=";").replace(".", ","),
    "SensorLog": f"loggingTime(txt),{names('{}{}(G)', 'accelerometerAcceleration', 'motionUserAcceleration')},"
    + f"{names('{}{}(rad/s)', 'gyroRotation', 'motionRotationRate')}\n"
    + rows(stamps(NOON, "%Y-%m-%dT%H:%M:%S.%3+01:00"), -ACC / G, 0 * ACC, RADIANS, RADIANS),
    "Shimmer": '"sep=\t"\nS_1_TimestampSync_FormattedUnix_CAL\t'
    + names("S_1_{}_{}_CAL", "Accel_WR", "Gyro", sep="\t")
    + "\n"
    + "\t".join(["yyyy/mm/dd hh:mm:ss.000", *["m/(s^2)"] * 3, *["deg/s"] * 3])
    + "\n"
    + rows(stamps(NOON, "%Y/%m/%d %H:%M:%S.%3"), ACC, GYR, sep="\t"),
    "Shimmer, with raw columns": f"Timestamp,{names('{} {}', *['Low Noise Accelerometer'] * 2, 'Gyroscope')}\n"
    + "CAL,RAW,RAW,RAW,CAL,CAL,CAL,CAL,CAL,CAL\nmSecs,no units,no units,no units,"
    + "m/(sec^2)*,m/(sec^2)*,m/(sec^2)*,deg/sec*,deg/sec*,deg/sec*\n"
    + rows(TIME * 1000, 2000 + 80 * ACC, ACC, GYR),
    "APDM": f"Sample Rate:,50,Hz\nTime,{names('Lumbar/{}/{}', 'Acceleration', 'Angular Velocity')}\n"
    + rows(TIME, ACC, RADIANS),
    "Physilog": f"Gait Up - Physilog data export\n\nTime,{names('{} {}', 'Gyro', 'Accel')},\n"
    + rows(TIME, GYR, ACC / G),
    "x-io": f"Timestamp (us),{names('{} {} (deg/s)', 'Gyroscope')},{names('{} {} (g)', 'Accelerometer')}\n"
    + rows(whole(20_000 * COUNT), GYR, ACC / G),
    "Axivity CSV": rows(stamps(NOON, "%Y-%m-%d %H:%M:%S.%3"), ACC / G, GYR, whole(COUNT % 7)),
    "Axivity CSV, with days": rows([f"{45_355.5 + t / 86_400:.12f}" for t in TIME], ACC / G, GYR),
    "Axivity CSV, resampled": f"Time,{names(' {}-{} (g)', 'Accel')},{names(' {}-{} (d/s)', 'Gyro')}\n"
    + rows(stamps(NOON, "%Y-%m-%d %H:%M:%S.%3"), ACC / G, GYR),
    "GENEActiv CSV": GENEACTIV + rows(stamps(NOON, "%Y-%m-%d %H:%M:%S:%3"), ACC / G, np.ones((len(TIME), 3))),
    "ActiGraph CSV": ACTIGRAPH + rows(ACC / G),
    "ActiGraph CSV, with timestamps": f"{ACTIGRAPH}Timestamp,{names('{} {}', 'Accelerometer')}\n"
    + rows(stamps(NOON, "%d/%m/%Y %H:%M:%S.%3"), ACC / G),
    "MetaWear": "epoc (ms),timestamp (-0500),elapsed (s),x-axis (g),y-axis (g),z-axis (g)\n"
    + rows(whole(EPOCH * 1000 + 20 * COUNT), stamps("2024-03-31T05:00", "%Y-%m-%dT%H.%M.%S.%3"), TIME, ACC / G),
    "phyphox": '"Time (s)"\t"X (m/s^2)"\t"Y (m/s^2)"\t"Z (m/s^2)"\n'
    + rows(TIME, ACC, sep="\t", number="{:.9E}").replace(".", ","),
}
STARTS = {
    "Axivity CSV": NOON,
    "Axivity CSV, with days": NOON,
    "GENEActiv CSV": f"{NOON}+01:00",
    "ActiGraph CSV": NOON,
    "ActiGraph CSV, with timestamps": NOON,
    "MetaWear": "2024-03-31T05:00:00-05:00",
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_the_movement_without_options(tmp_path, export):
    recording = read(saved(tmp_path, "export.txt", EXPORTS[export]))
    assert_movement(recording, gyr=not export.startswith(("GENEActiv", "ActiGraph", "MetaWear", "phyphox")))
    assert recording.attrs["format"] == export.split(",")[0]
    assert recording.start == STARTS.get(export, recording.start)
    assert recording.sensor.item() == {"APDM": "lower_back", "GENEActiv CSV": "left_wrist"}.get(export, "unknown")


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_cut_in_mid_row_gives_its_whole_rows(tmp_path, export):
    text = EXPORTS[export]
    recording = read(saved(tmp_path, "export.txt", text[: text.rindex("\n", 0, -1) + 25]))
    np.testing.assert_allclose(recording.acc[:, 0], ACC[:-1], atol=2e-4)
    assert "cut off" in notes(recording)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.sampled_from(list(EXPORTS)),
    st.lists(
        st.tuples(st.integers(0, 900), st.integers(0, 60), st.text('09.,;:-+e"\n\t #/[(xµ\0', max_size=5)), max_size=4
    ),
    st.integers(1, 2500),
)
def test_a_damaged_export_is_read_or_refused_and_never_crashes(tmp_path_factory, export, damage, length):
    text = EXPORTS[export][:length]
    for at, lost, added in damage:
        text = text[:at] + added + text[at + lost :]
    try:
        recording = read(saved(tmp_path_factory.getbasetemp(), "damaged.txt", text))
    except InputError as error:
        assert "damaged.txt" in str(error)
    else:
        np.testing.assert_allclose(np.diff(recording.time), 1 / recording.rate)


def test_lost_packets_show_only_in_the_counter(tmp_path):
    lines = EXPORTS["Xsens MT Manager"].splitlines(keepends=True)
    recording = read(saved(tmp_path, "mt.txt", "".join(lines[:132] + lines[152:])))
    assert np.isnan(recording.acc[130:150]).all()
    np.testing.assert_allclose(recording.acc[150:, 0], ACC[150:])
    assert (recording.stated_rate, recording.lost_samples, recording.gap_onsets) == (50, 20, [2.58])
    assert dict(zip(recording.intervals, recording.interval_counts, strict=True))[0.02] == 378


def test_physics_toolbox_keeps_each_sensors_own_samples(tmp_path):
    time = np.arange(2 * len(TIME)) / 100
    acc, gyr = np.repeat(ACC / G, 2, axis=0), np.vstack([[0, 0, 0], np.repeat(RADIANS, 2, axis=0)[:-1]])
    recording = read(saved(tmp_path, "pt.csv", "time,gFx,gFy,gFz,wx,wy,wz\n" + rows(time, acc, gyr)))
    assert_movement(recording, gyr=False)
    assert np.isnan(recording.gyr[0]).all()
    np.testing.assert_allclose(recording.gyr[1:, 0], (GYR[1:] + GYR[:-1]) / 2, atol=1e-3)


def test_a_pause_in_phyphox_becomes_a_gap(tmp_path):
    saved(tmp_path, "Accelerometer.csv", EXPORTS["phyphox"])
    log = [("START", 0, 0), ("PAUSE", 3.99, 3.99), ("START", 3.99, 13.99)]
    lines = "".join(f'{event},{at},{EPOCH + after},"2024-03-31 12:00:00.000 UTC+02:00"\n' for event, at, after in log)
    saved(tmp_path, "meta/time.csv", "event,experiment time,system time,system time text\n" + lines)
    recording = read(tmp_path)
    assert recording.start == "2024-03-31T12:00:00+02:00"
    assert np.isnan(recording.acc[200:700]).all()
    np.testing.assert_allclose(recording.acc[700:, 0], ACC[200:], atol=1e-3)


def test_linear_acceleration_is_one_sensors_and_holds_no_gravity(tmp_path):
    header = f"Time (s),{names('{} {} (m/s^2)', 'Linear Acceleration')}\n"
    recording = read(saved(tmp_path, "Raw Data.csv", header + rows(TIME, ACC / G)))
    assert (recording.sensor.item(), recording.gravity.item()) == ("unknown", False)
    np.testing.assert_allclose(recording.acc[:, 0], ACC / G, atol=1e-6)


def logger_tables(platform, standardised):
    sign = -1 if platform == "ios" and not standardised else 1
    gravity = np.tile([G, 0, 0], (len(TIME), 1))
    return {
        "Accelerometer": sign * (ACC - gravity),
        "Gravity": sign * gravity,
        "AccelerometerUncalibrated": sign * ACC * 1.05 / (G if sign < 0 else 1),
        "Gyroscope": RADIANS,
        "GyroscopeUncalibrated": RADIANS + 0.1,
    } | ({"TotalAcceleration": ACC} if platform == "android" else {})


@pytest.mark.parametrize(("platform", "standardised"), [("ios", False), ("ios", True), ("android", False)])
def test_sensor_logger_gives_one_sign_on_every_phone(tmp_path, platform, standardised):
    nanoseconds = whole(EPOCH * 10**9 + COUNT * 20_000_000)
    stated = {"version": "3", "recording timezone": "Europe/Rome", "platform": platform}
    stated["standardisation"] = str(standardised).lower()
    saved(tmp_path, "export/Metadata.csv", f"{','.join(stated)}\n{','.join(stated.values())}\n")
    readings = [{"sensor": "Metadata"} | stated]
    for name, values in logger_tables(platform, standardised).items():
        text = "time,seconds_elapsed,z,y,x\n" + rows(nanoseconds, TIME, values[:, ::-1])
        saved(tmp_path, f"export/{name}.csv", text)
        header, *lines = (line.split(",") for line in text.splitlines())
        readings += [{"sensor": name} | dict(zip(header, line, strict=True)) for line in lines]
    for path in (tmp_path / "export", saved(tmp_path, "export.json", json.dumps(readings))):
        recording = read(path)
        assert_movement(recording)
        assert recording.start == "2024-03-31T12:00:00+02:00"
    assert not read(tmp_path / "export" / "Accelerometer.csv").gravity.item()


@pytest.mark.parametrize(
    ("text", "what"),
    [
        (ACTIGRAPH.replace("00:00:00", "00:01:00") + rows(ACC), "activity counts"),
        (GENEACTIV + rows(stamps(NOON, "%Y-%m-%d %H:%M:%S:%3"), ACC, ACC, ACC), "means for epochs"),
        ("Time (s),Latitude (°),Longitude (°)\n" + rows(TIME, TIME, TIME), "satellite"),
        ("time,w,x,y,z\n" + rows(TIME, TIME, ACC / G), "orientations"),
        (f"Time (s),{names('{} {} (m/s^2)', 'Gravity')}\n" + rows(TIME, ACC), "estimate of gravity"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_not_raw_movement_is_refused_by_what_it_is(tmp_path, text, what):
    with pytest.raises(InputError, match=what):
        read(saved(tmp_path, "export.csv", text))
