"""The measures of a path in the horizontal plane, be it acceleration, angular velocity, displacement or a plate's."""

import math
from dataclasses import dataclass

import numpy as np

from movelab.balance.geometry import Ellipse, centred, integrated_velocity, present, swept_area
from movelab.balance.tremorous import TREMOR_BAND
from movelab.core.measures import Measure
from movelab.signal import smoothness
from movelab.signal.spectra import Spectrum, welch

#: The columns of a path that a measure's suffix stands for.
_COLUMNS = {"": [0, 1], "_ml": [0], "_ap": [1]}
_WHERE = {"": "in the horizontal plane", "_ml": "on the side-to-side axis", "_ap": "on the front-to-back axis"}
_SPECTRAL = ("total_power", "f50", "f95", "centroidal_frequency", "frequency_dispersion", "spectral_entropy")


def _each_way(name: str, unit: str, meaning: str) -> list[Measure]:
    return [Measure(name + suffix, unit, f"{meaning}, {where}.") for suffix, where in _WHERE.items()]


def _path_measures(prefix: str, of: str, unit: str, squared: str, squared_a_second: str) -> list[Measure]:
    return [
        Measure(f"{prefix}ellipse_area", squared, f"Area of the ellipse that holds 95 % of the {of}."),
        *_each_way(f"{prefix}rms", unit, f"Root mean square of the {of} about its mean"),
        *_each_way(f"{prefix}range", unit, f"Distance between the extremes of the {of}")[1:],
        *_each_way(f"{prefix}sway_path", unit, f"Length of the path that the {of} draws"),
        Measure(f"{prefix}sway_area", squared, f"Area swept by the line from the mean point to the {of}."),
        Measure(f"{prefix}sway_area_rate", squared_a_second, f"Area that the {of} sweeps in a second."),
        Measure(f"{prefix}ellipse_major", unit, f"Long semi-axis of the 95 % ellipse of the {of}."),
        Measure(f"{prefix}ellipse_minor", unit, f"Short semi-axis of the 95 % ellipse of the {of}."),
        Measure(f"{prefix}ellipse_angle", "deg", f"Angle from forward to the right of the long axis of the {of}."),
        *_each_way(f"{prefix}f50", "Hz", f"Frequency below which half the power of the {of} lies"),
        *_each_way(f"{prefix}f95", "Hz", f"Frequency below which 95 % of the power of the {of} lies"),
        *_each_way(f"{prefix}mean_frequency", "Hz", f"Centre of gravity of the spectrum of the {of}, drift included"),
        *_each_way(f"{prefix}centroidal_frequency", "Hz", f"Root mean square frequency of the {of}"),
        *_each_way(f"{prefix}frequency_dispersion", "", f"Spread of the frequencies of the {of}, 0 for a pure tone"),
        *_each_way(f"{prefix}spectral_entropy", "", f"Evenness of the spectrum of the {of}, 1 for white noise"),
        *_each_way(f"{prefix}total_power", squared, f"Area under the spectrum of the {of}"),
    ]


_COMMON = (
    Measure("duration", "s", "Time that was analysed."),
    *_each_way("mean_velocity", "mm/s", "Typical speed of the sway"),
    *_each_way("tremor_share", "%", "Share of the unfiltered signal's power that lies from 4 to 7 Hz"),
)
PLATE_MEASURES = (*_COMMON, *_path_measures("", "sway", "mm", "mm^2", "mm^2/s"))
SENSOR_MEASURES = (
    *_COMMON,
    *_each_way("jerk_index", "m^2/s^5", "Half the integral of the squared jerk"),
    *_each_way("mean_angular_velocity", "deg/s", "Median size of the angular velocity"),
    *_path_measures("", "sway", "m/s^2", "m^2/s^4", "m^2/s^5"),
    *_each_way("time_normalised_jerk", "m", "Root of the jerk index times the fifth power of the duration"),
    *_each_way("normalised_jerk", "", "Time-normalised jerk over the path of the displacement"),
    *_each_way("normalised_angular_jerk", "", "Jerk of the rotation, normalised by duration and by the angle turned"),
    *_each_way("displacement_mean_velocity", "mm/s", "Path of the displacement over the duration"),
    *_path_measures("displacement_", "displacement", "mm", "mm^2", "mm^2/s"),
    *_path_measures("angular_", "angular velocity", "deg/s", "deg^2/s^2", "deg^2/s^3"),
)


@dataclass(frozen=True)
class SwayScale:
    """Measures paths that are sampled at `rate`, with spectra from `window` seconds that count from `low` to `high`."""

    rate: float
    window: float
    low: float
    high: float

    def duration(self, path: np.ndarray) -> float:
        return len(smoothness.step_lengths(path)) / self.rate

    def spectrum(self, path: np.ndarray) -> Spectrum:
        """With windows of at most half the trial, so that three or more are averaged."""
        return welch(path, self.rate, min(self.window, len(present(path)) / self.rate / 2))

    def of_path(self, path: np.ndarray, prefix: str = "") -> dict[str, float]:
        """The measures that every kind of path has."""
        points, ellipse, spectrum = centred(present(path)), Ellipse.around(path), self.spectrum(path)
        values = {
            "ellipse_area": ellipse.area,
            "ellipse_major": ellipse.major,
            "ellipse_minor": ellipse.minor,
            "ellipse_angle": ellipse.angle,
            "sway_area": swept_area(path),
            "sway_area_rate": swept_area(path) / self.duration(path),
            "range_ml": float(np.ptp(points[:, 0])),
            "range_ap": float(np.ptp(points[:, 1])),
        }
        for suffix, columns in _COLUMNS.items():
            part = Spectrum(spectrum.frequency, spectrum.power[:, columns])
            shape = part.shape(self.low, self.high)
            values |= {name + suffix: shape[name] for name in _SPECTRAL}
            values[f"mean_frequency{suffix}"] = _centre_of_gravity(*part.band(0, self.high))
            values[f"rms{suffix}"] = math.sqrt((points[:, columns] ** 2).sum(axis=1).mean())
            values[f"sway_path{suffix}"] = smoothness.path_length(path[:, columns])
        return {prefix + name: value for name, value in values.items()}

    def of_position(self, position: np.ndarray, prefix: str = "") -> dict[str, float]:
        """For a centre of pressure or a displacement, in mm."""
        values, duration = self.of_path(position, prefix), self.duration(position)
        return values | {f"{prefix}mean_velocity{way}": values[f"{prefix}sway_path{way}"] / duration for way in _WHERE}

    def of_acceleration(self, acc: np.ndarray, displacement: np.ndarray | None = None) -> dict[str, float]:
        """For an acceleration in m/s^2, and the displacement in mm that goes with it."""
        values = self.of_path(acc)
        velocity = 1000 * present(integrated_velocity(acc, self.rate, self.low))
        for suffix, columns in _COLUMNS.items():
            values[f"mean_velocity{suffix}"] = _median_size(velocity[:, columns])
            values[f"jerk_index{suffix}"] = smoothness.jerk_index(acc[:, columns], self.rate)
            values[f"time_normalised_jerk{suffix}"] = smoothness.time_normalised_jerk(acc[:, columns], self.rate)
            if displacement is not None:
                metres = displacement[:, columns] / 1000
                values[f"normalised_jerk{suffix}"] = smoothness.normalised_jerk(acc[:, columns], metres, self.rate)
        return values

    def of_rotation(self, gyr: np.ndarray) -> dict[str, float]:
        """For an angular velocity in deg/s, without its bias."""
        values = self.of_path(gyr, "angular_")
        for suffix, columns in _COLUMNS.items():
            values[f"mean_angular_velocity{suffix}"] = _median_size(present(gyr)[:, columns])
            values[f"normalised_angular_jerk{suffix}"] = smoothness.normalised_angular_jerk(gyr[:, columns], self.rate)
        return values

    @property
    def sees_tremor(self) -> bool:
        return self.rate / 2 > TREMOR_BAND[1]

    def of_raw(self, raw: np.ndarray) -> dict[str, float]:
        """The tremor shares of an unfiltered path, if the rate can show them."""
        if not self.sees_tremor:
            return {}
        spectrum = self.spectrum(raw)
        parts = {suffix: Spectrum(spectrum.frequency, spectrum.power[:, axes]) for suffix, axes in _COLUMNS.items()}
        return {f"tremor_share{suffix}": 100 * part.band_share(TREMOR_BAND) for suffix, part in parts.items()}


def needs_heading(name: str) -> bool:
    return name.endswith(("_ml", "_ap", "ellipse_angle"))


def _median_size(vectors: np.ndarray) -> float:
    return float(np.median(np.linalg.norm(vectors, axis=1)))


def _centre_of_gravity(frequency: np.ndarray, power: np.ndarray) -> float:
    # By trapezoids, since the bin at 0 Hz is half as wide as the others and sway has much of its power there.
    area = np.trapezoid(power)
    return float(np.trapezoid(frequency * power) / area) if area > 0 else math.nan
