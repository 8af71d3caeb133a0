"""From a table of measures to a class or a clinical score."""
