"""The base of the methods for a sensor on a limb, whose own axes are as good as any."""

from dataclasses import dataclass
from typing import ClassVar

import xarray as xr

from movelab.core.method import Method
from movelab.core.recording import name_of, rate_of, with_notes
from movelab.core.sensors import choose_sensor, one_sensor, sensors_with
from movelab.core.workspace import Workspace
from movelab.errors import InputError


@dataclass(frozen=True, kw_only=True)
class LimbMethod(Method):
    """A method that does not align its sensor: a hand has no upright, so nothing may depend on the axes."""

    #: Whether a gyroscope will do where the recording has no acceleration.
    _takes_gyroscope_alone: ClassVar[bool] = True

    def _prepare(self, workspace: Workspace) -> xr.Dataset:
        recording, name = workspace.recording, type(self).__name__
        needs = ("gyr",) if self._takes_gyroscope_alone and _has_only_gyroscopes(recording) else self.needs
        label, notes = choose_sensor(recording, self.places, needs, name)
        if (rate := rate_of(recording)) < 0.95 * self.lowest_rate:
            raise InputError(
                f"{name} needs at least {self.lowest_rate:g} samples a second, but {name_of(recording)} has "
                f"{rate:.3g}. If that rate is wrong, check the unit of the file's time column."
            )
        return with_notes(one_sensor(recording, label), *notes)

    def _stretches(self, trunk: xr.Dataset) -> tuple[list[xr.Dataset], list[str]]:
        if "acc" in trunk:
            return super()._stretches(trunk)
        stretches, notes = super()._stretches(trunk.rename(gyr="acc"))
        return [stretch.rename(acc="gyr") for stretch in stretches], notes


def _has_only_gyroscopes(recording: xr.Dataset) -> bool:
    return not sensors_with(recording, ("acc",)) and bool(sensors_with(recording, ("gyr",)))
