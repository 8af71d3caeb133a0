"""The turns explorer, for `panel serve widgets/turns.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("turns", sys.argv[1:]).servable()
