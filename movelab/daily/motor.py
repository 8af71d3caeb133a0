"""Carissimo's (2023) features for telling the motor states of Parkinson's disease apart."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import fft, signal

from movelab.core.events import check_events, ends_of
from movelab.core.progress import progress_bar, report, stage
from movelab.core.workspace import Workspace
from movelab.daily.calendar import Calendar
from movelab.daily.pieces import FIRST_PASS, Wearing
from movelab.daily.wear import STILL_TIME
from movelab.errors import InputError
from movelab.hand.windows import window_features

#: Seconds in a window, and in the period that a row describes.
WINDOW, PERIOD = 10, 300
FEATURES = ("mean", "squares_below_p25", "squares_below_p75", "spectrum_max", "swing", "energy")
_FREQUENCIES = (2.5, 5.0)
_SMOOTHING, _ORDER = 0.51, 3
_USUAL_RATE = 100.0
# A period needs this share of its windows. The others are filled in from their neighbours.
_ENOUGH = 0.8
_PERIODS_AT_ONCE = 6


def motor_features(
    recording: xr.Dataset,
    diary: pd.DataFrame | None = None,
    doses: pd.DataFrame | None = None,
    *,
    time_zone: str = "",
) -> pd.DataFrame:
    """One row for each five minutes of the local clock in which the sensor was worn, for a classifier.

    Each 10 s gives the smoothed signal's amplitude at 2.5 Hz plus that at 5 Hz. The columns, such as `acc_mean` and
    `gyr_energy`, describe the 30 values of five minutes. With a `diary` from `read_diary`, `state` is its entry for
    the period's middle. With `doses` from `read_doses`, `since_dose` is in seconds.
    """
    workspace = Workspace(recording)
    return label_periods(period_features(workspace, time_zone), diary, doses)


def period_features(workspace: Workspace, time_zone: str, still_time: float = STILL_TIME) -> pd.DataFrame:
    with progress_bar("Motor features"):
        wearing = Wearing.of(workspace, "motor_features", still_time)
        source, calendar = wearing.source, Calendar.of(workspace.recording, time_zone)
        if source.rate <= 2 * max(_FREQUENCIES):
            raise InputError(
                f"An amplitude at 5 Hz takes more than 10 samples a second, but there are {source.rate:g}."
            )
        worn = source.start + wearing.seconds.index[wearing.worn] + 0.5
        onsets, counts = np.unique(calendar.period_start(worn, PERIOD), return_counts=True)
        onsets = onsets[counts >= _ENOUGH * PERIOD]
        channels = [name for name in ("acc", "gyr") if name in source.recording]
        series = {name: np.full((len(onsets), PERIOD // WINDOW), np.nan) for name in channels}
        firsts = np.round(onsets - source.start).astype(int)
        batches = np.flatnonzero(np.diff(firsts // (PERIOD * _PERIODS_AT_ONCE), prepend=-np.inf))
        for rows in np.split(np.arange(len(firsts)), batches[1:]) if len(firsts) else ():
            first, last = max(firsts[rows[0]], 0), firsts[rows[-1]] + PERIOD + 1
            seconds = firsts[rows, None] + np.arange(0, PERIOD, WINDOW)
            starts = source.sample_at(seconds) - source.sample_at(first)
            for name in channels:
                if (values := source.read(name, first, last)) is not None:
                    series[name][rows] = _amplitudes(values, starts, source.rate)
            with stage(FIRST_PASS, 1):
                report(int(rows[-1]) + 1, len(firsts))
    columns = {"onset": onsets, "duration": float(PERIOD), "local_time": calendar.stamps(onsets)}
    columns["day"] = calendar.day_of(onsets + PERIOD / 2)
    for channel, amplitudes in series.items():
        columns |= {f"{channel}_{name}": values for name, values in _described(amplitudes).items()}
    return pd.DataFrame(columns)


def label_periods(periods: pd.DataFrame, diary: pd.DataFrame | None, doses: pd.DataFrame | None) -> pd.DataFrame:
    middles, labelled = (periods["onset"] + periods["duration"] / 2).to_numpy(), periods.copy()
    if diary is not None:
        entries = check_events(diary, "The diary")
        latest = np.searchsorted(entries["onset"], middles, side="right") - 1
        holds = middles < np.append(ends_of(entries), -np.inf)[latest]
        labelled["state"] = pd.Series(np.append(entries["kind"], "")[latest], dtype="str").where(holds)
    if doses is not None:
        taken = check_events(doses, "The dose log")["onset"].to_numpy()
        labelled["since_dose"] = middles - np.append(taken, np.nan)[np.searchsorted(taken, middles, side="right") - 1]
    return labelled


def _amplitudes(values: np.ndarray, starts: np.ndarray, rate: float) -> np.ndarray:
    """For the windows at these samples. The three axes are taken as one vector, so the mounting does not matter."""
    size, found = round(WINDOW * rate), np.full(starts.shape, np.nan)
    whole = (starts >= 0) & (starts + size <= len(values))
    if whole.any():
        windows = np.lib.stride_tricks.sliding_window_view(values, size, axis=0)[starts[whole]]
        phases = 2 * np.pi * np.outer(np.arange(size) / rate, _FREQUENCIES)
        waves = np.hstack([np.cos(phases), np.sin(phases)])
        parts = (windows @ (waves - waves.mean(axis=0))).reshape(-1, 6, len(_FREQUENCIES))
        found[whole] = 2 / size * np.linalg.norm(parts, axis=1) @ _gains()
    return found


def _gains() -> np.ndarray:
    """What the smoothing leaves of each frequency. Applied as factors, it is the same at every sampling rate."""
    taps = signal.savgol_coeffs(round(_SMOOTHING * _USUAL_RATE), _ORDER)
    return np.abs(signal.freqz(taps, worN=_FREQUENCIES, fs=_USUAL_RATE)[1])


def _described(amplitudes: np.ndarray) -> dict[str, np.ndarray]:
    """`FEATURES` of each row."""
    enough = np.isfinite(amplitudes).mean(axis=1) >= _ENOUGH
    rows = pd.DataFrame(amplitudes[enough]).interpolate(axis=1, limit_direction="both").to_numpy()
    found = {name: np.full(len(amplitudes), np.nan) for name in FEATURES}
    if len(rows):
        shared = window_features(rows.T, 1 / WINDOW, PERIOD, PERIOD)
        own = {
            "spectrum_max": 2 * np.abs(fft.rfft(rows)[:, 1:]).max(axis=1) / rows.shape[1],
            "energy": WINDOW * (rows**2).sum(axis=1),
        }
        for name in FEATURES:
            found[name][enough] = own[name] if name in own else shared[name][0]
    return found
