"""One sensor of a recording of any length, read a stretch at a time."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from movelab.core.alignment import LIMBS
from movelab.core.recording import INERTIAL, make_recording, name_of, rate_of, span_of
from movelab.core.sensors import TRUNK, choose_sensor, place_of
from movelab.errors import InputError
from movelab.signal.runs import complete

#: The places that a day can be analysed from, the best first.
PLACES = (*TRUNK, "wrist")
_LOWEST_RATE = 10.0
_PROBED = 2**18


@dataclass(frozen=True, eq=False)
class Source:
    """Stretches are asked for in whole seconds from the first sample, so Dask's chunks have no say in any result."""

    recording: xr.Dataset
    label: str
    rate: float
    start: float
    notes: list[str]

    @classmethod
    def of(cls, recording: xr.Dataset, user: str) -> Self:
        label, notes = choose_sensor(_one_sample(recording), PLACES, ("acc",), user)
        if (rate := rate_of(recording)) < 0.95 * _LOWEST_RATE:
            raise InputError(
                f"{user} needs at least {_LOWEST_RATE:g} samples a second, but {name_of(recording)} has {rate:.3g}. "
                "If that rate is wrong, check the unit of the file's time column."
            )
        return cls(recording, label, rate, span_of(recording)[0], notes)

    @property
    def size(self) -> int:
        return self.recording.sizes["time"]

    @property
    def seconds(self) -> int:
        """The number of seconds that have begun."""
        return int((self.size - 1) / self.rate + 1e-6) + 1

    @property
    def on_limb(self) -> bool:
        return place_of(self.label) in LIMBS

    def fact(self, name: str) -> Any:
        """The sensor's `gravity` or `mounting`."""
        return self.recording[name].to_numpy()[self._column].item()

    def sample_at(self, second: Any) -> Any:
        """The first sample of a second."""
        return np.minimum(np.ceil(np.asarray(second) * self.rate - 1e-6), self.size).astype(int)

    def read(self, channel: str, first: int, last: int) -> np.ndarray | None:
        """The seconds from `first` up to `last`, or None if they hold no sample of this channel."""
        if channel not in self.recording:
            return None
        rows = slice(int(self.sample_at(first)), int(self.sample_at(last)))
        values = _loaded(self.recording.variables[channel][rows, self._column])
        if np.isfinite(values).all():
            return values if len(values) else None
        whole = complete(values)
        return np.where(whole[:, None], values, np.nan) if whole.any() else None

    @property
    def _column(self) -> int:
        return self.recording["sensor"].to_numpy().tolist().index(self.label)


def _loaded(part: xr.Variable) -> np.ndarray:
    # Threads would each hold a chunk, and gain nothing on so few.
    return np.ascontiguousarray(part.compute(scheduler="synchronous").to_numpy(), dtype=float)


def _one_sample(recording: xr.Dataset) -> xr.Dataset:
    """A stand-in for choosing the sensor, whose one sample is missing where a sensor has no acceleration at all."""
    if "acc" not in recording:
        return recording.drop_vars([name for name in INERTIAL if name in recording])
    acc, labels = recording.variables["acc"], recording["sensor"].to_numpy().tolist()
    sample = np.full((1, len(labels), 3), np.nan)
    for column in range(len(labels)):
        blocks = (acc[first : first + _PROBED, column] for first in range(0, len(acc), _PROBED))
        if any(complete(_loaded(block)).any() for block in blocks):
            sample[0, column] = 0.0
    return make_recording({"acc": sample}, rate=1, sensors=labels, source=name_of(recording))
