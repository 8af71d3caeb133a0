import os
from pathlib import Path

import pytest
from hypothesis import settings
from support import need

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real public recordings."""
    folder = os.environ.get("MOVELAB_DATA", "")
    need(folder and Path(folder).is_dir(), "set MOVELAB_DATA to the folder of real recordings to run this test")
    return Path(folder).resolve()


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. Playwright's event loop must not outlive the module, since notebooks run their own."""
    from support.browser import chromium

    with chromium() as started:
        yield started


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """Tests neither read nor fill the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MOVELAB_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
