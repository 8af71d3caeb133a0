"""The steps explorer, for `panel serve widgets/steps.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("steps", sys.argv[1:]).servable()
