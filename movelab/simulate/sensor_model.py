"""What is wrong with a sensor, as a set of numbers from its data sheet or from a still recording."""

import tomllib
from dataclasses import asdict, dataclass
from pathlib import Path

import tomlkit

from movelab.core.files import PathLike, atomic_write, existing_file
from movelab.core.parameters import parameter
from movelab.core.settings import Settings
from movelab.errors import InputError, unknown_name

_FORMAT, FORMAT_VERSION = "movelab sensor model", 1

Triple = tuple[float, ...]
_ZERO: Triple = (0.0, 0.0, 0.0)


@dataclass(frozen=True, kw_only=True, repr=False)
class SensorModel(Settings):
    """A sensor's sampling and its errors. By default it has a common wearable's white noise and no other fault."""

    rate: float = parameter(100.0, unit="Hz", range=(10, 2000), help="Sampling rate.")
    gyroscope: bool = parameter(True, help="Whether it measures angular velocity.")
    magnetometer: bool = parameter(False, help="Whether it measures the magnetic field.")
    bits: int = parameter(0, range=(0, 32), help="Resolution over the whole range; 0 does not round.")
    misalignment: float = parameter(
        0.0, unit="deg", range=(0, 20), help="How far each axis is from where it should be."
    )
    warming: float = parameter(0.0, unit="K", range=(-60, 60), help="Change of temperature, most of it in 5 minutes.")
    jitter: float = parameter(
        0.0, range=(0, 0.45), help="Largest error of a sample's time, as a share of the interval."
    )
    loss: float = parameter(0.0, range=(0, 0.5), help="Share of the samples that are lost.")

    acc_range: float = parameter(200.0, unit="g", range=(0.5, 200), help="Largest acceleration on each axis.")
    acc_step: float = parameter(0.0, unit="mg", range=(0, 200), help="Resolution, if it is coarser than the bits give.")
    acc_noise: float = parameter(180.0, unit="ug/sqrt(Hz)", range=(0, 2e5), help="White noise density.")
    acc_bias: Triple = parameter(_ZERO, unit="mg", range=(-1000, 1000), help="Constant error on x, y and z.")
    acc_instability: float = parameter(0.0, unit="mg", range=(0, 100), help="Bias instability: pink noise.")
    acc_random_walk: float = parameter(0.0, unit="mg/sqrt(s)", range=(0, 100), help="Random walk of the bias.")
    acc_thermal_bias: float = parameter(0.0, unit="mg/K", range=(-50, 50), help="Change of bias with temperature.")
    acc_thermal_scale: float = parameter(0.0, unit="%/K", range=(-1, 1), help="Change of scale with temperature.")

    gyr_range: float = parameter(20000.0, unit="deg/s", range=(10, 20000), help="Largest rate about each axis.")
    gyr_step: float = parameter(
        0.0, unit="deg/s", range=(0, 50), help="Resolution, if it is coarser than the bits give."
    )
    gyr_noise: float = parameter(0.007, unit="deg/s/sqrt(Hz)", range=(0, 10), help="White noise density.")
    gyr_bias: Triple = parameter(_ZERO, unit="deg/s", range=(-100, 100), help="Constant error on x, y and z.")
    gyr_instability: float = parameter(0.0, unit="deg/s", range=(0, 10), help="Bias instability: pink noise.")
    gyr_random_walk: float = parameter(0.0, unit="deg/s/sqrt(s)", range=(0, 10), help="Random walk of the bias.")
    gyr_thermal_bias: float = parameter(0.0, unit="deg/s/K", range=(-5, 5), help="Change of bias with temperature.")
    gyr_thermal_scale: float = parameter(0.0, unit="%/K", range=(-1, 1), help="Change of scale with temperature.")

    mag_noise: float = parameter(0.0, unit="uT/sqrt(Hz)", range=(0, 10), help="White noise density.")
    mag_bias: Triple = parameter(_ZERO, unit="uT", range=(-1000, 1000), help="Constant error on x, y and z.")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("acc_bias", "gyr_bias", "mag_bias"):
            if len(bias := getattr(self, name)) != 3:
                raise InputError(f"SensorModel's {name} has one number for each of x, y and z, but it is {bias!r}.")
        if self.bits == 1:
            raise InputError("One bit holds only a sign. Give SensorModel's bits as 2 to 32, or 0 for no rounding.")

    @staticmethod
    def preset(name: str) -> "SensorModel":
        """One of "ideal", "wearable", "ellipse-e", "metamotionr", "dynaport" and "early-phone"."""
        key = str(name).lower().replace(" ", "-").replace("_", "-")
        key = _FULL_NAMES.get(key, key)
        if key not in PRESETS:
            raise unknown_name("sensor model", name, PRESETS)
        return PRESETS[key]

    @staticmethod
    def read(path: PathLike) -> "SensorModel":
        """Open what `save` wrote."""
        file = existing_file(path)
        try:
            stored = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"A sensor model is a TOML file, but {file.name} is not: {error}.") from error
        if stored.pop("format", None) != _FORMAT:
            raise InputError(f'A sensor model has the line format = "{_FORMAT}", but {file.name} does not.')
        if (version := stored.pop("format_version", None)) != FORMAT_VERSION:
            raise InputError(
                f"This movelab reads version {FORMAT_VERSION}, but {file.name} has {version!r}. Update movelab."
            )
        return SensorModel(**stored)

    def save(self, path: PathLike) -> None:
        """Write the model as TOML."""
        with atomic_write(path) as temporary:
            temporary.write_text(tomlkit.dumps({"format": _FORMAT, "format_version": FORMAT_VERSION} | asdict(self)))


# From Carissimo's thesis, which gives no noise for the last two: they have the wearable's.
PRESETS = {
    "ideal": SensorModel(acc_noise=0, gyr_noise=0, magnetometer=True),
    "wearable": SensorModel(),
    "ellipse-e": SensorModel(
        rate=1000, bits=16, acc_range=16, gyr_range=1000, acc_noise=57, gyr_noise=0.0025, magnetometer=True
    ),
    "metamotionr": SensorModel(bits=16, acc_range=16, gyr_range=2000, magnetometer=True),
    "dynaport": SensorModel(acc_step=1, acc_range=2, gyr_range=200),
    "early-phone": SensorModel(rate=50, acc_step=4, acc_range=2, gyroscope=False, jitter=0.3, loss=0.002),
}
_FULL_NAMES = {"sbg-ellipse-e": "ellipse-e", "dynaport-hybrid": "dynaport"}


def as_model(model: SensorModel | PathLike) -> SensorModel:
    """A model as it is, a preset by its name, or a saved model by its path."""
    if isinstance(model, SensorModel):
        return model
    if isinstance(model, Path) or str(model).lower().endswith(".toml"):
        return SensorModel.read(model)
    return SensorModel.preset(str(model))
