"""The timed_walk explorer, for `panel serve widgets/timed_walk.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("timed_walk", sys.argv[1:]).servable()
