import numpy as np
import pandas as pd
import pytest

from movelab.core.events import instants, join_events, spans
from movelab.errors import InputError
from movelab.io.reading import read
from movelab.io.writing import write_events
from movelab.reference.reading import read_reference
from movelab.study.reading import check_study, read_row, read_row_reference, read_study

EVENTS = join_events(
    [
        instants("heel_strike", [0.5, 1.125], side=["left", "right"]),
        spans("turn", [1.25], [2.75], angle=[-188.5]),
        spans("seen", [0.25], [3.0], of="turn"),
    ]
)


def saved(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def recording_with_a_knock(folder, first_time):
    """Four seconds at rest, but for one sample two seconds in."""
    rows = "".join(f"{first_time + i / 50:.2f},{20 if i == 100 else 9.8},0,0\n" for i in range(200))
    return saved(folder, "walk.csv", "time [s],acc_x [m/s^2],acc_y [m/s^2],acc_z [m/s^2]\n" + rows)


def test_written_events_read_back(tmp_path):
    write_events(EVENTS, tmp_path / "events.csv")
    pd.testing.assert_frame_equal(read_reference(tmp_path / "events.csv"), EVENTS)


def test_events_as_a_spreadsheet_saves_them(tmp_path):
    text = "Events of Monday;;;\n\nOnset [ms];Duration;KIND;Side\n1125;n/a;Heel strike;R\n;;;\n500;0,25;turn;\n"
    events = read_reference(saved(tmp_path, "events.csv", text), offset=1)
    assert events[["onset", "duration", "kind"]].to_numpy().tolist() == [[1.5, 0.25, "turn"], [2.125, 0, "heel_strike"]]
    assert events["side"][1] == "right"


def test_a_header_alone_is_a_reference_without_events(tmp_path):
    assert read_reference(saved(tmp_path, "events.csv", "onset,duration,kind\n")).empty


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("when,label\n1,step\n", {}, "lacks onset and kind"),
        ("onset,kind\n1,tap\nsoon,tap\n", {}, "line 3 has 'soon'"),
        ("onset,kind,side\n1,tap,both\n", {}, "left, right"),
        ("onset [frames],kind\n1,tap\n", {}, "'frames'"),
        ("onset,kind\n1,tap\n", {"source": "optical"}, "Leave source out"),
        ("onset,kind\n1,tap\n", {"offset": "late"}, "number of seconds"),
    ],
)
def test_a_bad_reference_is_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_reference(saved(tmp_path, "events.csv", text), **options)


@pytest.mark.parametrize(("first_time", "onset"), [(0, 2), (0.5, 2.5), (-1, 1), (1.7e9, 1.7e9 + 2), (1.7e9, 2)])
def test_a_recording_and_its_events_stay_on_one_clock(tmp_path, first_time, onset):
    recording = read(recording_with_a_knock(tmp_path, first_time))
    reference = saved(tmp_path, "events.csv", f"onset,kind\n{onset},tap\n")
    assert recording.acc[:, 0, 0].idxmax() == 2
    assert recording.attrs.get("clock_origin", 0) == first_time
    assert ("subtracted" in " ".join(recording.notes)) == bool(first_time)
    assert read_reference(reference, recording=recording)["onset"].item() == 2
    assert read_row_reference({"file": tmp_path / "walk.csv", "reference": reference})["onset"].item() == 2


def test_a_study_keeps_people_as_text_and_applies_each_rows_options(tmp_path):
    (tmp_path / "visit 1").mkdir()
    walk = recording_with_a_knock(tmp_path / "visit 1", 0)
    saved(tmp_path, "events.csv", "onset,kind\n1,tap\n")
    study = read_study(
        saved(
            tmp_path,
            "study.csv",
            "File;Person;Sensor height;sensor;reference;offset;trial;Age;fell;Ward\n"
            "visit 1\\walk.csv;007;0,95;chest;events.csv;0,5;1;61;TRUE;01\n"
            "visit 1/walk.csv;NA;;;;;2;72;false;12\n",
        )
    )
    assert study["file"].tolist() == [str(walk.resolve())] * 2
    assert study[["person", "Age", "fell", "Ward"]].to_numpy().tolist() == [
        ["007", 61, True, "01"],
        ["NA", 72, False, "12"],
    ]
    first, second = study.to_dict("records")
    assert (read_row(first).sensor_height, read_row(first).sensor.item()) == (0.95, "chest")
    assert read_row_reference(first)["onset"].item() == 1.5
    assert "sensor_height" not in read_row(second).attrs
    assert read_row_reference(second) is None


@pytest.mark.parametrize(
    "content",
    [
        "file,person,Height (cm)\na.csv,Müller,172\n".encode("cp1252"),
        "file,person,height\na.csv,Mu\u0308ller,1.72\n".encode(),
        "file\tperson\theight\n\t\tm\na.csv\tMüller\t1,72\n".encode("utf-16"),
    ],
)
def test_a_study_is_the_same_however_it_was_typed(tmp_path, content):
    (tmp_path / "study.csv").write_bytes(content)
    assert read_study(tmp_path / "study.csv").loc[0, ["person", "height"]].tolist() == ["Müller", pytest.approx(1.72)]


def test_names_in_an_unknown_code_page_are_refused_and_not_garbled(tmp_path):
    (tmp_path / "study.csv").write_bytes("file,person\na.csv,Иванов\n".encode("cp1251"))
    with pytest.raises(InputError, match="UTF-8"):
        read_study(tmp_path / "study.csv")


def test_a_study_built_by_hand_is_tidied_and_left_untouched(tmp_path):
    built = pd.DataFrame({"file": [tmp_path / "a.csv"], "person": [7], "reference": [np.nan]}, index=[5])
    before = built.copy()
    assert check_study(built).loc[0, ["file", "person"]].tolist() == [str(tmp_path / "a.csv"), "7"]
    pd.testing.assert_frame_equal(built, before)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("study.csv", "read_study"),
        (pd.DataFrame({"file": ["a.csv"]}), "lacks person"),
        (pd.DataFrame({"file": [], "person": []}), "no rows"),
        (pd.DataFrame({"file": ["a.csv", "b.csv"], "person": ["A", " "]}), "row 2"),
    ],
)
def test_a_bad_study_is_refused(study, message):
    with pytest.raises(InputError, match=message):
        check_study(study)
