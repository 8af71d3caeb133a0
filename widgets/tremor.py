"""The tremor explorer, for `panel serve widgets/tremor.py`. Files to open may follow `--args`."""

import sys

import movelab as ml

ml.dashboard("tremor", sys.argv[1:]).servable()
