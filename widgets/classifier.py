"""The classifier explorer, for `panel serve widgets/classifier.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("classifier", sys.argv[1:]).servable()
