import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import movelab as ml
from movelab.core.events import check_events, inside, instants, join_events, no_events, spans


def test_an_empty_table_has_the_columns_and_types_of_a_full_one():
    full = spans("turn", [1.0], [3.5], angle=[90], side=["left"])
    assert full["duration"].tolist() == [2.5]
    assert no_events().empty
    assert no_events().dtypes.equals(full.dtypes)
    assert join_events([no_events(), no_events()]).dtypes.equals(full.dtypes)


def test_joining_orders_by_time_and_keeps_the_order_of_ties():
    joined = join_events([instants("b", [2, 1]), no_events(), instants("a", [1])])
    assert list(zip(joined["onset"], joined["kind"], strict=True)) == [(1, "b"), (1, "a"), (2, "b")]
    assert joined.index.tolist() == [0, 1, 2]


def test_a_column_of_a_filtered_table_is_taken_by_position():
    sides = pd.Series(["left", "right"], index=[7, 3])
    assert instants("heel_strike", [1, 2], side=sides)["side"].tolist() == ["left", "right"]


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 8)), max_size=5), st.integers(-1, 2))
def test_inside_agrees_with_asking_each_span(rows, margin):
    events = spans("walking", [onset for onset, _ in rows], [onset + length for onset, length in rows])
    times = np.arange(-3, 32, 0.5)
    expected = [any(onset - margin <= time <= onset + length + margin for onset, length in rows) for time in times]
    assert inside(times, events, margin).tolist() == expected


def test_a_users_table_is_completed_and_ordered_without_being_changed():
    table = pd.DataFrame({"onset": [2, 1], "kind": ["tap", "tap"], "rater": ["x", "y"]}, index=[9, 4])
    before = table.copy()
    checked = check_events(table)
    assert checked[["onset", "duration", "rater"]].to_numpy().tolist() == [[1, 0, "y"], [2, 0, "x"]]
    assert table.equals(before)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"onset": [1, np.nan]}, "an onset in seconds.*row 2"),
        ({"onset": [np.inf, 1]}, "an onset in seconds.*row 1"),
        ({"onset": ["soon", "late"]}, "must have numbers"),
        ({"onset": pd.to_timedelta([1, 2], unit="s")}, "in seconds"),
        ({"onset": pd.to_datetime(["2020-01-01", "2020-01-02"])}, "in seconds"),
        ({"duration": [0, -1]}, "zero or more.*row 2"),
        ({"kind": ["tap", None]}, "a kind.*row 2"),
        ({"side": ["left", "up"]}, "left, right or nothing.*row 2"),
        ({"kind": ["seen", "tap"]}, "column 'of'.*row 1"),
    ],
)
def test_a_broken_rule_is_named(change, message):
    with pytest.raises(ml.InputError, match=message):
        check_events(pd.DataFrame({"onset": [1, 2], "kind": ["tap", "tap"]} | change))


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("events.csv", "read_reference"),
        (pd.DataFrame({"time": [1]}), "lacks onset and kind"),
        (pd.DataFrame([[1, "tap", 2]], columns=["onset", "kind", "onset"]), "'onset' twice"),
    ],
)
def test_what_is_no_events_table_is_refused(events, message):
    with pytest.raises(ml.InputError, match=message):
        check_events(events)
