"""The falls explorer, for `panel serve widgets/falls.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("falls", sys.argv[1:]).servable()
