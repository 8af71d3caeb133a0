"""Standing up, sitting down, lying down, and the Timed Up and Go."""

from movelab.transfers.rise_transfers import RiseTransfers

__all__ = ["RiseTransfers"]
