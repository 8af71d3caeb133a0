"""Ground truth, and agreement with it."""
