"""Whether signals fit in memory, for work that needs all of them at once."""

from typing import TypeVar

import xarray as xr

from movelab.core.recording import is_lazy, name_of, span_of
from movelab.core.ticks import ticks_of
from movelab.errors import InputError

Data = TypeVar("Data", xr.Dataset, xr.DataArray)

# Reading or analysing signals makes about this many copies of them.
_COPIES = 6


def fits_in_memory(size: float) -> bool:
    """Whether there is room to work on so many bytes of signals."""
    return _COPIES * size <= _free()


def in_memory(data: Data) -> Data:
    """Lazy signals loaded, or an InputError if there is no room to work on them."""
    if not is_lazy(data):
        return data
    if not fits_in_memory(data.nbytes):
        first, last = span_of(data)
        raise InputError(
            f"This works in memory, and would need about {_COPIES * data.nbytes / 1e9:.2g} GB for the "
            f"{(last - first) / 3600:.3g} hours of {name_of(data)}, but {_free() / 1e9:.2g} GB are free. Take a part, "
            f'as in recording.sel(time=slice({first:.0f}, {first + 600:.0f})), or use analyze(recording, "day").'
        )
    if ticks_of(data):
        # xarray cannot align two kinds of index, and whatever is made from these signals has the ordinary one.
        time = data["time"].variable
        data = data.drop_vars("time").assign_coords(time=("time", time.to_numpy(), time.attrs))
    return data.compute()


def _free() -> int:
    import psutil

    return int(psutil.virtual_memory().available)
