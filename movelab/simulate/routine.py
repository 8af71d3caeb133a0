"""A person's daily routine, as a series of short episodes that each begin and end in a still posture."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from movelab.core.events import spans
from movelab.core.local_time import DAY
from movelab.simulate.actions import FALL_TIME, FALLS, between, fall, get_up, posture
from movelab.simulate.body import Movement
from movelab.simulate.curves import glide
from movelab.simulate.figure import Figure
from movelab.simulate.postures import Mover
from movelab.simulate.route import plan_route
from movelab.simulate.standing import add_sway
from movelab.simulate.walking import walk_along
from movelab.simulate.wearer import Wearer

# As shares of a day from midnight.
_WAKING, _WASHING, _BEDTIME = 0.28, 0.34, 0.92
_LONGEST = 300.0  # seconds in one episode, which bounds the memory
_MARGIN = 1.0  # seconds at each end of an episode, in which sway and tremor fade so that episodes join
_SWAY = {"standing": 1.5, "sitting": 0.5, "lying": 0.1}
# The mean time in seconds between small shifts of position.
_FIDGETS = {"standing": 15.0, "sitting": 60.0, "lying": 400.0}
_NOT_WORN = 3600.0
_WINDING_DOWN = 60.0


@dataclass(frozen=True)
class Episode:
    start: float
    end: float
    heading: float  # by which the earlier walks have turned the person
    movement: Movement


class Routine:
    """Night, a day of sitting, standing and walking, and night again. Under 24 hours, it is a day in miniature."""

    def __init__(self, wearer: Wearer, duration: float, falls: int) -> None:
        self._wearer, self._rng, self._duration = wearer, wearer.rng, duration
        self._gait, self._mover = wearer.gait(), Mover(wearer)
        self._day = min(duration, DAY)
        self._longest_walk = 40 + (_LONGEST - 40) * (self._day / DAY) ** 0.5
        self._now = self._heading = 0.0
        awake = (np.arange(falls) + self._rng.uniform(0.2, 0.6, falls)) / max(falls, 1) * max(duration // DAY, 1)
        self._falls = list(self._day * (awake // 1 + _WAKING + awake % 1 * (_BEDTIME - _WAKING)))

    def __iter__(self) -> Iterator[Episode]:
        for episode in self._days():
            yield episode
            if episode.end >= self._duration:
                return

    def _days(self) -> Iterator[Episode]:
        for midnight in np.arange(0.0, self._duration + self._day, self._day):
            yield from self._stay("lying", midnight + _WAKING * self._day - self._now)
            yield self._change("lying", "sitting")
            bedtime, washed = midnight + _BEDTIME * self._day, self._day < DAY
            while self._now < bedtime or (self._falls and self._falls[0] < bedtime):
                yield from self._stay("sitting", min(self._lasting(900, 6), max(bedtime - self._now, 4)))
                yield self._change("sitting", "standing")
                for _ in range(self._rng.integers(1, 4)):
                    # A day in miniature may have no time left for a walk, the falls that are due, and getting to bed.
                    due = sum(one < bedtime for one in self._falls)
                    if self._now + self._longest_walk + _WINDING_DOWN * (0.6 + due) > midnight + self._day:
                        break
                    yield self._walk()
                    yield from self._stay("standing", self._lasting(60, 3))
                while self._falls and self._falls[0] < self._now:
                    self._falls.pop(0)
                    yield self._fall()
                if not washed and self._now > midnight + _WASHING * self._day:
                    washed = True
                    yield from self._take_off()
                yield self._change("standing", "sitting")
            yield from self._stay("sitting", 4.0)
            yield self._change("sitting", "lying")

    def _lasting(self, median: float, least: float) -> float:
        """A time in seconds, of which a day in miniature has a share."""
        return least + median * (self._day / DAY) ** 0.85 * min(self._rng.lognormal(0, 0.8), 5)

    def _begin(self, length: float, held: str) -> tuple[Figure, np.ndarray]:
        """A figure in a posture, and a curve that is one but for the margins."""
        figure = Figure(self._wearer.body, length)
        figure.hold(posture(held, figure))
        end = figure.time[-1]
        return figure, glide(figure.time, 0.0, _MARGIN) * (1 - glide(figure.time, end - _MARGIN, end))

    def _end(self, figure: Figure, shown: np.ndarray | None) -> Episode:
        movement = figure.movement() if shown is None else self._wearer.perform(figure, shown=shown)
        episode = Episode(self._now, self._now + figure.time[-1], self._heading, movement)
        self._now, self._heading = episode.end, self._heading + figure.curves["heading"][-1]
        return episode

    def _stay(self, held: str, length: float) -> Iterator[Episode]:
        length = max(length, 2 * _MARGIN)
        pieces = int(np.ceil(length / _LONGEST))
        for _ in range(pieces):
            figure, shown = self._begin(length / pieces, held)
            end = figure.time[-1]
            add_sway(figure, _SWAY[held] * shown, self._rng)
            breath = shown * np.sin(2 * np.pi * self._rng.uniform(0.22, 0.3) * figure.time)
            figure.curves["pitch"] += 0.002 * breath
            figure.curves["trunk_pitch"] += 0.006 * breath
            for start in self._rng.uniform(0, max(end - 4, 0), self._rng.poisson(max(end - 4, 0) / _FIDGETS[held])):
                pitch, roll, yaw = self._rng.normal(0, 0.05, 3)
                shift = {"pitch": pitch, "roll": roll, "yaw": yaw}
                arms = {f"{side}_elbow": self._rng.uniform(0, 0.8) for side in ("left", "right")}
                figure.dip(start, start + 1.5, start + 3.5, shift | {f"trunk_{k}": x for k, x in shift.items()} | arms)
            figure.events.append(spans(held, 0.0, end))
            # Tremor and dyskinesia stop in sleep.
            yield self._end(figure, None if held == "lying" else shown)

    def _change(self, before: str, after: str) -> Episode:
        end = _MARGIN + self._mover.time_for(before, after)
        figure, shown = self._begin(end + _MARGIN, before)
        self._mover.change(figure, before, after, _MARGIN, end)
        figure.events.append(spans([before, after], [0.0, end], [_MARGIN, figure.time[-1]]))
        return self._end(figure, shown)

    def _walk(self) -> Episode:
        outdoors = self._rng.random() < 0.12
        longest = self._longest_walk
        length = self._rng.uniform(0.5, 1) * longest if outdoors else 9 + min(self._rng.lognormal(2.2, 0.7), 30)
        figure, shown = self._begin(length, "standing")
        end, gait = figure.time[-1], self._gait.varied(self._rng, 1.03 if outdoors else 0.92)
        angles = list(self._rng.choice([-90.0, 90.0], int(length // 45))) if outdoors else None
        route = plan_route(gait, end, 2 * _MARGIN, angles, self._rng)
        walk_along(figure, gait, route, self._rng, standing=shown)
        figure.events.append(spans("standing", [0.0, route.strikes[-1]], [route.strikes[0], end]))
        return self._end(figure, shown)

    def _fall(self) -> Episode:
        rising = _MARGIN + FALL_TIME + self._rng.uniform(20, 40)
        risen = rising + 6 * self._wearer.slowness
        figure, shown = self._begin(risen + _MARGIN, "standing")
        fallen = fall(figure, _MARGIN, self._rng.choice(list(FALLS)), self._rng)
        impact = figure.events[-1]["onset"].item()
        get_up(figure, rising, risen, fallen)
        add_sway(figure, _SWAY["sitting"] * shown, self._rng)
        held = ["standing", "lying", "standing"]
        figure.events.append(spans(held, [0.0, impact, risen], [_MARGIN, rising, figure.time[-1]]))
        return self._end(figure, shown)

    def _take_off(self) -> Iterator[Episode]:
        """The sensors are laid flat for an hour. To them, that is a body that lies down and does not even breathe."""
        pieces = int(_NOT_WORN / _LONGEST)
        for piece in range(pieces):
            figure, _ = self._begin(_LONGEST, "standing" if piece == 0 else "lying")
            flat = posture("lying", figure)
            if piece == 0:
                figure.move(_MARGIN, _MARGIN + 2.5, flat)
            if piece == pieces - 1:
                figure.move(_LONGEST - _MARGIN - 2.5, _LONGEST - _MARGIN, between(flat, {}))
            figure.events.append(spans("not_worn", 0.0, _LONGEST))
            yield self._end(figure, None)
