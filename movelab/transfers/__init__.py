"""Standing up, sitting down, lying down, and the Timed Up and Go."""

from movelab.transfers.rise_transfers import RiseTransfers
from movelab.transfers.single_test import MaskTransfers, PeakTransfers
from movelab.transfers.transfer_test import Transfers
from movelab.transfers.tug import Tug
from movelab.transfers.wavelet_transfers import WaveletTransfers

__all__ = ["MaskTransfers", "PeakTransfers", "RiseTransfers", "Transfers", "Tug", "WaveletTransfers"]
