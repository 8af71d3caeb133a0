import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import movelab as ml
from movelab.core.events import instants, join_events, spans

COUNTS = ["hits", "misses", "extras"]


def strikes(*times, **columns):
    return instants("heel_strike", list(times), **columns)


def seen(kind, start, end):
    return spans("seen", [start], [end], of=[kind])


def counts(found, reference, **options):
    return ml.compare(found, reference, **options).scores[COUNTS].iloc[0].tolist()


def by_brute_force(found, reference, kind):
    """Hits, misses, extras and the mean absolute error, from the documented rules in plain Python."""

    def edges(rows):
        return [(row.onset, row.onset + row.duration) for row in rows.itertuples()]

    def distance(a, b):
        if kind == "heel_strike":
            return abs(a[0] - b[0])
        return -max(min(a[1], b[1]) - max(a[0], b[0]), 0) / (max(a[1], b[1]) - min(a[0], b[0]))

    def is_watched(event):
        moments = np.linspace(*event, 1000)
        return not views or np.mean([any(a <= moment <= b for a, b in views) for moment in moments]) >= 0.5

    true, given = (edges(table[table["kind"] == kind]) for table in (reference, found))
    views = edges(reference[reference["of"] == kind]) if "of" in reference else []
    limit = {"heel_strike": 0.25, "turn": -0.2, "stride": -0.6}[kind] + 1e-9
    errors = []
    while true and given:
        a, b = min(((a, b) for a in true for b in given), key=lambda pair: distance(*pair))
        if distance(a, b) > limit:
            break
        true.remove(a)
        given.remove(b)
        errors.append((abs(a[0] - b[0]) + abs(a[1] - b[1])) / 2)
    return [len(errors), len(true), sum(map(is_watched, given)), np.mean(errors) if errors else np.nan]


def assert_agrees_with_brute_force(found, reference, *kinds):
    scores = ml.compare(found, reference).scores
    for kind in kinds:
        expected = by_brute_force(getattr(found, "events", found), reference, kind)
        assert scores.loc[kind, [*COUNTS, "error_abs"]].tolist() == pytest.approx(expected, nan_ok=True)


def test_scores_worked_by_hand():
    found = strikes(1.1, 1.95, 3.1, 4.5, 9, side=["left", "right", "right", "left", "left"])
    comparison = ml.compare(found, strikes(1, 2, 3, 4, side=["left", "right"] * 2))
    assert comparison.scores.loc["heel_strike"].to_dict() == pytest.approx(
        {
            "hits": 3,
            "misses": 1,
            "extras": 2,
            "precision": 3 / 5,
            "recall": 3 / 4,
            "f1": 2 / 3,
            "error_mean": 0.05,
            "error_sd": 0.0075**0.5,
            "error_abs": 0.25 / 3,
            "side_agreement": 2 / 3,
        }
    )
    assert comparison.pairs["reference_onset"].tolist() == [1, 2, 3]
    assert comparison.pairs["error"].tolist() == pytest.approx([0.1, -0.05, 0.1])
    assert comparison.unmatched[["onset", "outcome"]].to_numpy().tolist() == [[4, "miss"], [4.5, "extra"], [9, "extra"]]


def test_a_method_that_gives_no_sides_has_no_side_agreement():
    assert ml.compare(strikes(1), strikes(1, side=["left"])).scores["side_agreement"].isna().all()


def test_an_event_pairs_once_and_with_the_closest():
    comparison = ml.compare(strikes(0.8, 1.05), strikes(1))
    assert comparison.pairs["onset"].tolist() == [1.05]
    assert counts(strikes(1.1), strikes(1, 1.15)) == [1, 1, 0]


def test_the_tolerance_is_inclusive_despite_rounding():
    assert counts(strikes(0.55), strikes(0.3)) == [1, 0, 0]
    assert counts(strikes(0.55), strikes(0.3), tolerance=0.24) == [0, 1, 1]


def test_outside_a_seen_span_nothing_is_an_extra_but_the_reference_still_counts():
    reference = join_events([strikes(1, 20, 30), seen("heel_strike", 0, 5), seen("turn", 0, 50)])
    assert counts(strikes(1, 3, 10, 20), reference) == [2, 1, 1]


def test_a_seen_span_without_events_says_that_there_were_none():
    assert counts(spans("turn", [2], [4]), join_events([strikes(1), seen("turn", 0, 9)])) == [0, 0, 1]


def test_spans_pair_by_overlap_and_both_ends_count():
    true, found = spans("turn", [0], [4], angle=[90]), spans("turn", [1], [7], angle=[-80])
    scores = ml.compare(found, true).scores.loc["turn"]
    assert scores[["hits", "error_abs", "side_agreement"]].tolist() == [1, 2, 0]
    assert counts(found, true, overlap=0.5) == [0, 1, 1]


def test_a_stride_does_not_pair_with_the_other_foots():
    assert counts(spans("stride", [0.5], [1.5]), spans("stride", [0], [1])) == [0, 1, 1]


def test_finding_nothing_misses_everything_and_has_no_precision():
    comparison = ml.compare(strikes(), strikes(1, 2))
    scores = comparison.scores.loc["heel_strike"]
    assert scores[["misses", "f1"]].tolist() == [2, 0]
    assert scores[["precision", "error_abs"]].isna().all()
    assert comparison.pairs.dtypes.equals(ml.compare(strikes(1), strikes(1)).pairs.dtypes)


def test_a_slice_of_a_recording_is_scored_on_that_slice():
    result = ml.Result(events=strikes(11, 12), attrs={"span": [10, 15]})
    comparison = ml.compare(result, strikes(1, 11, 12, 13, 30))
    assert comparison.scores[COUNTS].iloc[0].tolist() == [2, 1, 0]
    assert "2 of the reference's events lie outside" in comparison.notes[0]


@pytest.mark.parametrize(
    ("reference", "options", "message"),
    [
        (strikes(900), {}, "must overlap the recording"),
        (strikes(), {}, "no events"),
        (instants("tap", [1]), {}, "has tap, but no heel_strike"),
        ("events.csv", {}, "read_reference"),
        (strikes(1), {"tolerance": 250}, "in seconds"),
        (strikes(1), {"tolerance": np.nan}, "in seconds"),
        (strikes(1), {"overlap": 20}, "a share"),
    ],
)
def test_what_cannot_be_scored_is_refused(reference, options, message):
    with pytest.raises(ml.InputError, match=message):
        ml.compare(ml.Result(events=strikes(1), attrs={"span": [0, 10]}), reference, **options)


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from(["heel_strike", "turn", "stride"]))
def test_crowded_random_events_score_as_by_brute_force(seed, kind):
    rng = np.random.default_rng(seed)

    def events(name, most, longest):
        onsets = rng.uniform(0, 6, rng.integers(1, most))
        return spans(name, onsets, onsets + longest * rng.random(len(onsets)))

    longest = 0 if kind == "heel_strike" else 2
    reference = join_events([events(kind, 15, longest), events("seen", 4, 3).assign(of=kind)])
    assert_agrees_with_brute_force(events(kind, 15, longest), reference, kind)


def test_real_walks_score_as_by_brute_force(data):
    for row in ml.read_study(data / "mobilised" / "study.csv").itertuples():
        result = ml.analyze(ml.read(row.file, sensor=row.sensor), "walk")
        assert_agrees_with_brute_force(result, pd.read_csv(row.reference), "heel_strike", "turn")
