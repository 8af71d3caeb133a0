"""Headless Chromium, and servers on 127.0.0.1 for it to visit."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from support import need

PATIENCE = 120  # seconds; a busy machine is slow, and nothing waits this long unless it is failing
_QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
_QUIET += ["--disable-component-update", "--disable-sync"]

expect.set_options(timeout=1000 * PATIENCE)


@contextmanager
def chromium():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    need(found, "install Chromium to run the browser tests")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def visit(browser, url, width=1366, height=768, tolerated=()):
    """A page on a laptop's screen. It fails if a script fails, or if it asks anything of another host.

    Such a request is never sent. `tolerated` lists parts of addresses that a library is known to try.
    """
    context = browser.new_context(viewport={"width": width, "height": height})
    context.set_default_timeout(1000 * PATIENCE)
    outside, errors = [], []

    def block(route):
        outside.append(route.request.url)
        route.abort()

    context.route(lambda address: urlsplit(address).hostname not in ("127.0.0.1", None), block)
    page = context.new_page()
    page.on("pageerror", lambda error: errors.append(str(error)))
    try:
        page.goto(url)
        yield page
    finally:
        context.close()
    outside = [address for address in outside if not any(part in address for part in tolerated)]
    assert not outside, f"requests to other hosts: {outside}"
    assert not errors, f"errors in the page: {errors}"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running(*arguments, folder=None, environment=None):
    """`python -m` these arguments with `--port` added, as the address that it answers on."""
    port = free_port()
    command = [sys.executable, "-m", *map(str, arguments), "--port", str(port)]
    process = subprocess.Popen(command, cwd=folder, env=os.environ | (environment or {}))
    try:
        until(lambda: process.poll() is not None or _answers(port))
        assert process.poll() is None, "the server ended at once"
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextmanager
def serving(page, **options):
    """A layout, or a function that makes one, served from a thread, so that a test can look at both sides."""
    import panel as pn

    port = free_port()
    origin = f"127.0.0.1:{port}"
    options |= {"address": "127.0.0.1", "websocket_origin": origin, "show": False, "verbose": False}
    # On a busy machine Bokeh would drop a session before its page has connected, and make one that lacks local styles.
    options.setdefault("unused_session_lifetime_milliseconds", 1000 * PATIENCE)
    thread = pn.serve(page, port=port, threaded=True, **options)
    try:
        until(lambda: _answers(port))
        yield f"http://{origin}"
    finally:
        thread.stop()
        thread.join(10)


@contextmanager
def showing(browser, explorer, **size):
    """A page with this very explorer."""
    with serving(explorer.__panel__()) as url, visit(browser, url, **size) as page:
        page.locator("canvas").first.wait_for()
        page.wait_for_function("Bokeh.documents[0]?.is_idle")
        yield page


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


def settle(page):
    """Wait for charts that were just made anew to be laid out and painted."""
    page.wait_for_function("[...Bokeh.index.roots].every(view => view.has_finished())")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")


def drawn(page, layer, column="x"):
    """What the browser holds of a chart's layer."""
    script = """([layer, column]) => {
        const models = Bokeh.documents.flatMap(doc => [...doc.all_models]);
        return Array.from(models.findLast(model => model.name == layer && model.data).data[column]);
    }"""
    return page.evaluate(script, [layer, column])


def pixel(page, chart, x, y):
    """Where a point of a chart lies on the page."""
    script = """([chart, x, y]) => {
        const below = view => [view, ...(view.child_views ?? []).flatMap(below)];
        const view = [...Bokeh.index.roots].flatMap(below).findLast(view => view.model.name == chart && view.frame);
        const box = view.canvas_view.el.getBoundingClientRect();
        return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)];
    }"""
    return page.evaluate(script, [chart, x, y])


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=6)
    page.mouse.up()


def slide(page, parameter, share):
    """Click a parameter's slider at this share of its length."""
    track = page.locator(f".parameter-{parameter} .noUi-base").first
    track.scroll_into_view_if_needed()
    box = track.bounding_box()
    page.mouse.click(box["x"] + share * box["width"], box["y"] + box["height"] / 2)


def _answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
