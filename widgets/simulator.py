"""The simulator explorer, for `panel serve widgets/simulator.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("simulator", sys.argv[1:]).servable()
