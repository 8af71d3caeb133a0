"""Statistics of a table with one row a recording. `movelab.stats` publishes them."""
