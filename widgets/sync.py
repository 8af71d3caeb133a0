"""The sync explorer, for `panel serve widgets/sync.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("sync", sys.argv[1:]).servable()
