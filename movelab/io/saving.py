"""Saving what must come back exactly."""

import xarray as xr

from movelab.core.files import PathLike, as_path
from movelab.core.method import Method
from movelab.core.result import Result
from movelab.errors import InputError
from movelab.io.stored.recordings import write_recording
from movelab.io.stored.results import write_result

_NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf")


def save(what: xr.Dataset | Result, path: PathLike) -> None:
    """Save a recording or a result as a netCDF file, such as "walk.nc". A failure leaves an older file as it was.

    `movelab.read` and `movelab.read_result` give it back exactly. For other programs, use `movelab.export`.
    """
    if not isinstance(what, xr.Dataset | Result):
        fix = "method.save(path)" if isinstance(what, Method) else 'movelab.export(table, "table.csv") for a table'
        raise InputError(
            f"save takes a recording or a result, and then a path, but this is a {type(what).__name__}. Use {fix}."
        )
    if as_path(path).suffix.lower() not in _NETCDF_SUFFIXES:
        raise InputError(
            f"save writes netCDF, whose names end in .nc, but this is {as_path(path).name!r}. Change the name, or use "
            "movelab.export for CSV and xlsx."
        )
    if isinstance(what, Result):
        write_result(what, path)
    else:
        write_recording(what, path)
