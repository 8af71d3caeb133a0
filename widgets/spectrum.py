"""The spectrum explorer, for `panel serve widgets/spectrum.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("spectrum", sys.argv[1:]).servable()
