import holoviews as hv
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn import discriminant_analysis, linear_model, metrics, naive_bayes, neighbors, neural_network, svm, tree
from support.cohorts import cohort, rated

import movelab as ml
from movelab.classify import Classifier, evaluate, evaluate_leaking
from movelab.study.classifiers.rules import MODELS
from movelab.study.classifiers.settings import PRESETS


def balanced(evaluation):
    return evaluation.scores.loc["balanced_accuracy", "value"]


def peer(name, classes):
    even = np.full(classes, 1 / classes)
    return {
        "discriminant": (0.3, discriminant_analysis.LinearDiscriminantAnalysis("lsqr", 0.3, even)),
        "quadratic": (1e-9, discriminant_analysis.QuadraticDiscriminantAnalysis(priors=even)),
        "centroid": (0, neighbors.NearestCentroid()),
        "logistic": (1, linear_model.LogisticRegression()),
        "bayes": (0.01, naive_bayes.GaussianNB(var_smoothing=0.01)),
        "neighbours": (1, neighbors.KNeighborsClassifier(1)),
        "svm": (2, svm.SVC(C=2, gamma=1 / 4)),
        "tree": (4, tree.DecisionTreeClassifier(max_depth=4, random_state=0)),
        "network": (5, neural_network.MLPClassifier((5,), solver="lbfgs", alpha=1.0, max_iter=150, random_state=0)),
    }[name]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("name", [name for name in MODELS if name != "mahalanobis"])
def test_each_models_arrays_answer_as_scikit_learn_does(name, classes):
    rng, y = np.random.default_rng(0), np.arange(200) % classes
    x = rng.normal(size=(200, 4)) + np.eye(4)[y]
    x, unseen = (x - x.mean(axis=0)) / x.std(axis=0), rng.normal(size=(500, 4))
    setting, theirs = peer(name, classes)
    ours = MODELS[name].predict(MODELS[name].fit(x, y, setting, 0), unseen)
    assert (ours == theirs.fit(x, y).predict(unseen)).mean() >= 0.99


def test_mahalanobis_gives_a_point_to_the_class_that_it_is_fewest_deviations_from():
    x, y, model = np.array([[-1.0], [1], [0], [20]]), np.array([0, 0, 1, 1]), MODELS["mahalanobis"]
    # 0 with SD 1 and 10 with SD 10 are equally far from 10 / 11.
    assert model.predict(model.fit(x, y, 1e-9, 0), np.array([[0.90], [0.92]])).tolist() == [0, 1]


def test_two_gaussians_score_what_theory_allows_and_a_rare_class_is_not_given_up():
    found = evaluate(cohort(2000, shift=2, patients=0.1), "group")
    assert balanced(found) == pytest.approx(norm.cdf(1), abs=0.025)
    assert found.classes["sensitivity"].tolist() == pytest.approx([norm.cdf(1)] * 2, abs=0.05)
    assert found.scores["baseline"][:2].tolist() == [0.5, 0.9]
    low, high = found.scores.loc["accuracy", ["low", "high"]]
    assert high - low == pytest.approx(2 * 1.96 * np.sqrt(0.84 * 0.16 / 2000), rel=0.15)
    assert list(found.confusion) == ["control", "affected"]


def test_the_interval_counts_people_and_not_rows():
    table = cohort(40, shift=1)
    once, often = (evaluate(one, "group").scores.loc["accuracy"] for one in (table, pd.concat([table] * 20)))
    assert often["high"] - often["low"] == pytest.approx(once["high"] - once["low"], rel=0.05)


@pytest.mark.parametrize(
    ("leak", "table", "settings"),
    [
        ("rows", cohort(60, repeats=6, own=3, measures=8), {"models": "neighbours", "setting": 1}),
        ("selection", cohort(60, measures=1000), {"selection": "ranked", "most": 15}),
        ("copies", cohort(400, patients=0.2, measures=8), {"models": "neighbours", "setting": 1}),
    ],
)
def test_each_leak_finds_something_in_noise_and_the_honest_protocol_does_not(leak, table, settings):
    honest, leaking = evaluate(table, "group", **settings), evaluate_leaking(table, "group", leaks=leak, **settings)
    assert balanced(honest) < 0.63 < 0.78 < balanced(leaking)
    assert honest.predictions.groupby("person")["fold"].nunique().max() == 1
    assert "LEAKING" in repr(leaking)
    assert len(leaking.predictions) == len(table)


def test_a_persons_own_label_has_no_say_in_their_prediction():
    table, settings = cohort(12, shift=1, measures=6), {"folds": 12, "selection": "forward", "most": 2, "pca": (0, 0.9)}
    before = evaluate(table, "group", **settings).predictions["predicted"]
    for person in (0, 7):
        changed = table.copy()
        changed.loc[person, "group"] = "control" if person == 0 else "affected"
        assert evaluate(changed, "group", **settings).predictions["predicted"][person] == before[person]


@pytest.mark.parametrize("selection", ["ranked", "forward", "subsets"])
def test_selection_finds_the_measure_that_matters(selection):
    found = evaluate(cohort(shift=4, measures=6), "group", selection=selection, most=2, search="none")
    assert (found.selected.index[0], found.selected.iloc[0]) == ("m0", 1)


def test_only_what_repeats_is_offered_when_reliability_is_asked_for():
    table = cohort(20, repeats=2, shift=8, measures=3)
    assert list(evaluate(table, "group", reliable=True).selected.index) == ["m0"]


def test_a_clinical_scores_figures_match_scikit_learns():
    found = evaluate(rated(60), "score", second_rater="second")
    true, said = found.predictions["score"], found.predictions["predicted"]
    expected = {
        "balanced_accuracy": metrics.balanced_accuracy_score(true, said),
        "f1": metrics.f1_score(true, said, average="macro"),
        "weighted_kappa": metrics.cohen_kappa_score(true, said, weights="quadratic"),
        "error_abs": metrics.mean_absolute_error(true, said),
    }
    assert found.scores["value"][list(expected)].to_dict() == pytest.approx(expected)
    assert 0.6 < balanced(found) < 1
    curve = found.error_curve
    assert curve["second_rater"].tolist() == [0.8, 1, 1]
    for column, score in (("classifier", "value"), ("second_rater", "second_rater")):
        assert found.scores.loc["error_area", score] == pytest.approx(curve[column].iloc[:2].mean())


def test_permutations_tell_a_difference_from_none():
    def p(shift):
        table = cohort(24, repeats=2, shift=shift, own=1)
        return evaluate(table, "group", permutations=19, search="none").scores.loc["balanced_accuracy", "p"]

    assert p(6) == 1 / 20
    assert p(0) > 0.1


def test_tasks_are_joined_and_one_that_only_patients_did_gives_nothing_away():
    rest, posture, extra = cohort(60, repeats=2), cohort(60, seed=1), cohort(60, seed=2)[:30]
    table = pd.concat([rest.assign(task="rest"), posture.assign(task="posture"), extra.assign(task="extra")])
    found = evaluate(table, "group", models="tree")
    assert len(found.predictions) == 60
    assert set(found.selected.index) == {f"m{n} ({task})" for n in range(3) for task in ("rest", "posture")}
    assert found._cases.x[0, 0] == pytest.approx(rest["m0"][:2].mean())
    assert balanced(found) < 0.65
    assert any("m0 (extra)" in note for note in found.notes)


def test_a_vote_does_better_than_its_voters():
    table = cohort(60, repeats=15, shift=1)
    found = evaluate(table, "group", vote=True)
    assert len(found.predictions) == 60
    assert balanced(evaluate(table, "group")) < 0.75 < 0.87 < balanced(found)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_learns_a_plain_difference(preset):
    classifier = Classifier.preset(preset).replace(rounds=4, folds=2)
    table = cohort(16, repeats=2, shift=20, measures=2).assign(test=classifier.test)
    for name in classifier.measures:
        table[name.replace("*", "x")] = table["m0"] + table["m1"]
        table.attrs["units"][name.replace("*", "x")] = ""
    assert balanced(evaluate(table, "group", classifier)) > 0.9


def test_a_batchs_own_columns_are_no_measures_even_after_a_trip_through_a_file():
    table = cohort().assign(updrs=lambda t: t["group"] == "control").astype({"updrs": int})
    own = dict.fromkeys(("error", "quality_flags", "analysis_notes", "analysed_sensor", "simulated"))
    read_back = pd.DataFrame(table[["person", "group", "updrs"]].to_dict() | own | table[["m0", "m1", "m2"]].to_dict())
    for one in (table, read_back):
        assert set(evaluate(one, "group").selected.index) == {"m0", "m1", "m2"}


def test_what_is_missing_is_left_out_with_a_note_and_the_table_is_untouched():
    table = cohort(shift=5).assign(m2=7.0)
    table.loc[0, "group"], table.loc[1, ["m0", "m1", "m2"]], table.loc[2, "m1"] = None, np.nan, np.inf
    before = table.copy()
    found = evaluate(table, "group", models=tuple(set(MODELS) - {"network"}), search="none", folds=2)
    assert len(found.predictions) == 38
    assert [any(part in note for note in found.notes) for part in ("no group", "none of the", "medical")] == [True] * 3
    pd.testing.assert_frame_equal(table, before)


@pytest.mark.parametrize(
    ("table", "label", "settings", "message"),
    [
        (cohort(4), "group", {}, "at least 3 people in each of two classes"),
        (cohort(4, repeats=50), "group", {}, "at least 3 people"),
        (cohort(patients=0), "group", {}, "only control"),
        (cohort(), "grup", {}, "Did you mean 'group'"),
        (cohort().assign(group=None), "group", {}, "no row has one"),
        (cohort()[:0], "group", {}, "no row has one"),
        (cohort(), "group", {"measures": "m9"}, "no measure 'm9'"),
        (cohort(), "group", {"measures": ["group"]}, "among its measures"),
        (cohort().assign(m0=np.nan), "group", {"measures": "m0"}, "missing in every row"),
        (cohort().assign(m0="high"), "group", {"measures": "m0"}, "must hold numbers"),
        (cohort(), "m0", {}, "at most 25 classes"),
        (cohort(), "group", {"classes": ["control", "afected"]}, "Did you mean 'affected'"),
        (cohort(), "group", {"model": "svm"}, "Did you mean 'models'"),
        (cohort(), "group", {"models": "forest"}, "one of 'discriminant'"),
        (cohort().assign(test="walk"), "group", {"classifier": "tremor"}, "only walk"),
        (cohort().drop(columns="person"), "group", {}, "no column 'person'"),
        (pd.DataFrame({"file": "a.csv", "person": "a", "age": 1, "group": ["a"]}), "group", {}, "not been analysed"),
        ("table.csv", "group", {}, "this is a str"),
    ],
)
def test_bad_input_is_told_plainly(table, label, settings, message):
    with pytest.raises(ml.InputError, match=message):
        evaluate(table, label, **settings)


def test_the_plots_draw_the_evaluation():
    table = rated()
    found = evaluate(table, "score")
    figure = ml.classify.plot(found)
    assert len(figure) == 6
    hv.render(figure, backend="bokeh")
    path = ml.classify.plot(found, "centroids", ["m0", "m1"]).traverse(specs=[hv.Curve])[-1]
    np.testing.assert_allclose(path.dimension_values(0), table.groupby("score")["m0"].mean())


def test_sensors_differ_in_what_they_can_tell():
    sensors = {"good": "wearable", "deaf": ml.simulate.SensorModel(acc_noise=2e5, gyroscope=False)}
    found = ml.classify.compare_sensors(sensors, channels=["acc", "gyr"], people=4, progress=False)["balanced_accuracy"]
    assert found["acc", "good", "good"] > 0.8
    assert found["acc", "good", "deaf"] < found["acc", "good", "good"] - 0.15
    assert found["gyr"].notna().tolist() == [True, False, False, False]


def test_parkinsons_against_healthy_on_real_people(data):
    """A sixth of the people, to be quick. benchmarks/validate_classifiers.py takes them all."""
    study = ml.read_study(data / "pads" / "study.csv").query("task == 'postural' and sensor == 'left_wrist'")
    study = study[study["group"].isin(["Healthy", "Parkinson's"])].groupby("group").head(25)
    assert balanced(evaluate(ml.batch(study, workers=1, progress=False), "group", "tremor")) > 0.6
