"""The signals explorer, for `panel serve widgets/signals.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("signals", sys.argv[1:]).servable()
