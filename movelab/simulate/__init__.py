"""Simulated recordings with exact truth. They show that code is right, never that it is accurate on people."""

from movelab.simulate.acting import add_disorder
from movelab.simulate.characterising import characterise, still
from movelab.simulate.cohort import write_study
from movelab.simulate.courses import timed_walk, tug
from movelab.simulate.days import day, write_day
from movelab.simulate.disorders import Disorder
from movelab.simulate.hands import reaction, tapping, tremor
from movelab.simulate.postures import falls, transfers
from movelab.simulate.remeasuring import from_markers, from_path, from_recording
from movelab.simulate.sensor_fidelity import fidelity
from movelab.simulate.sensor_model import SensorModel
from movelab.simulate.standing import stand
from movelab.simulate.trials import walk

__all__ = [
    "Disorder",
    "SensorModel",
    "add_disorder",
    "characterise",
    "day",
    "falls",
    "fidelity",
    "from_markers",
    "from_path",
    "from_recording",
    "reaction",
    "stand",
    "still",
    "tapping",
    "timed_walk",
    "transfers",
    "tremor",
    "tug",
    "walk",
    "write_day",
    "write_study",
]
