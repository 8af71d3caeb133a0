"""Standing balance: tremor removal, sway, the stability cone and dyskinesia."""

from movelab.balance.hilbert_huang import HilbertHuang
from movelab.balance.tremor_removal import LowPass, SharpLowPass

__all__ = ["HilbertHuang", "LowPass", "SharpLowPass"]
