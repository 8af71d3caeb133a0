"""The hand: tremor, tapping and reaction time."""

from movelab.hand.comparing import compare_tapping, compare_tremor
from movelab.hand.reaction import Reaction
from movelab.hand.ruler import RulerDrop
from movelab.hand.tapping import Tapping
from movelab.hand.tremor import Tremor
from movelab.hand.windows import window_features

__all__ = ["Reaction", "RulerDrop", "Tapping", "Tremor", "compare_tapping", "compare_tremor", "window_features"]
