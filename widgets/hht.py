"""The hht explorer, for `panel serve widgets/hht.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("hht", sys.argv[1:]).servable()
