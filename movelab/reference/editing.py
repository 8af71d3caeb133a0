"""Changes to a reference, each as a new table. `reach` is how near, in seconds, a point must be to grab an event."""

import numpy as np
import pandas as pd

from movelab.core.events import check_events, ends_of, join_events, spans


def with_event(events: pd.DataFrame, kind: str, start: float, end: float, **details: str) -> pd.DataFrame:
    return check_events(join_events([events, spans(kind, min(start, end), max(start, end), **details)]))


def nearest(events: pd.DataFrame, among: np.ndarray, time: float, reach: float) -> int | None:
    """The position of the event, of those that `among` marks, that holds `time` or lies nearest within reach."""
    distance = np.maximum(events["onset"].to_numpy() - time, time - ends_of(events)).clip(0)
    distance = np.where(among, distance, np.inf)
    return int(distance.argmin()) if len(distance) and distance.min() <= reach else None


def dragged(events: pd.DataFrame, position: int, start: float, end: float, reach: float) -> pd.DataFrame:
    """A span grabbed at one of its ends is stretched. Anything else is moved whole."""
    edges = np.array([events["onset"].iloc[position], ends_of(events)[position]])
    length, edge = edges[1] - edges[0], int(np.abs(edges - start).argmin())
    stretches = length > 0 and abs(edges[edge] - start) <= min(reach, length / 3)
    edges[edge if stretches else slice(None)] += end - start
    moved = events.reset_index(drop=True)
    moved.loc[position, ["onset", "duration"]] = edges.min(), np.ptp(edges) if stretches else length
    return check_events(moved)


def touching(events: pd.DataFrame, start: float, end: float) -> np.ndarray:
    """Which events lie at least partly between two times."""
    return (ends_of(events) >= min(start, end)) & (events["onset"].to_numpy() <= max(start, end))
