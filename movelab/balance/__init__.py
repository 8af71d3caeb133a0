"""Standing balance: tremor removal, sway, spectra, the stability cone and dyskinesia."""

from movelab.balance.cone import OneLegStance, Romberg, StabilityCone, TandemWalk
from movelab.balance.dyskinesia import score_dyskinesia
from movelab.balance.hilbert_huang import HilbertHuang
from movelab.balance.stand import Stand
from movelab.balance.sweep import sweep_filter
from movelab.balance.tremor_removal import LowPass, SharpLowPass
from movelab.balance.welch_spectrum import WelchSpectrum

__all__ = [
    "HilbertHuang",
    "LowPass",
    "OneLegStance",
    "Romberg",
    "SharpLowPass",
    "StabilityCone",
    "Stand",
    "TandemWalk",
    "WelchSpectrum",
    "score_dyskinesia",
    "sweep_filter",
]
