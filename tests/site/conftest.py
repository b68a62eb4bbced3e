import re

import pytest
from playwright.sync_api import sync_playwright
from support import program


@pytest.fixture(scope="session")
def browser():
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    path = program(*names, needed_for="the browser tests are")  # the first draws no window: quicker
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*quiet, "--disable-gpu"])


@pytest.fixture
def visit(browser):
    """Open a page, refusing outside requests; the test fails on one, or on a script error."""
    contexts, faults = [], []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    def open_page(url, width=1280, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, **options))
        page = contexts[-1].new_page()
        page.route(re.compile(r"^(?!file:|http://127\.0\.0\.1:)"), refuse)
        if url.startswith("file:"):
            page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
            page.on(
                "console", lambda m: m.type == "error" and faults.append(f"{m.text} {m.location}")
            )
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
