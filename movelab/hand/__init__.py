"""The hand: tremor, tapping and reaction time."""

from movelab.hand.tremor import Tremor
from movelab.hand.windows import window_features

__all__ = ["Tremor", "window_features"]
