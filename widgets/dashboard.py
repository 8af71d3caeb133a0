"""Every explorer, for `panel serve widgets/dashboard.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard(files=sys.argv[1:]).servable()
