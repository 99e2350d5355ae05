from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from tests.support.browsing import CHROMIUM, QUIET

OWN = ("http://127.0.0.1", "file:", "blob:", "data:")


@pytest.fixture(scope="session")
def site(stack):
    return stack


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def new_page(browser):
    """Each on a device of its own, far from the plant. None may fail or load from outside."""
    faults = []
    with ExitStack() as contexts:

        def on_a_new_device(**device):
            device = {"viewport": {"width": 1280, "height": 900}, **device}
            context = browser.new_context(timezone_id="Asia/Tokyo", **device)
            contexts.enter_context(context).set_default_timeout(60_000)
            context.on("weberror", lambda fault: faults.append(fault.error))
            context.on("request", lambda r: r.url.startswith(OWN) or faults.append(r.url))
            context.on("dialog", lambda dialog: dialog.accept())
            return context.new_page()

        yield on_a_new_device
    assert faults == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def name(request):
    """For the test's own plant."""
    return request.node.name.removeprefix("test_")[:35]
