"""Standing balance: tremor removal, sway, the stability cone and dyskinesia."""
