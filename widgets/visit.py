"""The visit explorer, for `panel serve widgets/visit.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("visit", sys.argv[1:]).servable()
