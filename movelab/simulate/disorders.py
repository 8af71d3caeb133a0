"""Tremor, bradykinesia and dyskinesia, each by its severity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from movelab.core.events import SIDES, spans
from movelab.core.parameters import parameter
from movelab.core.settings import Settings
from movelab.errors import InputError
from movelab.simulate.body import FOREARM
from movelab.simulate.curves import KNOT_RATE, coloured, glide, wander
from movelab.simulate.figure import Figure
from movelab.simulate.limbs import ARM_JOINTS

ARM_STATES = ("rest", "posture", "action")
# For each kind: its band in Hz, and its share of the full size at rest, in a held posture and in action.
_TREMORS = {
    "parkinsonian": ((4.0, 6.0), {"rest": 1.0, "posture": 0.7, "action": 0.4}),
    "essential": ((5.0, 8.0), {"rest": 0.2, "posture": 1.0, "action": 1.0}),
    "physiological": ((8.0, 12.0), {"rest": 0.03, "posture": 0.1, "action": 0.1}),
}
# Peak to peak at the hand, in metres, for severities 0 to 4: within the MDS-UPDRS grades, which part at 1, 3 and 10 cm.
_TREMOR_SIZES = (0.0, 0.005, 0.018, 0.055, 0.12)
TRUNK_SHARE = 0.015  # of the hand's tremor reaches the trunk
_HAND_FROM_ELBOW = FOREARM + 0.045
_BURST, _BURST_PERIOD, _BURST_EDGE = 2.0, 12.0, 0.25
_HARMONIC = 0.03
# The standard deviations for each grade of dyskinesia, in metres and radians.
_WRITHING = {
    **dict.fromkeys(("forward", "left"), 0.003),
    **dict.fromkeys(("yaw", "pitch", "roll"), 0.01),
    **dict.fromkeys(("trunk_yaw", "trunk_pitch", "trunk_roll"), 0.02),
    **{f"{side}_{joint}": 0.04 for side in SIDES for joint in ARM_JOINTS},
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Disorder(Settings):
    """Severities run from 0 (none) to 4 (severe), as in the MDS-UPDRS, and need not be whole numbers."""

    tremor: float = parameter(0.0, range=(0, 4), help="Grades 1 to 4 move the hand by 0.5, 1.8, 5.5 and 12 cm.")
    tremor_kind: str = parameter(
        "parkinsonian", choices=tuple(_TREMORS), help="Sets the band, and whether rest or action brings it out."
    )
    tremor_frequency: float = parameter(0.0, unit="Hz", range=(0, 20), help="0 draws one from the kind's band.")
    tremor_bursts: bool = parameter(False, help="Five bursts of 2 s a minute, in place of a steady tremor.")
    bradykinesia: float = parameter(0.0, range=(0, 4), help="Slower and smaller movement, with stops.")
    dyskinesia: float = parameter(0.0, range=(0, 4), help="Irregular movement in random directions.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.tremor_frequency < 2:
            raise InputError(
                f"A tremor has 2 to 20 Hz, but tremor_frequency is {self.tremor_frequency:g}. Raise it, or give 0 to "
                "have one drawn."
            )


@dataclass(frozen=True)
class Tremor:
    """Two waves at the knots, in metres at the hand, of which the second leads. The events say when it shakes."""

    wave: np.ndarray
    leading: np.ndarray
    events: pd.DataFrame


def as_disorder(disorder: object) -> Disorder:
    if not isinstance(disorder, Disorder | None):
        raise InputError(f"A disorder is given as in movelab.simulate.Disorder(tremor=2), but this is {disorder!r}.")
    return disorder or Disorder()


def slowness(disorder: Disorder) -> float:
    """How many times as long a movement takes."""
    return 1 + 0.25 * disorder.bradykinesia


def tremor_frequency(disorder: Disorder, rate: float, rng: np.random.Generator) -> float:
    """The person's own frequency, once it is known that a sensor at `rate` can see it."""
    low, high = _TREMORS[disorder.tremor_kind][0]
    frequency = disorder.tremor_frequency or round(rng.uniform(low + 0.3, high - 0.3), 2)
    if disorder.tremor and frequency >= rate / 2:
        raise InputError(
            f"A tremor must lie below half the sampling rate, or it shows at a false frequency. This one has "
            f"{frequency:g} Hz and the rate is {rate:g} Hz. Raise the rate above {2 * frequency:g} Hz, or lower "
            "tremor_frequency."
        )
    return frequency


def draw_tremor(disorder: Disorder, frequency: float, arms: str, time: np.ndarray, rng: np.random.Generator) -> Tremor:
    """`arms` is what they are doing: "rest", "posture" or "action"."""
    size = np.interp(disorder.tremor, range(5), _TREMOR_SIZES) * _TREMORS[disorder.tremor_kind][1][arms]
    if disorder.tremor_bursts:
        count = max(round(time[-1] / _BURST_PERIOD), 1)
        period = time[-1] / count
        length = min(_BURST, period / 2)
        onsets = period * np.arange(count) + (period - length) * rng.uniform(0.1, 0.9, count)
        ends = onsets + length
        sizes, frequencies = size * rng.uniform(0.8, 1.2, count), frequency + rng.uniform(-0.25, 0.25, count)
        burst = np.minimum(time // period, count - 1).astype(int)
        start, end, edge = onsets[burst], ends[burst], min(_BURST_EDGE, length / 2)
        envelope = sizes[burst] * glide(time, start, start + edge) * (1 - glide(time, end - edge, end))
        pitch = frequencies[burst]
    else:
        onsets, ends, sizes, frequencies = np.zeros(1), time[-1:], np.array([size]), np.array([frequency])
        swell, stray = (wander(len(time), 0.8, rng) for _ in range(2))
        envelope, pitch = size * (1 + 0.08 * (swell - swell.mean())), frequency + 0.03 * (stray - stray.mean())
    phase = 2 * np.pi * (cumulative_trapezoid(pitch, dx=1 / KNOT_RATE, initial=0) + rng.random())
    wave, leading = (envelope / 2 * (np.sin(phase + lead) + _HARMONIC * np.sin(2 * phase)) for lead in (0.0, 1.2))
    return Tremor(wave, leading, spans("tremor", onsets, ends, frequency=frequencies, amplitude=100 * sizes))


def writhing(count: int, rng: np.random.Generator) -> np.ndarray:
    """An irregular curve with a standard deviation near one, whose rate of change is strongest at 1 to 3 Hz."""

    def gain(frequency: np.ndarray) -> np.ndarray:
        return frequency / (0.4 + frequency) / (1 + (frequency / 1.6) ** 2) * np.exp(-((frequency / 4) ** 4))

    return coloured(count, gain, rng) / np.sqrt(np.mean(gain(np.linspace(0, KNOT_RATE / 2, 4000)) ** 2))


def afflict(
    figure: Figure, disorder: Disorder, frequency: float, arms: str, rng: np.random.Generator, shown: float | np.ndarray
) -> None:
    """Add tremor and dyskinesia, times `shown`. Bradykinesia is in the way that each action is done."""
    tremor_rng, writhing_rng = rng.spawn(2)
    curves, end = figure.curves, figure.time[-1]
    if disorder.tremor:
        tremor = draw_tremor(disorder, frequency, arms, figure.time, tremor_rng)
        wave, leading = shown * tremor.wave, shown * tremor.leading
        lever = _HAND_FROM_ELBOW * figure.body.height
        for side in SIDES:
            curves[f"{side}_elbow"] += wave / lever
            curves[f"{side}_pronation"] += 2 * leading / lever
        curves["forward"] += TRUNK_SHARE * wave
        curves["left"] += 0.8 * TRUNK_SHARE * leading
        for name in ("yaw", "trunk_yaw"):
            curves[name] += 2 * TRUNK_SHARE * leading
        figure.events.append(tremor.events)
    if disorder.dyskinesia:
        for name, size in _WRITHING.items():
            curves[name] += shown * disorder.dyskinesia * size * writhing(len(figure.time), writhing_rng)
        figure.events.append(spans("dyskinesia", 0.0, end))


def hindered_clock(disorder: Disorder, span: float, rng: np.random.Generator) -> tuple[np.ndarray, pd.DataFrame]:
    """At each knot, how many seconds of a healthy movement are done, until `span` are; and the halts on the way."""
    slower = slowness(disorder)
    count = round(disorder.bradykinesia * span / 20)
    lengths = rng.uniform(0.4, 0.4 + 0.3 * disorder.bradykinesia, count)
    edge = 0.3  # slowing down into a halt and speeding up out of it each lose half of this
    lost = np.cumsum(np.r_[0.0, lengths + edge])
    onsets = slower * span * (np.arange(count) + rng.uniform(0.25, 0.75, count)) / max(count, 1) + lost[:-1] + edge / 2
    time = np.arange(np.ceil((slower * span + lost[-1]) * KNOT_RATE) + 1) / KNOT_RATE
    speed = np.full(len(time), 1 / slower)
    for onset, end in zip(onsets, onsets + lengths, strict=True):
        near = slice(max(int((onset - edge) * KNOT_RATE), 0), int((end + edge) * KNOT_RATE) + 1)
        speed[near] *= 1 - glide(time[near], onset - edge, onset) + glide(time[near], end, end + edge)
    return cumulative_trapezoid(speed, time, initial=0), spans("halt", onsets, onsets + lengths)
