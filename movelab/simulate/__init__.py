"""Simulated recordings with exact truth. They show that code is right, never that it is accurate on people."""

from movelab.simulate.disorders import Disorder
from movelab.simulate.sensor_model import SensorModel
from movelab.simulate.standing import stand
from movelab.simulate.trials import walk

__all__ = ["Disorder", "SensorModel", "stand", "walk"]
