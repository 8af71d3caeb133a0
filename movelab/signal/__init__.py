"""Arrays in, arrays out: filters, spectra, clocks and rotations."""
