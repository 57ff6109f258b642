import os
import shutil

import generators
import pytest
from report_pages import AWKWARD

import igraph_apm as apm

IN_FIREFOX = os.environ.get("APM_BROWSER") == "firefox"
BROWSER_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


@pytest.fixture(scope="session")
def named():
    graph = generators.small_hierarchy(0).graph()
    graph.vs["name"] = AWKWARD + [f"v{vertex}" for vertex in range(len(AWKWARD), 256)]
    scan = apm.multiresolution(graph, "apm", seed=1)
    assert len(scan.levels) >= 2
    return scan


@pytest.fixture(scope="module")
def browser():
    programs = ["firefox-esr", "firefox"] if IN_FIREFOX else ["chromium", "chromium-browser", "google-chrome"]
    if (found := next(filter(None, map(shutil.which, programs)), None)) is None:
        pytest.skip(f"there is no {programs[0]} on PATH to open the report in")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright drives the browser")
    with playwright.sync_playwright() as driver:
        if IN_FIREFOX:
            yield driver.firefox.launch(executable_path=found, channel="moz-firefox")
        else:
            yield driver.chromium.launch(executable_path=found, args=BROWSER_FLAGS)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a scan's report. The test fails on any error in the page, and on any request but the file's."""
    allowed = [] if IN_FIREFOX else ["clipboard-read", "clipboard-write"]
    context = browser.new_context(offline=True, permissions=allowed)
    page, path, problems = context.new_page(), tmp_path / "report.html", []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))

    def open_report(scan, width=1280, attributes=()):
        scan.report(path, attributes=attributes)
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(path.as_uri())
        page.wait_for_selector("body.ready")
        return page

    yield open_report
    context.close()
    assert problems == []
