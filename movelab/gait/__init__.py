"""Steps, turns and the walking tests."""

from movelab.gait.anchored_steps import AnchoredSteps
from movelab.gait.chest_steps import ChestSteps
from movelab.gait.gaussian_turns import GaussianTurns
from movelab.gait.impact_steps import ImpactSteps
from movelab.gait.shank_steps import ShankSteps
from movelab.gait.shank_wavelet_steps import ShankWaveletSteps
from movelab.gait.sweep_turns import SweepTurns
from movelab.gait.threshold_turns import ThresholdTurns
from movelab.gait.timed_walk import TimedWalk
from movelab.gait.walk import Walk
from movelab.gait.wavelet_steps import WaveletSteps
from movelab.gait.yaw_angle_turns import YawAngleTurns

__all__ = [
    "AnchoredSteps",
    "ChestSteps",
    "GaussianTurns",
    "ImpactSteps",
    "ShankSteps",
    "ShankWaveletSteps",
    "SweepTurns",
    "ThresholdTurns",
    "TimedWalk",
    "Walk",
    "WaveletSteps",
    "YawAngleTurns",
]
