"""The reaction explorer, for `panel serve widgets/reaction.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("reaction", sys.argv[1:]).servable()
