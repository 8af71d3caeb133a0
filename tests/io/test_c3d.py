import numpy as np
import pytest
from support.damage import noted
from support.lab_files import DEC, FRAMES, INTEL, MARKERS, MIPS, POINTS, Y_UP, c3d, plate_parameters

from movelab.errors import InputError
from movelab.io.reading import read
from movelab.reference.reading import read_reference

# On the plate's own axes, in N and mm: the ground pushes up, which is along -z, at a point of the surface.
FORCE, POINT, DEPTH, TWIST = np.array([30.0, -20, -800]), np.array([100.0, -50, 0]), 40, 2000.0
MOMENT = np.cross(POINT - [0, 0, DEPTH], FORCE) + np.array([0, 0, TWIST])


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "trial.dat").write_bytes(data)
        return tmp_path / "trial.dat"

    return save


@pytest.mark.parametrize("processor", [INTEL, DEC, MIPS])
@pytest.mark.parametrize("scale", [-1.0, 0.5])
def test_every_number_format_gives_the_same_markers(saved, processor, scale):
    points = POINTS.copy()
    points[:5, 1] = np.nan
    recording = read(saved(c3d(points, processor=processor, scale=scale)))
    assert (list(recording.marker.values), recording.rate) == (MARKERS, 100)
    np.testing.assert_allclose(recording.position, points / 1000)


@pytest.mark.parametrize(("points", "declared"), [(Y_UP, "+Y"), (Y_UP, "+Z"), (POINTS, "-Z"), (POINTS, "+Y")])
def test_z_is_up_whatever_is_declared(saved, points, declared):
    recording = read(saved(c3d(points, parameters={"POINT:Y_SCREEN": declared})))
    np.testing.assert_allclose(recording.position, POINTS / 1000)


def test_model_outputs_are_left_out_and_repeated_labels_numbered(saved):
    labels = ["LHEE", "LHEE", "SACR", "C7", "LKneeAngles", "*5", "PELO", "PELA", "PELL", "PELP", "LHEE_2", "RFOO"]
    parameters = {"POINT:LABELS": labels[:7], "POINT:LABELS2": labels[7:], "POINT:ANGLES": ["LKneeAngles"]}
    recording = read(saved(c3d(np.tile(POINTS, (1, 3, 1)), parameters=parameters)))
    assert list(recording.marker.values) == ["LHEE", "LHEE_3", "SACR", "C7", "LHEE_2", "RFOO"]


def test_events_keep_their_sides_and_count_from_the_first_frame(saved):
    parameters = {
        "EVENT:USED": 4,
        "EVENT:LABELS": ["Foot Off", "Foot Strike", "R_HeelStrike", "Stimulus on", "unused"],
        "EVENT:CONTEXTS": ["Right", "Left", "General", "General", "Left"],
        "EVENT:TIMES": [[1, 0.2], [1, 0.05], [1, 0.25], [1, 0.28], [0, 0]],
    }
    file = saved(c3d(parameters=parameters, first=6001))
    events = read_reference(file, recording=read(file))
    assert events["onset"].tolist() == [0.05, 0.2, 0.25, 0.28]
    assert events["kind"].tolist() == ["heel_strike", "toe_off", "heel_strike", "stimulus_on"]
    assert events["side"].fillna("").tolist() == ["left", "right", "right", ""]


def test_events_in_the_header_are_read_and_a_file_without_any_says_what_to_do(saved):
    events = read_reference(saved(c3d(header_events=[(0.125, "LTO")], processor=DEC)))
    assert events[["onset", "kind", "side"]].to_numpy().tolist() == [[0.125, "toe_off", "left"]]
    with pytest.raises(InputError, match="stores no events"):
        read_reference(saved(c3d()), source="stored")


def kistler(a=120, b=200):
    """Eight channels that add up to FORCE and MOMENT, by the sensors' positions."""
    sensors = np.array([[a, b, 0], [-a, b, 0], [-a, -b, 0], [a, -b, 0]])
    pushes = [
        (sensors[at], np.eye(3)[axis])
        for at, axis in zip([0, 2, 0, 1, 0, 1, 2, 3], [0, 0, 1, 1, 2, 2, 2, 2], strict=True)
    ]
    effects = np.array([[*push, *np.cross(place, push)] for place, push in pushes])
    return np.linalg.lstsq(effects.T, [*FORCE, *MOMENT])[0]


CALIBRATION = np.eye(6) * 2 + np.eye(6, k=1)
PLATES = {
    "centre of pressure": (1, [*FORCE, *POINT[:2], TWIST], [0, 0, -DEPTH], {}),
    "moments": (2, [*FORCE, *MOMENT], [0, 0, -DEPTH], {}),
    "origin the wrong way round": (2, [*FORCE, *MOMENT], [0, 0, DEPTH], {}),
    "origin off centre": (2, [*FORCE, *(MOMENT + np.cross([5, -3, 0], FORCE))], [5, -3, -DEPTH], {}),
    "the person's push": (2, [*-FORCE, *-MOMENT], [0, 0, -DEPTH], {}),
    "moments in N m": (2, [*FORCE, *MOMENT / 1000], [0, 0, -DEPTH], {"ANALOG:UNITS": ["N"] * 3 + ["Nm"] * 3}),
    "N mm labelled N m": (2, [*FORCE, *MOMENT], [0, 0, -DEPTH], {"ANALOG:UNITS": ["N"] * 3 + ["Nm"] * 3}),
    "unsigned": (2, np.array([*FORCE, *MOMENT]) + 32768, [0, 0, -DEPTH], {"ANALOG:OFFSET": [-32768] * 6}),
    "scaled": (
        2,
        np.array([*FORCE, *MOMENT]) / 8 + 100,
        [0, 0, -DEPTH],
        {"ANALOG:OFFSET": [100] * 6, "ANALOG:SCALE": [2.0] * 6, "ANALOG:GEN_SCALE": 4.0},
    ),
    "Kistler": (3, kistler(), [120, 200, -DEPTH], {}),
    "calibrated": (
        4,
        np.linalg.solve(CALIBRATION, [*FORCE, *MOMENT]),
        [0, 0, -DEPTH],
        {"FORCE_PLATFORM:CAL_MATRIX": [CALIBRATION.T]},
    ),
    "calibrated Kistler": (7, kistler() / 2, [120, 200, -DEPTH], {"FORCE_PLATFORM:CAL_MATRIX": [2 * np.eye(8)]}),
}


@pytest.mark.parametrize(("kind", "channels", "origin", "more"), PLATES.values(), ids=PLATES)
def test_each_type_of_plate_gives_the_load_on_the_laboratorys_axes(saved, kind, channels, origin, more):
    analog = np.tile(channels, (4 * FRAMES, 1))
    recording = read(saved(c3d(analog=analog, parameters=plate_parameters(kind, len(channels), origin) | more)))
    assert recording.plate_time[1] == 1 / 400
    np.testing.assert_allclose(recording.force[7, 0], [-20, 30, 800], atol=0.01)
    np.testing.assert_allclose(recording.cop[7, 0], [0.45, 0.4, 0], atol=1e-5)
    np.testing.assert_allclose(recording.moment[7, 0], np.cross([-0.05, 0.1, 0], [-20, 30, 800]) - [0, 0, 2], atol=0.01)


def test_an_empty_plate_has_no_centre_of_pressure_and_an_unknown_one_is_left_out(saved):
    analog = np.ones((FRAMES, 6))
    assert read(saved(c3d(analog=analog, parameters=plate_parameters(2, 6, [0, 0, 0])))).cop.isnull().all()
    recording = read(saved(c3d(analog=analog, parameters=plate_parameters(21, 6, [0, 0, 0]))))
    assert "force" not in recording
    assert noted(recording, "type 21")


def test_a_trial_beyond_the_headers_sixteen_bits_is_read_whole(saved):
    fields = {"TRIAL:ACTUAL_START_FIELD": [1, 0], "TRIAL:ACTUAL_END_FIELD": [70_000 - 65_536, 1]}
    for parameters in (fields, {"POINT:LONG_FRAMES": 70_000.0}, {}):
        assert read(saved(c3d(np.tile(POINTS[0, :1], (70_000, 1, 1)), parameters=parameters))).sizes["time"] == 70_000


def test_a_file_cut_off_gives_its_whole_frames(saved):
    recording = read(saved(c3d()[:-70]))
    np.testing.assert_allclose(recording.position, POINTS[:-2] / 1000)
    assert noted(recording, "cut off")


def test_a_wrong_count_of_points_is_overruled_or_refused_and_never_believed(saved):
    data = bytearray(c3d(parameters={"POINT:USED": 4}))
    data[2] = 9
    np.testing.assert_allclose(read(saved(data)).position, POINTS / 1000)
    with pytest.raises(InputError, match="disagree"):
        read(saved(data[:-70]))


def test_a_file_of_other_signals_is_refused_by_what_it_holds(saved):
    with pytest.raises(InputError, match=r"no markers.*EMG1"):
        read(saved(c3d(POINTS[:, :0], np.ones((FRAMES, 1)), {"ANALOG:LABELS": ["EMG1"]})))


def test_a_unit_that_the_user_gives_is_applied_once(saved):
    recording = read(saved(c3d(POINTS / 10)), units={"position": "cm"})
    np.testing.assert_allclose(recording.position, POINTS / 1000)
