"""Simulated tests of a seated person's limbs: tremor tasks, tapping and the ruler drop."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from movelab.core.events import SIDES, instants, spans
from movelab.core.recording import G
from movelab.errors import InputError
from movelab.simulate.actions import dropped_depth, posture
from movelab.simulate.body import THIGH, Pose, turned
from movelab.simulate.curves import glide, smoothed, wander
from movelab.simulate.disorders import hindered_clock
from movelab.simulate.figure import Figure
from movelab.simulate.limbs import ARM_JOINTS
from movelab.simulate.settings import check, check_choice, check_count
from movelab.simulate.standing import add_sway
from movelab.simulate.wearer import Setup, Trial, Wearer

# What each task asks of the arm, which decides how much of a tremor shows.
HAND_TASKS = {"rest": "rest", "posture": "posture", "kinetic": "action", "wrist": "action", "spiral": "action"}
# Added to the sitting posture, in radians.
_ARM_OUT = {"shoulder": 1.3, "elbow": -0.9, "pronation": 0.3}
_TO_NOSE = {"shoulder": -0.45, "twist": 0.6, "elbow": 2.15, "pronation": -1.0}
# For each task: the sensor's place, the curve that moves, a healthy rate in Hz, and a healthy opening in degrees.
TAPPING_TASKS = {
    "finger": ("finger", "finger", 5.1, -33.0),
    "pronation": ("hand", "pronation", 2.0, -120.0),
    "leg": ("thigh", "foot_up", 2.8, 14.0),
}
_STILL = 1.0
_CONTACT = 0.008  # the sigma of a tap's impact, in seconds
_DROP_PERIOD = 4.0


def tremor(*, task: str = "rest", duration: float = 15.0, side: str = "right", **setup: Unpack[Setup]) -> Trial:
    """A simulated person does a hand task. Give them a tremor with `disorder=Disorder(tremor=2)`.

    The reference has a `tremor` span for each burst, or one for a steady tremor, with its `frequency` in Hz and its
    `amplitude` in cm, peak to peak at the hand. Bradykinesia adds `halt` spans to the moving tasks.

    Args:
        task: "rest", "posture" (arm held out), "kinetic" (finger to nose), "wrist" (bending it) or "spiral".
        duration: In seconds.
        side: The arm that does it.
        **setup: The settings of `Setup`.
    """
    check_choice("task", task, HAND_TASKS)
    check("duration", duration, 1, 7200, "s")
    wearer, figure = _seated(f"{task} task", setup, side, "hand", duration)
    count = len(figure.time)
    done, halts = hindered_clock(wearer.disorder, duration, wearer.rng)
    done = done[:count] * wearer.habit_rng.uniform(0.85, 1.15) + 0.04 * wander(count, 1.0, wearer.rng)
    size = 1 - 0.1 * wearer.disorder.bradykinesia

    joints: dict[str, float | np.ndarray] = dict(_ARM_OUT) if task in ("posture", "kinetic", "wrist") else {}
    if task == "kinetic":
        near = np.sin(np.pi * 0.4 * done) ** 2
        joints = {name: joints.get(name, 0.0) + near * change for name, change in _TO_NOSE.items()}
    elif task == "wrist":
        joints["wrist"] = 0.7 * size * np.sin(2 * np.pi * 0.9 * done)
    elif task == "spiral":
        radius, around = size * (0.1 - 0.08 * np.cos(2 * np.pi * done / 30)), 2 * np.pi * 0.5 * done
        joints = {"shoulder": radius * np.cos(around), "elbow": -radius * np.cos(around)}
        joints["twist"] = radius * np.sin(around)
    for joint in ARM_JOINTS:
        unsteady = (0.0005 if task == "rest" else 0.003) * wander(count, 0.2, wearer.rng)
        figure.curves[f"{side}_{joint}"] += joints.get(joint, 0.0) + unsteady
    if HAND_TASKS[task] == "action":
        halts = halts[halts["onset"] < duration]
        figure.events.append(halts.assign(duration=np.minimum(halts["duration"], duration - halts["onset"])))
    figure.events.append(spans("seen", 0.0, duration, of="tremor"))
    recording, events = wearer.trial(wearer.perform(figure, HAND_TASKS[task]), duration)
    return recording.assign_attrs(task=task), events


def tapping(
    *,
    task: str = "finger",
    duration: float = 10.0,
    side: str = "right",
    frequency: float | None = None,
    **setup: Unpack[Setup],
) -> Trial:
    """A simulated person repeats a movement as fast as they can, with a second of stillness before and after.

    The reference has a `tap` at the end of each cycle, with the `angle` in degrees that it opened. Bradykinesia makes
    the taps slower and ever smaller, and adds `halt` spans.

    Args:
        task: "finger" (tapping), "pronation" (turning the hand over and back) or "leg" (stamping the foot).
        duration: Of the tapping, in seconds.
        side: The limb that does it.
        frequency: Cycles a second at the start. By default it depends on the task and the person.
        **setup: The settings of `Setup`.
    """
    check_choice("task", task, TAPPING_TASKS)
    check("duration", duration, 2, 3600, "s")
    if frequency is not None:
        check("frequency", frequency, 1, 8, "Hz")
    place, curve, usual, opening = TAPPING_TASKS[task]
    wearer, figure = _seated(f"{task} tapping", setup, side, place, duration + 2 * _STILL)
    severity, rng = wearer.disorder.bradykinesia, wearer.rng
    own_rate, own_size = wearer.habit_rng.uniform([0.92, 0.85], [1.1, 1.15])
    interval = 1 / (frequency or usual * own_rate / wearer.slowness)

    cycles: list[tuple[float, float, float]] = []
    now = _STILL
    while True:
        tired = 1 - np.exp(-(now - _STILL) / 12)
        length = interval * (1 + (0.05 + 0.06 * severity) * tired) * rng.lognormal(0, 0.03 + 0.015 * severity)
        if cycles and now + length > _STILL + duration:
            break
        size = own_size * (1 - 0.08 * severity) * (1 - (0.05 + 0.17 * severity) * tired) * rng.lognormal(0, 0.05)
        cycles.append((now, now + length, size))
        now += length
        if rng.random() < 0.08 * max(severity - 1, 0) * length:
            now += interval * rng.uniform(2.0, 3.0)
    starts, taps, sizes = np.transpose(cycles)
    halted = starts[1:] > taps[:-1]

    cycle = np.maximum(np.searchsorted(starts, figure.time) - 1, 0)
    progress = np.clip((figure.time - starts[cycle]) / (taps - starts)[cycle], 0.0, 1.0)
    # A finger or a foot is stopped by what it hits. A turning hand has to stop itself.
    shape = np.sin(np.pi * progress) ** 2 if task == "pronation" else 6.75 * progress**2 * (1 - progress)
    opened = smoothed(np.radians(opening) * sizes[cycle] * shape, _CONTACT)
    figure.curves[f"{side}_{curve}"] += opened * (THIGH * wearer.body.height if task == "leg" else 1.0)
    figure.hold({f"{side}_finger": 0.6} if task == "finger" else {f"{side}_elbow": 0.4} if task == "pronation" else {})

    orientation = figure.movement().segments[f"{side}_{place}"](figure.time).orientation
    away = np.degrees((orientation[0].inv() * orientation).magnitude())
    firsts = np.searchsorted(figure.time, starts)
    closed = np.minimum.reduceat(away, np.searchsorted(figure.time, (starts + taps) / 2))
    figure.events.append(instants("tap", taps, side=side, angle=np.maximum.reduceat(away, firsts) - closed))
    figure.events.append(spans("halt", taps[:-1][halted], starts[1:][halted]))
    recording, events = wearer.trial(wearer.perform(figure, "action"), duration + 2 * _STILL)
    return recording.assign_attrs(task=task), events


def reaction(*, drops: int = 5, times: Sequence[float] | None = None, **setup: Unpack[Setup]) -> Trial:
    """A ruler that carries the sensor is dropped, caught by a simulated person, and lifted again.

    The reference has a `free_fall` for each drop. Its duration is the reaction time and its `length` the distance.

    Args:
        drops: How many.
        times: In place of `drops`, each reaction time in seconds. By default they are near 0.18 s.
        **setup: The settings of `Setup`.
    """
    check_count("drops", drops, 1, 500)
    wearer = Wearer("ruler drop", setup, ["ruler"], (), props=["ruler"])
    if times is None:
        usual = wearer.habit_rng.uniform(0.16, 0.2) * (1 + 0.12 * wearer.disorder.bradykinesia)
        reactions = usual * wearer.rng.lognormal(0, 0.08, drops)
    elif not isinstance(times, list | tuple | np.ndarray) or not len(times):
        raise InputError(
            f"times is a list of reaction times in seconds, such as [0.18, 0.2], but here it is {times!r}."
        )
    else:
        for one in times:
            check("a reaction time", one, 0.05, 0.5, "s")
        reactions = np.array(times, dtype=float)
    releases = _DROP_PERIOD * (np.arange(len(reactions)) + 0.5) + wearer.rng.uniform(-0.4, 0.4, len(reactions))
    duration = _DROP_PERIOD * len(reactions) + 2.0
    phases = wearer.rng.uniform(0, 2 * np.pi, (2, 3))

    def ruler(time: np.ndarray) -> Pose:
        drop = np.maximum(np.searchsorted(releases, time) - 1, 0)
        since = time - releases[drop]
        depth = dropped_depth(since, reactions[drop]) * (1 - glide(since, 1.2, 2.8))
        swinging = 0.004 * np.sin(time[:, None, None] * [1.1, 2.7, 5.9] + phases).sum(axis=2)
        return Pose(np.array([0.3, 0.0, 1.3]) - np.outer(depth, [0, 0, 1]), turned(0.0, *swinging.T))

    figure = wearer.figure(duration)
    figure.hold(posture("sitting", figure))
    figure.events.append(spans("free_fall", releases, releases + reactions, length=G * reactions**2 / 2))
    movement = wearer.perform(figure, "posture")
    return wearer.trial(replace(movement, segments=movement.segments | {"ruler": ruler}), duration)


def _seated(title: str, setup: Setup, side: str, place: str, duration: float) -> tuple[Wearer, Figure]:
    check_choice("side", side, SIDES)
    markers = ("ASI", "KNE", "ANK", "HEE") if place == "thigh" else ("ELB", "WRA", "WRB", "FIN", "TIP")
    wearer = Wearer(title, setup, [f"{side}_{place}"], [side[0].upper() + name for name in markers])
    figure = wearer.figure(duration)
    figure.hold(posture("sitting", figure))
    add_sway(figure, 0.15, wearer.rng)
    return wearer, figure
