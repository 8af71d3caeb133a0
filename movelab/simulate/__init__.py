"""Simulated recordings with exact truth. They show that code is right, never that it is accurate on people."""

from movelab.simulate.trials import walk

__all__ = ["walk"]
