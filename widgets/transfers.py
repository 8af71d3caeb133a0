"""The transfers explorer, for `panel serve widgets/transfers.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("transfers", sys.argv[1:]).servable()
