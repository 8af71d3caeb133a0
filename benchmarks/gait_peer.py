"""mobgap's side of the gait benchmarks. It runs in an environment of its own, which has mobgap and needs no movelab.

validate_gait.py and gait.py call `ask`, which starts this file there.
"""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


def ask(python: str, job: str, trials: list[dict[str, Any]]) -> list[Any]:
    """The answers of `job` ("events" or "seconds") for trials with `signals` (acc and gyr on v, ml, ap) and `rate`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savez(folder / "signals.npz", *(trial["signals"] for trial in trials))
        (folder / "trials.json").write_text(json.dumps([trial | {"signals": None} for trial in trials]))
        subprocess.run([python, "-W", "ignore", __file__, job, name], check=True)
        return json.loads((folder / "answers.json").read_text())


def events(signals: np.ndarray, trial: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """Each algorithm's events. Strikes are sought in the reference's bouts, and lengths start from its strikes."""
    from mobgap.initial_contacts import IcdHKLeeImproved, IcdIonescu, IcdShinImproved
    from mobgap.laterality import LrcUllrich
    from mobgap.stride_length import SlZijlstra
    from mobgap.turning import TdElGohary

    rate = trial["rate"]
    data = pd.DataFrame(signals, columns=[f"{name}_{axis}" for name in ("acc", "gyr") for axis in ("is", "ml", "pa")])
    found: dict[str, list[dict[str, Any]]] = {}
    for onset, end in trial["bouts"]:
        start = max(0, round((onset - 0.5) * rate))
        bout = data[start : round((end + 0.5) * rate)].reset_index(drop=True)
        for detector in (IcdIonescu, IcdShinImproved, IcdHKLeeImproved):
            strikes = detector().detect(bout, sampling_rate_hz=rate).ic_list_
            strikes = LrcUllrich().predict(bout, strikes[strikes["ic"] < len(bout)], sampling_rate_hz=rate).ic_lr_list_
            found.setdefault(detector.__name__, []).extend(
                {"kind": "heel_strike", "onset": (start + sample) / rate, "side": side}
                for sample, side in zip(strikes["ic"], strikes["lr_label"], strict=True)
            )
        true = np.array([strike for strike in trial["strikes"] if onset - 0.01 <= strike <= end + 0.01])
        if trial["sensor_height"] and len(true) > 2:
            samples = pd.DataFrame({"ic": np.round(true * rate).astype(int) - start})
            model = SlZijlstra().calculate(bout, samples, sampling_rate_hz=rate, sensor_height_m=trial["sensor_height"])
            lengths = model.stride_length_per_sec_.iloc[:, 0].dropna()
            found.setdefault("SlZijlstra", []).extend(
                {"kind": "stride", "onset": a, "duration": b - a, "length": length}
                for a, b in trial["strides"]
                if onset - 0.01 <= a < end and len(lengths)
                for length in [np.interp(np.linspace(a, b) * rate - start, lengths.index, lengths).mean()]
            )
    turns = TdElGohary().detect(data, sampling_rate_hz=rate).turn_list_
    found["TdElGohary"] = [
        {"kind": "turn", "onset": a / rate, "duration": (b - a) / rate, "angle": angle}
        for a, b, angle in zip(turns["start"], turns["end"], turns["angle_deg"], strict=True)
    ]
    return found


def seconds(signals: np.ndarray, trial: dict[str, Any]) -> dict[str, float]:
    """The processor time of each whole pipeline, after a run on the first minutes has compiled its loops."""
    from mobgap.data import GaitDatasetFromData
    from mobgap.pipeline import MobilisedPipelineHealthy, MobilisedPipelineImpaired

    data = pd.DataFrame(signals, columns=[f"{name}_{axis}" for name in ("acc", "gyr") for axis in "xyz"])
    person = {"one": {"height_m": trial["height"], "sensor_height_m": trial["sensor_height"], "cohort": "MS"}}
    setting, spent = {"one": {"measurement_condition": "free_living"}}, {}
    for pipeline in (MobilisedPipelineHealthy, MobilisedPipelineImpaired):
        for part in (data[: round(240 * trial["rate"])], data):
            dataset = GaitDatasetFromData({"one": {"LowerBack": part}}, trial["rate"], person, setting)
            started = time.process_time()
            pipeline().run(dataset[0])
            spent[pipeline.__name__] = time.process_time() - started
    return spent


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    job, folder = {"events": events, "seconds": seconds}[sys.argv[1]], Path(sys.argv[2])
    arrays = np.load(folder / "signals.npz")
    trials = json.loads((folder / "trials.json").read_text())
    answers = [job(arrays[f"arr_{i}"], trial) for i, trial in enumerate(trials)]
    (folder / "answers.json").write_text(json.dumps(answers, default=float))
