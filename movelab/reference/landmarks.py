"""The paths of a body's landmarks, with short gaps bridged."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage
from scipy.interpolate import CubicSpline

from movelab.core.events import spans
from movelab.core.recording import name_of, rate_of
from movelab.errors import InputError
from movelab.reference.marker_names import find_landmarks
from movelab.signal.runs import complete, finite_runs, true_runs

#: The longest gap that is bridged, in seconds. A heel's whole landing could hide in a longer one.
LONGEST_GAP = 0.1
_SUPPORT = 5  # frames on each side of a gap
# A marker faster than this, in m/s, has been mistaken for another.
_FASTEST = 12.0
# Nobody is filmed this many metres above the floor.
_HIGHEST = 20.0
_PAIRS = ("asis", "psis", "hip")
_PELVIS = ("left_asis", "right_asis", "left_psis", "right_psis", "sacrum")


class Landmarks:
    """Each path has one row `x, y, z` a frame, in metres, with NaN where the cameras could not see."""

    def __init__(self, cameras: xr.Dataset, named: Mapping[str, str] | None = None) -> None:
        if "position" not in cameras:
            raise InputError(f"This needs marker positions, but {name_of(cameras)} has none. Give the cameras' file.")
        self.name = name_of(cameras)
        self.rate = rate_of(cameras)
        self.time = cameras["time"].to_numpy()
        self._all = [str(label) for label in cameras["marker"].to_numpy()]
        self._positions = cameras["position"].to_numpy()
        heights = np.abs(self._positions[..., 2][np.isfinite(self._positions[..., 2])])
        if heights.size and (height := np.median(heights)) > _HIGHEST:
            raise InputError(
                f"Markers are in metres above the floor, but in {self.name} they are typically {height:.0f} high. If "
                'those are millimetres, read the file with units={"position": "mm"}.'
            )
        ever_seen = np.isfinite(self._positions).all(axis=2).any(axis=0)
        usable = {*np.array(self._all)[ever_seen], *(map(str, named.values()) if isinstance(named, Mapping) else ())}
        #: The marker on each landmark.
        self.labels = find_landmarks([label for label in self._all if label in usable], named)
        #: The landmarks whose paths were asked for.
        self.used: dict[str, np.ndarray] = {}

    def has(self, *landmarks: str) -> bool:
        return all(landmark in self.labels for landmark in landmarks)

    def path(self, landmark: str) -> np.ndarray:
        if landmark not in self.used:
            self.used[landmark] = _mended(self._positions[:, self._all.index(self.labels[landmark])], self.rate)
        return self.used[landmark]

    def first(self, *choices: str) -> np.ndarray | None:
        """The path of the first choice that has its markers. "a b" is the point midway between a and b."""
        names = next((choice.split() for choice in choices if self.has(*choice.split())), None)
        return None if names is None else np.mean([self.path(name) for name in names], axis=0)

    def times(self, frames: np.ndarray) -> np.ndarray:
        return np.asarray(self.time[0] + np.asarray(frames) / self.rate)

    def lacking(self, need: str, landmark: str) -> InputError:
        listed = ", ".join(label[:30] for label in self._all[:60]) + (" and more" if len(self._all) > 60 else "")
        return InputError(
            f"{need}, but none in sight was recognised in {self.name}, whose markers are {listed}. Name them, as in "
            f'markers={{"{landmark}": "{self._all[0]}"}}.'
        )

    @cached_property
    def sacrum(self) -> np.ndarray | None:
        """The back of the pelvis, or the nearest thing to it."""
        return self.first("sacrum", *(f"left_{pair} right_{pair}" for pair in ("psis", "hip", "asis")))

    @cached_property
    def pelvis_yaw(self) -> np.ndarray | None:
        """Degrees to the left, from a rigid fit to the pelvis's markers, of which any three will do in a frame."""
        pair = next((pair for pair in _PAIRS if self.has(f"left_{pair}", f"right_{pair}")), None)
        if pair is None:
            return None
        across = self.path(f"left_{pair}") - self.path(f"right_{pair}")
        names = [name for name in _PELVIS if self.has(name)]
        if len(names) >= 3 and pair != "hip":
            fitted = _fitted(np.stack([self.path(name) for name in names], axis=1), across)
            across = np.where(np.isfinite(fitted), fitted, across)
        return yaw_of(across)

    def seen(self, kind: str, visible: np.ndarray, margin: float) -> pd.DataFrame:
        """The `seen` rows for the runs of `visible`, less the `margin` at each end in which an event may be cut off."""
        edges = self.times(true_runs(visible) - [0, 1]) + np.array([margin, -margin])
        edges = edges[edges[:, 1] > edges[:, 0]]
        return spans("seen", edges[:, 0], edges[:, 1], of=kind)


def bridged(path: np.ndarray, rate: float) -> np.ndarray:
    """The path with a cubic spline through each gap of at most `LONGEST_GAP`."""
    known = complete(path)
    filled, wanted = np.where(known[:, None], path, np.nan), known.copy()
    for start, stop in true_runs(~known):
        wanted[start:stop] = start > 0 and stop < len(path) and stop - start <= round(LONGEST_GAP * rate)
    for start, stop in true_runs(wanted):
        frames = np.arange(start, stop)
        if len(lost := frames[~known[frames]]):
            have = frames[known[frames] & ndimage.binary_dilation(~known[frames], iterations=_SUPPORT)]
            filled[lost] = CubicSpline(have, path[have], bc_type="natural")(lost)
    return filled


def _mended(path: np.ndarray, rate: float) -> np.ndarray:
    """A marker that leaps away and back is bridged like a gap. One that leaps and stays leaves a gap."""
    leaps = np.flatnonzero(np.linalg.norm(np.diff(path, axis=0), axis=1) * rate > _FASTEST)
    path, paired = path.copy(), np.zeros(len(leaps), dtype=bool)
    for index in np.flatnonzero(np.diff(leaps) <= LONGEST_GAP * rate):
        path[leaps[index] + 1 : leaps[index + 1] + 1] = np.nan
        paired[index : index + 2] = True
    path = bridged(path, rate)
    path[leaps[~paired]] = np.nan
    return path


def yaw_of(line: np.ndarray) -> np.ndarray:
    """The direction of a line seen from above, in degrees to the left, unwrapped within each unbroken stretch."""
    yaw = np.degrees(np.arctan2(line[:, 1], line[:, 0]))
    for start, stop in finite_runs(yaw):
        yaw[start:stop] = np.unwrap(yaw[start:stop], period=360)
    return np.asarray(yaw)


def _fitted(points: np.ndarray, line: np.ndarray) -> np.ndarray:
    """A line that is fixed to the markers, carried along by the rotation that fits them best in each frame (Kabsch)."""
    seen = np.isfinite(points).all(axis=2)
    counts = np.where(complete(line), seen.sum(axis=1), 0)
    if counts.max() < 3:
        return line
    # The frame of median size is one in which no marker is mislabelled.
    whole = np.flatnonzero(counts == counts.max())
    model = whole[np.argsort(np.nanvar(points[whole], axis=1).sum(axis=1))[len(whole) // 2]]
    weights = (seen & seen[model])[..., None]
    count = weights.sum(axis=1, keepdims=True)

    def centred(x: np.ndarray) -> np.ndarray:
        kept = np.where(weights, x, 0.0)
        return np.asarray((kept - kept.sum(axis=1, keepdims=True) / np.maximum(count, 1)) * weights)

    u, _, vt = np.linalg.svd(np.einsum("tmi,tmj->tij", centred(points), centred(points[model])))
    u[:, :, 2] *= np.linalg.det(u @ vt)[:, None]
    return np.where(count[:, 0] >= 3, u @ vt @ line[model], np.nan)
