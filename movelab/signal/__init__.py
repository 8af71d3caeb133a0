"""Arrays in, arrays out: filters, spectra, modes, clocks and rotations."""

from typing import TYPE_CHECKING

from movelab._lazy import lazy_names

if TYPE_CHECKING:
    from movelab.signal import orientation
    from movelab.signal.decomposition import emd
    from movelab.signal.hilbert import describe_modes, hilbert_spectrum

__all__ = ["describe_modes", "emd", "hilbert_spectrum", "orientation"]

__getattr__, __dir__ = lazy_names(
    __name__,
    {"describe_modes": "hilbert", "emd": "decomposition", "hilbert_spectrum": "hilbert", "orientation": "orientation"},
)
