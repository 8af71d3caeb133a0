"""Recordings, events, methods and results: what every other part builds on."""
