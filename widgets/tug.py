"""The tug explorer, for `panel serve widgets/tug.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("tug", sys.argv[1:]).servable()
