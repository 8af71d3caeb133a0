"""Reports: one HTML file for a test, a visit or a study, to read and to print."""
