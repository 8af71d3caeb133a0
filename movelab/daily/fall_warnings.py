"""The limits of a search for falls, and of the device that it used."""

import numpy as np

from movelab.core.recording import G
from movelab.daily.seconds import Seconds
from movelab.daily.source import Source
from movelab.signal.faults import clipped_runs, survey

ACTED = (
    "The rule for falls was built on acted falls. Such rules do much worse on real ones (Bagalà et al., PLoS ONE "
    "2012): check each fall, and do not take their absence for proof. This is no alarm."
)
ON_LIMB = "A limb does not show whether the body is down, so these falls are only impacts with a turn of the limb."

# In g: the impact of a usual fall, and the range of the narrowest devices.
_USUAL_IMPACT, _NARROWEST = 2.3, 2.0
_LOWEST_RATE = 40.0
_AROUND = 30


def device_warnings(source: Source, seconds: Seconds) -> list[str]:
    notes = []
    if (reach := _range_of(source, seconds)) < 1.5 * _USUAL_IMPACT:
        notes.append(
            f"The device's range seems to end at {reach:.2g} g, and a fall's impact usually passes {_USUAL_IMPACT:g} "
            "g. Clipped impacts may not reach the threshold, so falls may be missed. Record with 8 g or more."
        )
    if source.rate < _LOWEST_RATE:
        notes.append(f"At {source.rate:.3g} Hz an impact can pass between two samples, so falls may be missed.")
    return notes


def _range_of(source: Source, seconds: Seconds) -> float:
    """In g, where the signal is clipped around its hardest moment, or stops just at the narrowest range. Else NaN."""
    hardest = int(seconds.index[seconds.peak.argmax()])
    acc = source.read("acc", max(hardest - _AROUND, 0), hardest + _AROUND)
    if acc is None:
        return np.nan
    surveyed = survey(acc, source.rate, len(acc))
    reach, extreme = clipped_runs(acc, surveyed, 1.4 * G)[1] / G, surveyed.extremes.max() / G
    return extreme if np.isnan(reach) and abs(extreme / _NARROWEST - 1) < 0.01 else reach
