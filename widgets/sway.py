"""The sway explorer, for `panel serve widgets/sway.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("sway", sys.argv[1:]).servable()
