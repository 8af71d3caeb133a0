"""The study explorer, for `panel serve widgets/study.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("study", sys.argv[1:]).servable()
