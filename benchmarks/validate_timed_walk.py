"""Timed walks, short strides and limb sensors on real people. docs/validation/gait.md has the figures.

MOVELAB_DATA=... python benchmarks/validate_timed_walk.py
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from validate_gait import pair, read

import movelab as ml
from movelab import gait
from movelab.core.events import of_kind
from movelab.gait.limbs import limb_result

DATA = Path(os.environ["MOVELAB_DATA"])
DETECTORS = (gait.ShankSteps(), gait.ShankWaveletSteps())
FILMED = ("original/c3d/exampleOverground.c3d", "formats/c3d/vicon_overground.c3d")


def print_courses() -> None:
    rows = []
    for recording, _ in read("voisard"):
        given, unknown = (gait.TimedWalk(length=one)(recording).measures["value"]["distance"] for one in (10, 0))
        rows.append((recording.attrs["person"], given, unknown))
    table = pd.DataFrame(rows, columns=["person", "given", "unknown"])
    people = table.groupby("person")["unknown"].mean().dropna()
    print(f"With the length, {(table['given'] == 20).sum()} of {len(table)} walks measure 20 m")
    print(f"Without: {people.mean():.1f} m, SD {people.std():.1f} m between {len(people)} people")


def print_short_strides() -> None:
    pairs = []
    for recording, reference in read("mobilised"):
        true, found = of_kind(reference, "stride").dropna(subset="length"), gait.Walk()(recording).tables["strides"]
        i, j = pair(true, found, "stride")
        pairs.append(found.iloc[j].assign(true=true["length"].to_numpy()[i]))
    table = pd.concat(pairs).eval("ratio = length / true")
    groups = table.groupby(pd.cut(table["true"], [0, 0.4, 0.8, 1.6]))
    print(groups.agg(strides=("ratio", "size"), ratio=("ratio", "median"), turning=("turning", "mean")).round(2))


def print_real_shank() -> None:
    shank = ml.read(DATA / "formats/xsens_mt/walking_xsens_lowerLeg.txt", sensor="shank")
    forward = ml.align(shank)["acc"].sel(sensor="shank", axis="ap")
    for method in DETECTORS:
        strikes = of_kind(method(shank).events, "heel_strike")["onset"]
        delays = 1000 * np.array([forward.sel(time=slice(at - 0.2, at + 0.2)).idxmax().item() - at for at in strikes])
        print(f"{type(method).__name__}: {len(strikes)} strikes, a median {np.median(delays):.0f} ms before the jolt")


def print_filmed_shanks() -> None:
    """A virtual sensor on each shank's markers, against the laboratory's own events and the knee-to-ankle line."""
    errors: dict[tuple[str, str], list[float]] = {}
    for file in FILMED:
        cameras, reference = ml.read(DATA / file), ml.read_reference(DATA / file)
        for side, letter in (("left", "L"), ("right", "R")):
            markers = [letter + name for name in ("KNE", "ANK", "TIB")]
            shank, own = ml.simulate.from_markers(cameras, markers, sensor=f"{side}_shank"), reference["side"] == side
            for method in DETECTORS:
                events = method(shank).events
                for kind, onset in reference.loc[own, ["kind", "onset"]].to_numpy():
                    offsets = of_kind(events, kind)["onset"].to_numpy() - onset
                    errors.setdefault((type(method).__name__, kind), []).append(min([*offsets, np.inf], key=abs))
            strikes = of_kind(reference[own], "heel_strike")["onset"].to_numpy()
            if len(strikes) > 1:
                strides = pd.DataFrame({"onset": strikes[:-1], "duration": np.diff(strikes), "side": side})
                swing = limb_result(shank, strides.assign(steady=True)).measures["value"]["leg_swing"]
                print(f"{file} {side}: leg swing {swing:.0f}, by the markers {_range(cameras, markers, strikes):.0f}")
    for (name, kind), offsets in errors.items():
        near = 1000 * np.array([one for one in offsets if abs(one) < 0.25])
        print(f"{name} {kind}: {len(near)} of {len(offsets)}, {near.mean():+.0f} ms, SD {near.std(ddof=1):.0f} ms")


def _range(cameras: xr.Dataset, markers: list[str], strikes: np.ndarray) -> float:
    knee, ankle = (cameras["position"].sel(marker=one, time=slice(*strikes[[0, -1]])).to_numpy() for one in markers[:2])
    way, bone = (knee[-1] - knee[0])[:2], knee - ankle
    return float(np.ptp(np.degrees(np.arctan2(bone[:, :2] @ way / np.linalg.norm(way), bone[:, 2]))))


if __name__ == "__main__":
    print_real_shank()
    print_filmed_shanks()
    print_short_strides()
    print_courses()
