"""The day explorer, for `panel serve widgets/day.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("day", sys.argv[1:]).servable()
