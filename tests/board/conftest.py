import os
import shutil
from contextlib import closing
from threading import Thread

import pytest

pytest.importorskip("flask")

from chanceline.board.server import listening
from chanceline.board.session import Session

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
def session():
    with closing(Session()) as session:
        yield session


@pytest.fixture
def address(session):
    server, address = listening(session, 0)
    Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield address
    server.shutdown()


@pytest.fixture(scope="module")
def browser():
    """Chromium or Chrome. Without one the tests skip, unless CHANCELINE_REQUIRES_BROWSER is set."""
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        (pytest.fail if os.environ.get("CHANCELINE_REQUIRES_BROWSER") else pytest.skip)("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield (browser := playwright.chromium.launch(executable_path=program, args=_QUIET))
        browser.close()


@pytest.fixture
def page(browser, address):
    """The board at laptop size. No script may fail, and every request must go to the board itself."""
    context, requests, errors = browser.new_context(viewport={"width": 1366, "height": 700}), [], []
    context.on("request", lambda request: requests.append(request.url))
    page = context.new_page()
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: "Content Security Policy" in message.text and errors.append(message.text))
    page.set_default_timeout(90_000)  # the first search may have to compile
    page.goto(address)
    yield page
    context.close()
    assert not errors
    assert len(requests) > 5 and all(url.startswith((address, "blob:", "data:")) for url in requests)
