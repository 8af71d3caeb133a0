"""What the tremor test reports, and the part of it that describes any hand, shaking or not."""

import math

import numpy as np

from movelab.core.measures import Measure, power_unit
from movelab.core.recording import LONG_NAMES, UNITS
from movelab.hand.oscillation import area_near, fine_spectrum
from movelab.signal.filters import moving_mean
from movelab.signal.runs import complete
from movelab.signal.spectra import Spectrum

TOTAL = (2.0, 10.0)  # Hz
PEAK_REACH = 0.3  # Hz
_BANDS = {
    "slow": (0.5, 2.5),
    "low": (2.5, 4.0),
    "parkinsonian": (4.0, 6.0),
    "middle": (6.0, 8.0),
    "physiological": (8.0, 12.0),
    "fast": (12.0, 20.0),
}


def tremor_measures(unit: str) -> tuple[Measure, ...]:
    """The measures, where the chosen channel is in `unit`."""
    power = power_unit(unit)
    return (
        Measure("peak_frequency", "Hz", "Frequency of the tremor; missing without a tremor peak."),
        Measure("amplitude", "cm", "Median peak-to-peak travel of the sensor while it shakes."),
        Measure("angular_amplitude", "deg", "Median peak-to-peak rotation while it shakes."),
        Measure("tremor_share", "%", "Share of the time with tremor."),
        Measure("tremor_peak", "", "1 if the spectrum has a tremor peak, and 0 if not."),
        Measure("largest_amplitude", "cm", "Largest peak-to-peak travel while it shakes."),
        Measure("peak_power", f"{power}/Hz", "Height of the spectrum's highest peak, tremor or not."),
        Measure("peak_area", power, "Power within 0.3 Hz of that peak."),
        Measure("median_frequency", "Hz", "Frequency that halves the power."),
        Measure("total_power", power, "Power from 2 to 10 Hz, after the band-pass."),
        Measure("gaussian_height", f"{unit}/Hz^0.5", "Height of the Gaussian fitted to the amplitude spectrum."),
        Measure("gaussian_frequency", "Hz", "Centre of that Gaussian."),
        Measure("gaussian_width", "Hz", "Its width; above 4.24 Hz there is no tremor peak."),
        *_channel_measures("acc"),
        *_channel_measures("gyr"),
    )


def _channel_measures(channel: str) -> list[Measure]:
    unit, name = UNITS[channel], LONG_NAMES[channel]
    declared = [
        ("rms", unit, f"Root mean square of the band-passed {name}."),
        ("quiet_rms", unit, f"Level that the band-passed {name} stays under for a tenth of the time."),
        ("variability", "", f"Coefficient of variation of the {name}'s level from second to second."),
        ("linearity", "", f"Share of the band-passed {name}'s power along its main direction."),
        ("peak_frequency", "Hz", f"Frequency of the {name}'s highest peak, tremor or not."),
        ("peak_share", "%", f"Share of the {name}'s power within 0.3 Hz of that peak."),
        ("median_frequency", "Hz", f"Frequency that halves the {name}'s power."),
        ("entropy", "", f"Evenness of the {name}'s spectrum, 1 for white noise."),
    ]
    for band, (low, high) in _BANDS.items():
        where = f"from {low:g} to {high:g} Hz"
        declared.append((f"{band}_power", power_unit(unit), f"Power of the {name} {where}."))
        declared.append((f"{band}_share", "%", f"Share of the {name}'s power from 0.5 to 20 Hz that lies {where}."))
    return [Measure(f"{channel}_{measure}", *rest) for measure, *rest in declared]


def power_features(spectrum: Spectrum, band: tuple[float, float]) -> dict[str, float]:
    """Locatelli's features of a band-passed signal's spectrum."""
    peak = spectrum.dominant_peak(*band)
    return {
        "peak_frequency": peak.frequency,
        "peak_power": peak.height,
        "peak_area": area_near(spectrum, peak.frequency, PEAK_REACH),
        "median_frequency": spectrum.quantile(0.5, 0.0, band[1]),
        "total_power": spectrum.band_power(*TOTAL),
    }


def channel_features(
    raw: np.ndarray, filtered: np.ndarray, rate: float, window: float, band: tuple[float, float]
) -> dict[str, float]:
    """Features of one channel that no turning of the sensor changes. A band beyond half the rate is left out."""
    present = filtered[complete(filtered)]
    strengths = np.linalg.eigvalsh(present.T @ present / len(present))
    if not strengths.sum() > 0:
        return {}
    whole, spectrum = fine_spectrum(raw, rate, window), fine_spectrum(filtered, rate, window)
    features = power_features(spectrum, band)
    level = np.sqrt(np.maximum(moving_mean((filtered**2).sum(axis=1), 1.0, rate), 0))
    values = {
        "rms": math.sqrt(strengths.sum()),
        "quiet_rms": np.nanpercentile(level, 10),
        "variability": np.nanstd(level) / np.nanmean(level),
        "linearity": strengths[-1] / strengths.sum(),
        "peak_frequency": features["peak_frequency"],
        "peak_share": 100 * features["peak_area"] / spectrum.band_power(),
        "median_frequency": features["median_frequency"],
        "entropy": spectrum.shape(*band)["spectral_entropy"],
    }
    for name, edges in _BANDS.items():
        if edges[1] <= rate / 2:
            values[f"{name}_power"] = whole.band_power(*edges)
            values[f"{name}_share"] = 100 * whole.band_share(edges, (_BANDS["slow"][0], _BANDS["fast"][1]))
    return values
