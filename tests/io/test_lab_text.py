import re

import numpy as np
import pytest
from support import lab_files
from support.damage import noted
from support.lab_files import FRAMES, MARKERS, POINTS, Y_UP, rows

from movelab.errors import InputError
from movelab.io.reading import read
from movelab.reference.reading import read_reference

MARKER_FILES = {
    "trc": (lab_files.trc, Y_UP, 60),
    "vicon": (lab_files.vicon, POINTS, 100),
    "qualisys": (lab_files.qualisys, POINTS, 100),
    "motive": (lab_files.motive, Y_UP, 120),
}
markers = pytest.mark.parametrize(("write", "points", "rate"), MARKER_FILES.values(), ids=MARKER_FILES)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "trial.txt").write_bytes(text.encode(encoding))
        return tmp_path / "trial.txt"

    return save


def european(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text if "\t" in text else text.replace(",", ";")).replace("\n", "\r\n")


@markers
@pytest.mark.parametrize(("change", "encoding"), [(str, "utf-8"), (european, "utf-8-sig"), (str, "utf-16")])
def test_markers_come_in_metres_with_z_up_and_their_gaps(saved, write, points, rate, change, encoding):
    hidden = np.where((np.arange(FRAMES) < 4)[:, None, None] & np.array([1, 0, 0, 1], bool)[:, None], np.nan, 1)
    recording = read(saved(change(write(points * hidden)), encoding))
    assert list(recording.marker.values) == MARKERS
    if "acc" not in recording:
        assert recording.rate == rate
    found = recording.position.sel(time=np.arange(FRAMES) / rate, method="nearest")
    np.testing.assert_allclose(found, POINTS * hidden / 1000, atol=1e-9)


@markers
@pytest.mark.parametrize("lost", [3, 9, 40])
def test_a_file_cut_off_in_a_row_gives_the_rows_before(saved, write, points, rate, lost):
    recording = read(saved(write(points)[:-lost]))
    np.testing.assert_allclose(recording.position.dropna("time")[-1], POINTS[-2] / 1000)
    assert noted(recording, "cut off")


@markers
def test_a_last_row_without_a_line_end_is_whole(saved, write, points, rate):
    np.testing.assert_allclose(read(saved(write(points)[:-1])).position.dropna("time")[-1], POINTS[-1] / 1000)


@markers
def test_a_title_above_and_a_typographic_minus_change_nothing(saved, write, points, rate):
    text = "Session 4\n\n" + re.sub(r"(?<=[\t,])-(?=\d)", "−", write(points))
    np.testing.assert_allclose(read(saved(text)).position.dropna("time")[[0, -1]], POINTS[[0, -1]] / 1000)


def test_a_folder_merges_markers_and_forces_and_passes_over_joint_angles(tmp_path):
    (tmp_path / "walk.trc").write_text(lab_files.trc())
    (tmp_path / "grf.mot").write_text(lab_files.mot())
    (tmp_path / "ik.mot").write_text("Coordinates\nendheader\ntime\tknee_angle_r\n0\t1\n0.01\t2\n")
    recording = read(tmp_path)
    np.testing.assert_allclose(recording.position, POINTS / 1000)
    np.testing.assert_allclose(recording.force[:FRAMES, :, 2], [[700, 300]] * FRAMES)


def test_a_trc_file_may_miscount_its_markers_and_have_z_up(saved):
    np.testing.assert_allclose(read(saved(lab_files.trc(POINTS / 1000, count=9, unit="m"))).position, POINTS / 1000)


def test_a_trc_file_may_have_spaces_between_its_numbers(saved):
    header, _, body = lab_files.trc().partition("\n\n")
    np.testing.assert_allclose(read(saved(header + "\n" + body.replace("\t", "  "))).position, POINTS / 1000)


def test_a_word_among_the_numbers_is_refused_by_its_line(saved):
    with pytest.raises(InputError, match="line 8 has 'oops'"):
        read(saved(lab_files.trc().replace("\t310.0000", "\toops", 1)))


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (("ground_force_v", "ground_force_p", "1_ground_force_v", "1_ground_force_p", "ground_torque_"), ["1", "2"]),
        (("ground_force_v", "ground_force_p", "ground_force_v", "ground_force_p", "ground_torque_"), ["1", "2"]),
        (
            ("ground_force_1_v", "ground_force_1_p", "ground_force_2_v", "ground_force_2_p", "ground_moment_1_m"),
            ["1", "2"],
        ),
        (
            ("R_ground_force_v", "R_ground_force_p", "L_ground_force_v", "L_ground_force_p", "R_ground_torque_"),
            ["R", "L"],
        ),
    ],
)
def test_ground_reactions_are_grouped_by_plate_with_z_up(saved, names, labels):
    recording = read(saved(lab_files.mot(names)))
    assert (list(recording.plate.values), recording.rate) == (labels, 600)
    np.testing.assert_allclose(recording.force[0], [[10, 5, 700], [20, -6, 300]])
    np.testing.assert_allclose(recording.cop[0], [[0.4, -0.1, 0], [0.8, 0.1, 0]])
    np.testing.assert_allclose(recording.moment[0, 0], [0, 0, 3])


def test_a_motion_file_of_joint_angles_is_refused_as_such(saved):
    with pytest.raises(InputError, match="model's output: knee_angle_r"):
        read(saved("Coordinates\nendheader\ntime\tknee_angle_r\n0\t1\n0.01\t2\n"))


def test_a_vicon_export_gives_its_devices_and_events_on_the_markers_clock(saved):
    file = saved(lab_files.vicon())
    recording, events = read(file), read_reference(file)
    np.testing.assert_allclose(recording.plate_time, np.arange(3 * FRAMES) / 300)
    np.testing.assert_allclose(recording.force[0, 0], [-5, 0, 700])
    np.testing.assert_allclose(recording.moment[0, 0], [0, -14, 0])
    np.testing.assert_allclose(recording.cop[0, 0], [0.52, 0.3, 0])
    np.testing.assert_allclose(recording.acc.sel(sensor="left_foot")[0], [0, 0, 9.81])
    assert events[["onset", "kind", "side"]].to_numpy().tolist() == [
        [0.05, "heel_strike", "left"],
        [0.2, "toe_off", "right"],
    ]


def test_the_export_of_older_vicon_software_is_read(saved):
    header = f"TRAJECTORIES\n50.000000,Hz\n,{',,,'.join(MARKERS)},,\nField #{',X,Y,Z' * 4}\n"
    recording = read(saved(header + rows([(n,) for n in range(7, 99)], POINTS, ",")))
    assert recording.rate == 50
    np.testing.assert_allclose(recording.position, POINTS / 1000)


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("named", [True, False])
def test_a_qualisys_export_may_lack_its_times_and_its_columns_names(saved, timed, named):
    recording = read(saved(lab_files.qualisys(timed=timed, named=named)))
    np.testing.assert_allclose(recording.position, POINTS / 1000)
    assert (recording.rate, recording.start) == (100, "2024-05-06T10:11:12.500000")


def test_qualisys_events_count_from_the_first_exported_frame(saved):
    events = read_reference(saved(lab_files.qualisys()))
    assert events[["onset", "kind", "side"]].to_numpy().tolist() == [[0.1, "heel_strike", "right"]]


def test_a_qualisys_plate_on_its_own_axes_is_put_on_the_laboratorys(saved):
    corners = zip(("POSX_POSY", "NEGX_POSY", "NEGX_NEGY", "POSX_NEGY"), lab_files.CORNERS, strict=True)
    header = "NO_OF_SAMPLES\t3\nFREQUENCY\t1000\nDESCRIPTION\tForce data in local (force plate) coordinates\n"
    header += "DATA_INCLUDED\tForce\n" + "".join(
        f"FORCE_PLATE_CORNER_{name}_{axis}\t{x}\n"
        for name, place in corners
        for axis, x in zip("XYZ", place, strict=True)
    )
    recording = read(saved(header + rows([()] * 3, [[-30, 20, 800, 0, 0, 0, 100, -50, 0]] * 3, "\t")))
    np.testing.assert_allclose(recording.force[0, 0], [-20, 30, 800])
    np.testing.assert_allclose(recording.cop[0, 0], [0.45, 0.4, 0])


def test_zeros_amid_a_load_are_no_samples(saved):
    recording = read(saved(lab_files.motive_plate()))
    np.testing.assert_allclose(recording.force[:, 0, 2], 600)
    assert noted(recording, "2 row(s) of zeros")


def test_bioware_repeats_its_names_for_each_plate(saved):
    recording = read(saved(lab_files.bioware()))
    assert recording.rate == 1000
    np.testing.assert_allclose(recording.force[0], [[1, 2, 400], [3, 4, 300]])
    np.testing.assert_allclose(recording.cop[0], [[0.01, 0.02, 0], [-0.03, 0.04, 0]])


@pytest.mark.parametrize(
    ("header", "separator", "per_metre"),
    [
        ("Time[s] Fx[N] Fy[N] Fz[N] Mx[Nm] My[Nm] Mz[Nm] COPx[cm] COPy[cm]", " ", (1, 100)),
        ("time (s);FX (N);FY (N);FZ (N);MX (N-mm);MY (N-mm);MZ (N-mm);CoP X (mm);CoP Y (mm)", ";", (1000, 1000)),
        ("Time,Fx,Fy,Fz,Mx,My,Mz,CoPx,CoPy", ",", (1, 100)),
        ("Time,Fx1,Fy1,Fz1,Mx1,My1,Mz1,Cx1,Cy1", ",", (1000, 1)),
    ],
)
def test_a_plates_units_are_stated_or_follow_from_its_moments(saved, header, separator, per_metre):
    x, y = np.linspace(0.01, 0.03, FRAMES), np.linspace(-0.02, 0.01, FRAMES)
    moment, cop = np.column_stack([600 * y, -600 * x, 0 * x]), np.column_stack([x, y])
    values = np.hstack([np.tile([1, 2, 600], (FRAMES, 1)), moment * per_metre[0], cop * per_metre[1]])
    recording = read(saved(header + "\n" + rows([(n / 100,) for n in range(FRAMES)], values, separator)))
    np.testing.assert_allclose(recording.moment[:, 0], moment, atol=1e-4)
    np.testing.assert_allclose(recording.cop[:, 0, :2], cop, atol=1e-4)


def test_a_plate_without_a_clock_needs_a_rate(saved):
    file = saved("Fx,Fy,Fz\n" + "1,2,600\n" * 5)
    with pytest.raises(InputError, match="rate=100"):
        read(file)
    assert read(file, rate=50).rate == 50
