"""The files of motion laboratories: markers, force plates and the events marked on them."""
