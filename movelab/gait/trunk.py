"""The signals of one unbroken stretch of the trunk, as the gait detectors use them."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr
from scipy import ndimage
from scipy.integrate import cumulative_trapezoid

from movelab.core.recording import rate_of
from movelab.signal.filters import gaussian, moving_mean
from movelab.signal.heading import unit
from movelab.signal.peaks import ahead

# Two running means of this length, in seconds, leave the posture and remove the steps.
_POSTURE_WINDOW = 1.1
_SURROUNDINGS = 2.5
_HELD: WeakValueDictionary[tuple[int, int, str], "TrunkMotion"] = WeakValueDictionary()


def slow_part(x: np.ndarray, window: float, rate: float) -> np.ndarray:
    """Two running means of `window` seconds: nearly a Gaussian, at a cost that does not grow with its width."""
    return moving_mean(moving_mean(x, window, rate), window, rate)


def highest_around(x: np.ndarray, rate: float) -> np.ndarray:
    """The maximum of the surrounding seconds. That of a whole recording would let one jump hide a day's steps."""
    return ndimage.maximum_filter1d(x, 2 * round(_SURROUNDINGS * rate) + 1)


@dataclass(frozen=True, eq=False)
class TrunkMotion:
    """Plain arrays on the axes v, ml, ap. `gyr` is NaN where there is none."""

    acc: np.ndarray
    gyr: np.ndarray
    start: float
    rate: float
    has_gravity: bool
    has_heading: bool
    on_chest: bool = False

    @classmethod
    def of(cls, trunk: xr.Dataset) -> "TrunkMotion":
        """While someone holds a stretch's motion, all who ask for it share its filtered signals."""
        acc = trunk.variables["acc"].to_numpy()
        gyr = trunk.variables["gyr"].to_numpy() if "gyr" in trunk else None
        # A motion keeps its arrays alive, so their ids cannot pass to others while it is listed.
        key = id(acc), id(gyr), trunk.attrs["heading"]
        if held := _HELD.get(key):
            return held
        _HELD[key] = motion = cls(
            acc=acc,
            gyr=np.full(acc.shape, np.nan) if gyr is None else gyr,
            start=float(trunk.variables["time"].to_numpy()[0]),
            rate=rate_of(trunk),
            has_gravity=bool(trunk.variables["gravity"].to_numpy()),
            has_heading=trunk.attrs["heading"] != "unknown",
            on_chest=trunk.variables["sensor"].to_numpy().item() == "chest",
        )
        return motion

    def times(self, positions: np.ndarray) -> np.ndarray:
        """Positions in samples as seconds on the recording's clock."""
        return self.start + positions / self.rate

    @cached_property
    def posture(self) -> np.ndarray:
        """The slow part of the acceleration: gravity, where the signal holds it."""
        return slow_part(self.acc, _POSTURE_WINDOW, self.rate)

    @cached_property
    def up(self) -> np.ndarray:
        """The true vertical at each sample, which leaves the v axis when the trunk leans."""
        return unit(self.posture) if self.has_gravity else np.broadcast_to([1.0, 0.0, 0.0], self.acc.shape)

    @cached_property
    def movement(self) -> np.ndarray:
        return self.acc - self.posture

    @cached_property
    def vertical(self) -> np.ndarray:
        """Upward acceleration without gravity, in m/s^2."""
        return np.einsum("ta,ta->t", self.movement, self.up)

    @cached_property
    def sway_change(self) -> np.ndarray:
        """How much more the trunk accelerates to the right in the step after each sample than in the step before."""
        sway = gaussian(self.movement[:, 1], 0.1, self.rate)
        return ahead(sway, 0.3 * self.rate) - ahead(sway, -0.2 * self.rate)

    @cached_property
    def yaw_rate(self) -> np.ndarray:
        """Rotation about the true vertical, in deg/s, positive to the left."""
        return np.einsum("ta,ta->t", self.gyr, self.up)

    @cached_property
    def yaw(self) -> np.ndarray:
        """Degrees turned to the left since the start."""
        return cumulative_trapezoid(self.yaw_rate, dx=1 / self.rate, initial=0)
