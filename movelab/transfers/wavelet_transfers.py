"""The published transfer detector."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import fft, signal

from movelab.core.parameters import parameter
from movelab.core.recording import rate_of
from movelab.core.result import Result
from movelab.signal.filters import lowpass
from movelab.transfers.detector import TransferDetector, describe_transfers
from movelab.transfers.lean import CHAIR, FORWARD, Transfer, lean_bounds, lean_rate
from movelab.transfers.rise import RATE, Rise, slowed

_BAND = (0.03, 1.0)
# The usual generalised Morse wavelet, at ten scales an octave.
_GAMMA, _BETA, _VOICES = 3, 20, 10
_VOTE_CUTOFF, _STEEP = 0.8, 0.3
# The seconds before and after a transfer in which steps are looked for.
_CONTEXT = 3.0
# A trunk that ends within this many metres of its first height has only bent.
_BEND = 0.08


@dataclass(frozen=True, kw_only=True)
class WaveletTransfers(TransferDetector):
    """Transfers as peaks of the wavelet-filtered forward acceleration, with their direction by a vote.

    After Loddo (Politecnico di Torino). Its first vote is a decision tree that is not published; in its place, on the
    same samples, a norm that is higher early than late means up. The floor and the height's vote are additions. The
    threshold is relative, so one deep bend or lying down can hide a faint transfer: prefer `RiseTransfers`.
    """

    role = "transfers"
    presets = {"published": {"use_height": False}}  # noqa: RUF012
    when_empty = "the filtered forward acceleration had no peak above the threshold"

    threshold: float = parameter(0.395, range=(0.05, 0.95), help="A peak's least height, as a share of the highest.")
    floor: float = parameter(
        1.0, unit="m/s^2", range=(0.1, 8.0), help="A peak's least height, however small the highest is."
    )
    use_height: bool = parameter(True, help="Let the change of height outvote the rest, and reject mere bends.")

    def run(self, trunk: xr.Dataset) -> Result:
        rise, acc = Rise.of(trunk), slowed(trunk["acc"].to_numpy(), rate_of(trunk))
        # Leaning forward tips the forward axis down, away from the sensed gravity.
        leaning = morse_band(-acc[:, 2], *_BAND, RATE)
        level = max(self.threshold * np.abs(leaning).max(), self.floor)
        peaks = signal.find_peaks(leaning, height=level, prominence=self.floor / 2, distance=round(0.8 * RATE))[0]
        forward = lean_rate(rise, slice(None), FORWARD)
        norm = lowpass(np.linalg.norm(acc, axis=1), _VOTE_CUTOFF, RATE)
        slope = np.abs(np.gradient(lowpass(acc[:, 0], _VOTE_CUTOFF, RATE)))
        chair = []
        for peak in peaks:
            start, middle, end = lean_bounds(forward, peak, self.edge)
            whole = rise.around(start, end)
            height = rise.velocity[whole].sum() / RATE
            if end - start < 0.5 * RATE or (self.use_height and abs(height) < _BEND):
                continue
            up = height > 0 if self.use_height else sum(_votes(rise, norm, slope, peak, whole)) >= 2
            chair.append(Transfer(CHAIR[not up], start, middle, end, height))
        signals = {
            "leaning": rise.on_clock(leaning, trunk, "m/s^2", "filtered backward acceleration"),
            "threshold": rise.on_clock(np.full(len(leaning), level), trunk, "m/s^2", "threshold"),
        }
        return describe_transfers(rise, self._with_lying(rise, chair), signals)


def morse_band(x: np.ndarray, low: float, high: float, rate: float) -> np.ndarray:
    """What the scales of an analytic Morse wavelet transform from `low` to `high` Hz rebuild of a signal."""
    centres = low * 2 ** (np.arange(np.log2(high / low) * _VOICES + 1) / _VOICES)

    def gain(frequency: np.ndarray) -> np.ndarray:
        ratios = (frequency / centre for centre in centres)
        return np.sum([ratio**_BETA * np.exp(_BETA / _GAMMA * (1 - ratio**_GAMMA)) for ratio in ratios], axis=0)

    # The cosine transform mirrors the signal at its ends, so that they do not wrap round.
    frequency = np.arange(len(x)) * rate / (2 * len(x))
    return fft.idct(fft.dct(x) * gain(frequency) / gain(np.sqrt([low * high])))


def _votes(rise: Rise, norm: np.ndarray, slope: np.ndarray, peak: int, whole: slice) -> tuple[bool, bool, bool]:
    """Whether the shape, the norm and the steps around it each say that the transfer goes up."""
    steep = norm[whole][slope[whole] >= _STEEP * slope[whole].max()]
    shape = np.linspace(1, -1, len(steep)) @ steep > 0
    before = rise.bounce[rise.around(whole.start - _CONTEXT * RATE, whole.start)].mean()
    after = rise.bounce[rise.around(whole.stop, whole.stop + _CONTEXT * RATE)].mean()
    return bool(shape), bool(norm[peak] < norm[whole.stop - 1]), bool(after > before)
