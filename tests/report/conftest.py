import shutil

import pytest

import fastarchie as fa
from fastarchie import synthetic
from tests.report.pages import BROWSER_FLAGS, MODEL


@pytest.fixture(scope="session")
def field(tmp_path_factory):
    """Two short synthetic wells with tops."""
    folder = tmp_path_factory.mktemp("small")
    synthetic.write_field(folder, wells=2, rows=400)
    return fa.ingest([folder / "logs"], folder / "field", tops=folder / "tops.csv").path


@pytest.fixture(scope="session")
def results(field):
    return fa.recompute(field, fa.Model(**MODEL), field.parent / "results")


@pytest.fixture(scope="session")
def compared():
    return fa.compare(synthetic.core_study(8, 7), resamples=300)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if path is None:
        pytest.skip("Chromium is not installed, so the report is not opened in a browser")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS)


@pytest.fixture
def visit(browser):
    """Opens a file with the network off. The test fails on any message in the console, and on any other request."""
    context, events = browser.new_context(offline=True, viewport={"width": 1366, "height": 768}), []

    def opened(path):
        page = context.new_page()
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(error))
        page.on("dialog", lambda dialog: events.append(dialog.message))
        page.on("request", lambda to: to.url.startswith(("data:", path.as_uri())) or events.append(to.url))
        page.goto(path.as_uri())
        return page

    yield opened
    context.close()
    assert events == []
