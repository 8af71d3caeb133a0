import numpy as np
import pandas as pd
import pytest
from support.sway import standing

import movelab as ml
from movelab.core.events import instants

TIME = np.arange(1000) / 50
SWAY, TREMOR = (0.02 * np.column_stack([np.sin(2 * np.pi * hz * TIME)] * 2) for hz in (0.5, 5.0))


def test_the_cutoff_moves_below_the_tremor_and_the_score_is_that_of_the_filters_gain():
    tuned = ml.tune(ml.balance.LowPass(cutoff=5), standing(SWAY + TREMOR, 50), standing(SWAY, 50), trials=10)
    # At its cut-off the filter halves the tremor, which is as large as the sway.
    assert tuned.trials["score"][0] == pytest.approx(1 / 1.5, abs=0.01)
    assert tuned.method.cutoff < 4
    assert tuned.scores.loc["fitted", "correlation"] > 0.99


def test_a_study_names_the_true_signals_with_their_offsets(tmp_path):
    def written(name, horizontal):
        acc = standing(horizontal, 50)["acc"].to_numpy()[:, 0]
        columns = [f"acc_{axis} [m/s^2]" for axis in ("v", "ml", "ap")]
        pd.DataFrame(acc, pd.Index(TIME[: len(acc)], name="time [s]"), columns).to_csv(tmp_path / name)
        return tmp_path / name

    files = {"file": written("worn.csv", SWAY + TREMOR), "reference": written("true.csv", SWAY[50:])}
    tuned = ml.tune(ml.balance.LowPass(), pd.DataFrame({"person": ["a", "b"], "offset": 1.0, **files}), trials=2)
    assert tuned.scores.loc["unseen", "correlation"] > 0.99


def test_events_are_no_reference_for_sway():
    with pytest.raises(ml.InputError, match="compared with a recording"):
        ml.tune(ml.balance.LowPass(), standing(SWAY, 50), instants("tap", [1]))
