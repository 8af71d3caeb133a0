"""A class at one dashboard. benchmarks/visitors.py does the same with real browsers."""

import gc
import weakref
from functools import partial

import numpy as np
import panel as pn
import pytest
from bokeh.client import pull_session
from support.browser import serving, until
from support.dropping import drop

import movelab as ml

VISITORS = 10


def tilted(number):
    rows = "".join(f"{time},{number / 10},0,9.8\n" for time in np.arange(200) / 50)
    return f"time,acc_x,acc_y,acc_z\n{rows}".encode()


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_ten_visitors_each_see_their_own_upload_and_leave_nothing_behind():
    pages = []

    def page():
        dashboard = ml.dashboard("signals")
        pages.append(weakref.ref(dashboard))
        # Every visitor's file has the same name, and its own tilt.
        pn.state.curdoc.add_next_tick_callback(partial(drop, dashboard, "recording", "mine.csv", tilted(len(pages))))
        return dashboard.__panel__()

    def freed():
        gc.collect()
        return not any(one() is not None for one in [*pages, *recordings])

    with serving(page, check_unused_sessions_milliseconds=300, unused_session_lifetime_milliseconds=300) as url:
        sessions = [pull_session(url=url) for _ in range(VISITORS)]
        until(lambda: all(one()._source.files for one in pages))
        for number, session in enumerate(sessions, start=1):
            session.pull()
            assert session.document.select_one({"name": "acc x"}).data["y"][0] == pytest.approx(number / 10)
            menu = next(one for one in session.document.models if "choose-recording" in getattr(one, "css_classes", []))
            assert str(menu.options).count("mine.csv") <= 2  # one entry's value and label
        recordings = [weakref.ref(one().explorer.recording) for one in pages]
        folders = {one()._source.files[0].parent for one in pages}
        assert len(folders) == VISITORS
        for session in sessions:
            session.close()
        until(lambda: not any(folder.exists() for folder in folders))
        until(freed)
