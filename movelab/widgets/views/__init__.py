"""One thin view for each explorer."""
