"""How the measures of sway depend on the order and the cut-off of the usual low-pass."""

from collections.abc import Iterable
from itertools import product

import pandas as pd
import xarray as xr

from movelab.balance.stand import Stand
from movelab.balance.sway_measures import needs_heading
from movelab.balance.tremor_removal import LowPass
from movelab.core.progress import report
from movelab.core.recording import rate_of
from movelab.errors import InputError

ORDERS = (2, 4, 6, 8, 10, 12)
CUTOFFS = tuple(1.5 + 0.25 * step for step in range(12))


def sweep_filter(
    recording: xr.Dataset,
    *,
    orders: Iterable[int] = ORDERS,
    cutoffs: Iterable[float] = CUTOFFS,
    method: Stand | None = None,
) -> pd.DataFrame:
    """The measures of the sway after `LowPass`, with one row for each `order` and `cutoff` in Hz.

    The defaults span those of Mellone et al. (2011). `method` is the standing test whose other settings hold. A force
    plate's centre of pressure is filtered alike.
    """
    stand = (method or Stand()).replace(tremor_removal=LowPass())
    filters = [LowPass(order=order, cutoff=cutoff) for order, cutoff in product(orders, cutoffs)]
    if not filters:
        raise InputError("A sweep takes at least one order and one cut-off, but one of the two lists is empty.")
    result = stand(recording)
    raw = result.signals["raw"]
    scale = stand._scale(rate_of(raw))
    measure = scale.of_position if raw.attrs["units"] == "mm" else scale.of_acceleration
    rows = {}
    for done, one in enumerate(filters):
        report(done, len(filters))
        rows[one.order, one.cutoff] = measure(one.remove_from(raw.to_numpy(), scale.rate))
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["order", "cutoff"])
    if result.attrs.get("heading") == "unknown":
        table[[name for name in table if needs_heading(str(name))]] = float("nan")
    return table[[name for name in result.measures.index if name in table]]
