"""A recording together with what has been worked out from it."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar

import xarray as xr

from movelab.core.alignment import align_sensor
from movelab.core.recording import check_recording
from movelab.core.sensors import one_sensor

T = TypeVar("T")

_REMEMBERED = 12


class Workspace:
    """Lets the parts of a test, the moves of a slider and the trials of a search share their work."""

    def __init__(self, recording: xr.Dataset) -> None:
        self.recording = check_recording(recording)
        self._aligned: dict[str, xr.Dataset] = {}
        self._recent: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = Lock()

    def aligned(self, sensor: str) -> xr.Dataset:
        """One sensor's signals on the body's axes, with the dimensions time and axis."""
        if sensor not in self._aligned:
            self._aligned[sensor] = align_sensor(one_sensor(self.recording, sensor))
        return self._aligned[sensor]

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What `compute` gave for this key, if that was recently, or else what it gives now."""
        with self._lock:
            if key in self._recent:
                self._recent.move_to_end(key)
                return self._recent[key]
        value = compute()
        with self._lock:
            self._recent[key] = value
            if len(self._recent) > _REMEMBERED:
                self._recent.popitem(last=False)
        return value
