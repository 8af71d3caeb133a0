import numpy as np
import pytest
from scipy.io import savemat

from movelab.core.events import of_kind
from movelab.core.recording import G
from movelab.errors import InputError
from movelab.io.reading import read, trials_in
from movelab.reference.reading import read_reference
from movelab.study.reading import read_row, read_row_reference


def trial(samples, **standards):
    sensor = {"Acc": np.tile([1.0, 0, 0], (samples, 1)), "Gyr": np.ones((samples, 3)), "Fs": {"Acc": 100, "Gyr": 100}}
    return {"SU": {"LowerBack": sensor}} | ({"Standards": standards} if standards else {})


def system(stride_contacts):
    period = {
        "Start": 1.01,
        "End": 3.01,
        "InitialContact_Event": [1.01, 1.51, np.nan, 2.51, 3.01],
        "InitialContact_LeftRight": np.array(["Left", "Right", "Left", "Right", "Left"], dtype=object),
        "Stride_InitialContacts": stride_contacts,
        "Stride_Length": 1.2,
    }
    return {"Fs": 100, "ContinuousWalkingPeriod": period}


@pytest.fixture
def mat(tmp_path):
    both = trial(400, Stereophoto=system([1.51, 2.51]), INDIP=system([151, 251]))
    tests = {
        "Test1": {"Trial1": trial(300), "Trial2": trial(350, INDIP=system([151, 251]))},
        "Test11": {"Trial1": both},
    }
    savemat(tmp_path / "data.mat", {"data": {"TimeMeasure1": tests}})
    return tmp_path / "data.mat"


@pytest.mark.parametrize(
    "name", ["Test11/Trial1", "test11trial1", "TimeMeasure1/Test11/Trial1", "TEST11_Trial1", "Test11"]
)
def test_a_trial_is_chosen_by_any_usual_spelling(mat, name):
    recording = read(mat, trial=name)
    np.testing.assert_array_equal(recording.acc.sel(sensor="lower_back"), np.tile([G, 0, 0], (400, 1)))
    assert recording.mounting.item() == "up,right,forward"


@pytest.mark.parametrize("name", [None, "Trial1", "Test9/Trial1"])
def test_without_one_clear_trial_the_error_lists_them(mat, name):
    assert len(trials_in(mat)) == 3
    with pytest.raises(InputError, match=r"Test1/Trial1.*Test11/Trial1"):
        read(mat, trial=name)


def test_heights_come_from_the_file_beside_it(mat):
    assert "height" not in read(mat, trial="Test11").attrs
    savemat(mat.with_name("infoForAlgo.mat"), {"infoForAlgo": {"TimeMeasure1": {"Height": 180, "SensorHeight": 99}}})
    recording = read(mat, trial="Test11")
    assert (recording.height, recording.sensor_height) == (1.8, 0.99)


@pytest.mark.parametrize(("name", "source"), [("Test11", None), ("Test11", "wearable"), ("Trial2", None)])
def test_events_count_from_zero_and_a_missing_strike_is_unseen(mat, name, source):
    events = read_reference(mat, trial=name, source=source)
    assert of_kind(events, "heel_strike")["onset"].tolist() == [1, 1.5, 2.5, 3]
    assert of_kind(events, "stride")[["onset", "duration", "length"]].to_numpy().tolist() == [[1.5, 1, 1.2]]
    assert events.loc[events["of"] == "heel_strike", ["onset", "duration"]].to_numpy().tolist() == [
        [1, 0.5],
        [2.5, 0.5],
    ]


def test_a_reference_that_is_not_there_is_refused(mat):
    with pytest.raises(InputError, match="neither"):
        read_reference(mat, trial="Test1/Trial1")
    with pytest.raises(InputError, match="Choose from: wearable"):
        read_reference(mat, trial="Trial2", source="optical")


def test_a_study_row_chooses_the_trial_of_both_files(mat):
    row = {"file": mat, "reference": mat, "trial": "Test1/Trial2"}
    assert read_row(row).sizes["time"] == 350
    assert len(of_kind(read_row_reference(row), "heel_strike")) == 4


def test_another_matlab_file_is_refused_by_what_it_is(tmp_path):
    savemat(tmp_path / "other.mat", {"data": np.zeros((10, 3))})
    with pytest.raises(InputError, match="Mobilise-D"):
        read(tmp_path / "other.mat")
