"""Steps, turns and the walking test."""

from movelab.gait.impact_steps import ImpactSteps
from movelab.gait.sweep_turns import SweepTurns
from movelab.gait.threshold_turns import ThresholdTurns
from movelab.gait.walk import Walk
from movelab.gait.wavelet_steps import WaveletSteps

__all__ = ["ImpactSteps", "SweepTurns", "ThresholdTurns", "Walk", "WaveletSteps"]
