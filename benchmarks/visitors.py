"""Ten visitors at `movelab serve` in real browsers, in three rounds: is each picture right, and is memory given back?

Each visitor uploads half an hour of signal under the same name. The target is that the server holds no more after the
third round than after the first, give or take a quarter of what one round needs. It needs Chromium and the test extra.
"""

import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.browser import chromium, drawn, expect, running, until, visit

VISITORS, ROUNDS = 10, 3
LEAVING = 40  # seconds; Bokeh looks for abandoned sessions every 17 s, and keeps them for 15 s


def upload(tilt: float) -> dict[str, object]:
    rows = "".join(f"{time},{tilt},0,9.8\n" for time in np.arange(180_000) / 100)
    return {"name": "mine.csv", "mimeType": "text/csv", "buffer": f"time,acc_x,acc_y,acc_z\n{rows}".encode()}


def main() -> bool:
    left = []
    with chromium() as browser, running("movelab", "serve", "--no-browser") as url:
        server = next(child for child in psutil.Process().children() if "serve" in child.cmdline())
        idle = server.memory_info().rss / 1e6
        for _ in range(ROUNDS):
            with ExitStack() as visits:
                pages = []
                for number in range(1, VISITORS + 1):
                    pages.append(page := visits.enter_context(visit(browser, url)))
                    page.locator(".choose-explorer select").select_option("signals: raw data and their quality")
                    page.get_by_role("button", name="Open your files").click()
                    page.locator(".drop-recording input[type=file]").set_input_files(upload(number / 10))
                for number, page in enumerate(pages, start=1):
                    expect(page.locator(".source")).to_contain_text("mine.csv")
                    until(lambda page=page, tilt=number / 10: abs(drawn(page, "acc x", "y")[0] - tilt) < 1e-6)
                busy = server.memory_info().rss / 1e6
            time.sleep(LEAVING)
            left.append(server.memory_info().rss / 1e6)
            print(f"idle {idle:.0f} MB, with {VISITORS} visitors {busy:.0f} MB, after they left {left[-1]:.0f} MB")
    ratio = (left[-1] - left[0]) / (busy - idle)
    print(f"growth from the first round to the last, as a share of what a round needs: {ratio:.2f}")
    return ratio <= 0.25


if __name__ == "__main__":
    sys.exit(not main())
