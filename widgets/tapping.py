"""The tapping explorer, for `panel serve widgets/tapping.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("tapping", sys.argv[1:]).servable()
