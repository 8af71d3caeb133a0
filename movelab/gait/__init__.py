"""Steps, turns and the walking test."""

from movelab.gait.threshold_turns import ThresholdTurns
from movelab.gait.walk import Walk
from movelab.gait.wavelet_steps import WaveletSteps

__all__ = ["ThresholdTurns", "Walk", "WaveletSteps"]
