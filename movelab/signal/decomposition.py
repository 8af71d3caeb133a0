"""Empirical mode decomposition: plain, masked, and the two ensemble forms."""

import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from movelab.errors import InputError, unknown_name

STOP_RULES = ("fixed", "strict", "rilling")
ENSEMBLES = ("eemd", "ceemdan")
ENGINES = ("movelab", "pyemd")

# Every signal is scaled to a size near one, so what varies by less than this is rounding error.
_ROUNDING = 1e-12
# A mask is this many times as large as the signal's RMS, and is tried at this many phases.
_MASK_SIZE, _MASK_PHASES = 2.0, 8
# Trials run in batches of this size, which bounds the memory and lets the caller stop between two.
_BATCH = 16

#: A mode, or None where there is none, and whether its sifting hit the cap.
Sifted = tuple[np.ndarray | None, bool]


@dataclass(frozen=True, eq=False)
class Decomposition:
    """`modes` has one row a mode, the trend last. `capped` says for each row whether sifting hit the cap."""

    modes: np.ndarray
    capped: np.ndarray


@dataclass(frozen=True)
class Sifter:
    """Takes the fastest mode out of a signal."""

    stop: str = "fixed"
    sifts: int = 10
    max_sifts: int = 200
    engine: str = "movelab"

    def __post_init__(self) -> None:
        for what, value, valid in (("stop rule", self.stop, STOP_RULES), ("engine", self.engine, ENGINES)):
            if value not in valid:
                raise unknown_name(what, value, valid)
        _check_count("sifts", self.sifts, 1)
        _check_count("max_sifts", self.max_sifts, 1)
        if self.engine == "pyemd" and self.stop != "fixed":
            raise InputError(f'PyEMD has no {self.stop!r} stop rule. Use stop="fixed" with it, or engine="movelab".')
        if self.engine == "pyemd":
            # Before any thread starts, since the warning filters are shared.
            pyemd_class()

    def __call__(self, x: np.ndarray) -> Sifted:
        if self.engine == "pyemd":
            return self._with_pyemd(x), False
        mode, most = np.empty(len(x)), int(self.sifts if self.stop == "fixed" else self.max_sifts)
        compiled = _sifting()
        count = compiled.sift(x, mode, STOP_RULES.index(self.stop), most, _ROUNDING)
        return None if count == compiled.NO_MODE else mode, count > most

    def _with_pyemd(self, x: np.ndarray) -> np.ndarray | None:
        if len(x) < 5 or np.ptp(x) <= _ROUNDING:
            return None
        engine = pyemd_class()(FIXE=self.sifts, MAX_ITERATION=self.sifts + 1)
        engine.emd(x, max_imf=1)
        return engine.imfs[0] if len(engine.imfs) else None


@cache
def _sifting() -> Any:
    """Importing numba is slow, so it waits for the first sift."""
    from movelab.signal import sifting

    return sifting


@cache
def pyemd_class() -> Any:
    """PyEMD's `EMD`, without the warnings that compiling its docstrings gives."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "invalid escape sequence")
        from PyEMD import EMD
    return EMD


def emd(
    x: ArrayLike,
    sifts: int = 10,
    max_modes: int | None = None,
    *,
    stop: str = "fixed",
    max_sifts: int = 200,
    masks: Sequence[float] = (),
    rate: float = 1.0,
    ensemble: str | None = None,
    trials: int = 100,
    noise: float = 0.2,
    seed: int = 0,
    workers: int | None = None,
    engine: str = "movelab",
) -> np.ndarray:
    """Empirical mode decomposition: one row a mode, the fastest first and the trend last. The rows sum to `x`.

    Args:
        x: Evenly spaced samples, none of them missing.
        sifts: How often each mode is sifted under the "fixed" rule.
        max_modes: The most modes to take out. What is left is the trend, so there may be one more row.
        stop: "fixed", "strict" (the envelopes' mean is under 5 % of their half distance everywhere) or "rilling"
            (under 5 % on 95 % of the samples, and under 50 % everywhere).
        max_sifts: The cap under those two rules. A mode that hits it gives a RuntimeWarning.
        masks: Frequencies of masking sines for the first modes, in Hz at the sampling `rate`.
        rate: Samples a second. Only masks need it.
        ensemble: "eemd" or "ceemdan", to average `trials` copies with white noise of `noise` times the signal's RMS.
        seed: Fixes that noise. The result is the same for any number of `workers`, which is by default every core.
        engine: "pyemd" sifts with PyEMD instead of the compiled sift.
    """
    sifter = Sifter(stop, sifts, max_sifts, engine)
    options = {"trials": trials, "noise": noise, "seed": seed, "workers": workers}
    found = decompose(x, sifter, max_modes, masks=masks, rate=rate, ensemble=ensemble, **options)  # type: ignore[arg-type]
    if found.capped.any():
        rows = ", ".join(map(str, np.flatnonzero(found.capped)))
        message = f"Rows {rows} did not meet the {stop} rule within max_sifts={max_sifts}."
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return found.modes


def decompose(
    x: ArrayLike,
    sifter: Sifter,
    max_modes: int | None = None,
    *,
    masks: Sequence[float] = (),
    rate: float = 1.0,
    ensemble: str | None = None,
    trials: int = 100,
    noise: float = 0.2,
    seed: int = 0,
    workers: int | None = None,
    pulse: Callable[[], None] = lambda: None,
) -> Decomposition:
    """What `emd` does, with the capped modes marked. `pulse` is called now and then, and may raise to stop the work."""
    signal = _checked(x)
    cycles = _mask_cycles(masks, rate)
    if max_modes is not None:
        _check_count("max_modes", max_modes, 0)
    # A mode has about half the extrema of the one before, so this limit only makes sure that the work ends.
    most = 2 * len(signal).bit_length() + len(cycles) + 8 if max_modes is None else int(max_modes)
    # Scaling by a power of two is exact, and keeps every product far from overflow.
    scale = math.ldexp(0.5, math.frexp(np.abs(signal).max())[1])
    scaled = signal / scale

    if ensemble is None:
        modes, capped = _peel(scaled, most, lambda rest, i: _masked(rest, cycles[i : i + 1], sifter), pulse)
    elif ensemble not in ENSEMBLES:
        raise unknown_name("ensemble", ensemble, ENSEMBLES)
    elif cycles:
        raise InputError("Masks and ensembles are two cures for mode mixing. Give masks or an ensemble, not both.")
    else:
        group = _Ensemble(sifter, trials, noise, seed, workers, pulse)
        modes, capped = group.eemd(scaled, most) if ensemble == "eemd" else group.ceemdan(scaled, most)

    rows = np.empty((len(modes) + 1, len(signal)))
    rows[-1] = signal
    for row, mode in zip(rows, modes, strict=False):
        rows[-1] -= np.multiply(mode, scale, out=row)
    return Decomposition(rows, np.array([*capped, False]))


def expected_pulses(samples: int, form: str, trials: int) -> int:
    """About how often `decompose` calls its `pulse`. The number of modes is not known beforehand."""
    modes, batches = samples.bit_length(), -(-trials // _BATCH)
    return {"eemd": batches, "ceemdan": modes * (batches + 1)}.get(form, modes)


def _peel(
    x: np.ndarray, most: int, next_mode: Callable[[np.ndarray, int], Sifted], pulse: Callable[[], None] = lambda: None
) -> tuple[list[np.ndarray], list[bool]]:
    """Take out one mode after another, until only a trend is left."""
    rest, modes, capped = x.copy(), [], []
    for index in range(most):
        pulse()
        mode, hit_cap = next_mode(rest, index)
        if mode is None:
            break
        rest -= mode
        modes.append(mode)
        capped.append(hit_cap)
    return modes, capped


def _masked(x: np.ndarray, cycles: Sequence[float], sifter: Sifter) -> Sifted:
    """The fastest mode under a sine of `cycles[0]` a sample, if there is one. Its phases cancel in the mean."""
    if not cycles or np.ptp(x) <= _ROUNDING:
        return sifter(x)
    angle, size = 2 * np.pi * cycles[0] * np.arange(len(x)), _MASK_SIZE * x.std()
    # The odd start keeps two samples from lying level about a crest, where rounding would choose between them.
    masks = [size * np.cos(angle + 0.1 + 2 * np.pi * turn / _MASK_PHASES) for turn in range(_MASK_PHASES // 2)]
    sifted = [sifter(x + sign * mask) for mask in masks for sign in (1, -1)]
    modes = [mode for mode, _ in sifted if mode is not None]
    if len(modes) < len(sifted):
        return sifter(x)
    return np.mean(modes, axis=0), any(hit_cap for _, hit_cap in sifted)


@dataclass(frozen=True)
class _Ensemble:
    """Trials come in pairs with opposite noise, which cancels in the mean, and each pair has its own seed."""

    sifter: Sifter
    trials: int
    noise: float
    seed: int
    workers: int | None
    pulse: Callable[[], None]

    def __post_init__(self) -> None:
        _check_count("trials", self.trials, 1)
        _check_count("seed", self.seed, 0)
        if self.workers is not None:
            _check_count("workers", self.workers, 1)
        if not (isinstance(self.noise, Real) and 0 < float(self.noise) <= 10):
            raise InputError(f"noise is a share of the signal's RMS, above 0 and up to 10, but it is {self.noise!r}.")

    def eemd(self, x: np.ndarray, most: int) -> tuple[list[np.ndarray], list[bool]]:
        """Wu and Huang (2009): the mean of whole decompositions, as far as every trial has a mode."""
        size = self.noise * x.std()

        def one(trial: int) -> tuple[list[np.ndarray], list[bool]]:
            return _peel(x + size * self._white(trial, len(x)), most, lambda rest, _: self.sifter(rest))

        results = self._each(one)
        total, capped = next(results)
        for modes, caps in results:
            total = [a + b for a, b in zip(total, modes, strict=False)]
            capped = [a or b for a, b in zip(capped, caps, strict=False)]
        return [mode / self.trials for mode in total], capped

    def ceemdan(self, x: np.ndarray, most: int) -> tuple[list[np.ndarray], list[bool]]:
        """As improved by Colominas et al. (2014): each stage averages local means, under the noise's own next mode."""
        noises = [self._white(trial, len(x)) for trial in range(self.trials)]

        def stage(rest: np.ndarray, index: int) -> Sifted:
            if self.sifter(rest)[0] is None:
                return None, False
            size = self.noise * rest.std()

            def local_mean(trial: int) -> tuple[np.ndarray, bool]:
                noisy, added = rest, self.sifter(noises[trial])[0]
                if added is not None:
                    noises[trial] -= added
                    noisy = rest + size * (added if index else added / added.std())
                mode, hit_cap = self.sifter(noisy)
                return noisy if mode is None else noisy - mode, hit_cap

            total, capped = np.zeros(len(rest)), False
            for mean, hit_cap in self._each(local_mean):
                total += mean
                capped |= hit_cap
            return rest - total / self.trials, capped

        return _peel(x, most, stage)

    def _white(self, trial: int, samples: int) -> np.ndarray:
        return (-1) ** trial * np.random.default_rng([self.seed, trial // 2]).standard_normal(samples)

    def _each(self, work: Callable[[int], Any]) -> Iterator[Any]:
        """The trials' results in their own order, so that sums do not depend on which thread finished first."""
        workers = int(self.workers or os.cpu_count() or 1)
        batch = max(_BATCH, 2 * workers)
        with ThreadPoolExecutor(workers) as pool:
            for first in range(0, self.trials, batch):
                self.pulse()
                yield from pool.map(work, range(first, min(first + batch, self.trials)))


def _checked(x: ArrayLike) -> np.ndarray:
    try:
        if np.iscomplexobj(x):
            raise TypeError("they are complex")
        signal = np.ma.filled(np.ma.asarray(x, dtype=float), np.nan) if np.ma.is_masked(x) else np.asarray(x, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"EMD takes an array of real numbers, but these are not: {error}.") from error
    if signal.ndim != 1 or not signal.size:
        raise InputError(f"EMD takes one row of samples, but this has the shape {signal.shape}. Pass one channel.")
    if missing := int((~np.isfinite(signal)).sum()):
        raise InputError(
            f"EMD needs an unbroken signal, but {missing} of {len(signal)} samples are missing or infinite. Decompose "
            "each stretch alone, as movelab.balance.HilbertHuang does."
        )
    return signal


def _mask_cycles(masks: Iterable[float], rate: float) -> list[float]:
    """The masks in cycles a sample, the fastest first."""
    try:
        cycles = sorted((float(mask) / float(rate) for mask in masks), reverse=True)
    except (TypeError, ValueError, ZeroDivisionError):
        cycles = [np.nan]
    if not all(0 < one < 0.5 for one in cycles):
        raise InputError(
            f"masks is a list of frequencies between 0 and half the rate, but it is {masks!r} at rate={rate!r}. "
            "Give the sampling rate in Hz as rate=."
        )
    return cycles


def _check_count(name: str, value: Any, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is a whole number of at least {least}, but it is {value!r}.")
