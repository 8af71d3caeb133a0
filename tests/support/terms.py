"""What the contract test must know of a role beyond its example. The defaults are the strictest terms."""

import re
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Terms:
    """Each set of measures is a regular expression for their whole names. Say why beside each one that you declare."""

    #: False where the movement does not show which way is forward, as in quiet standing. Turned any way without a
    #: mounting, the `directional` measures must then be NaN, with a note, and the others must hold. With the mounting
    #: stated, all must hold.
    shows_heading: bool = True
    directional: str = ""
    #: Measures that depend on the sampling rate by their definition, or on the noise that each rate draws anew.
    rate_bound: str = ""
    #: Measures that a gap makes NaN.
    need_no_gap: str = ""
    #: Measures that rightly have a value other than zero for a motionless sensor, and the events that it rightly has.
    at_rest: str = ""
    events_at_rest: tuple[str, ...] = ()
    #: How far, in seconds, an event may move with the rate or the way the sensor is turned.
    seconds: float = 0.03
    #: For a parameter that acts only under other settings, those settings: {"trials": {"decomposition": "eemd"}}.
    acts_with: dict[str, dict] = field(default_factory=dict)
    #: For a parameter whose extremes do nothing or make no sense, values to try instead.
    values: dict[str, list] = field(default_factory=dict)


def without(measures, pattern):
    """The rows of a measures table whose names do not match."""
    return measures.loc[[name for name in measures.index if not re.fullmatch(pattern, name)]]
