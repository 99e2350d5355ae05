"""Chromium, and what the browser tests do on every page."""

import shutil
from datetime import datetime

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from lotwise.floor.release import Release
from tests.support.commands import eventually, in_process
from tests.support.plants import at, inserted, plant

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
]
HOSTILE = '</script><img src=x onerror="throw 1">'
IN_A_BROWSER = [
    pytest.mark.skipif(not CHROMIUM, reason="the browser tests need chromium on the PATH"),
    pytest.mark.xdist_group("browser"),
]
TABLET = {"viewport": {"width": 1024, "height": 768}, "has_touch": True}

expect.set_options(timeout=60_000)


def released(site, name, *route, **more):
    example = plant(*route, name=name, **more)
    site.client.release(Release(example, inserted(example), "paper"))


def opened(site, page, name, *route, **more):
    released(site, name, *route, **more)
    visit(site, page, plant=name)


def visit(site, page, /, token=None, **address):
    parts = {"token": token or site.endpoints["token"], **address}
    page.goto(f"{site.endpoints['http']}/#{'&'.join(f'{k}={v}' for k, v in parts.items())}")
    expect(page.locator("#connection")).to_have_text("● Live")


def token_for(site, name, role, plant=None):
    own = ("--plant", plant) if plant else ()
    return in_process("account", name, "--role", role, *own, "--dir", site.data).stdout.strip()


def set_clock(page, minutes):
    page.clock.set_fixed_time(datetime.fromisoformat(f"{at(minutes)}+01:00"))


def report(site, name, event):
    assert site.post(name, event)[0] == 202


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def bar(page, name):
    return page.get_by_role("button", name=f"{name} on")


def box_of(element):
    """It has none in the moment in which the chart is drawn anew."""
    return eventually(element.bounding_box)


def middle_of(element):
    box = box_of(element.locator(".body"))
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, element, right=0, down=0):
    x, y = middle_of(element)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=4)
    page.mouse.up()


def submit(page, name):
    """A dialog's button. The dialog closes if that has worked."""
    button(page, name).click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def replan_and_release(page):
    button(page, "Replan").click()
    button(page, "Release").click()
    expect(page.locator(".draft")).to_contain_text("Released to the floor")


def serious_faults(page):
    violations = Axe().run(page).response["violations"]
    return [
        (violation["id"], node["html"][:200])
        for violation in violations
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]
