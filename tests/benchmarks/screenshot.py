"""Renews docs/board.png: the demo's glassworks on its second morning, with a grinder down."""

from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from lotwise import api
from lotwise.floor.release import Release
from tests.support.browsing import CHROMIUM, QUIET, visit
from tests.support.commands import running_stack
from tests.support.floor import event, simulated_events
from tests.support.plants import EXAMPLES, ROOT, at

NOW, BACK = 26 * 60, 34 * 60  # minutes


def main():
    plant = api.load(EXAMPLES / "glassworks.yaml")
    plan = api.plan(plant, time_limit=10)
    reports = simulated_events(plant, plan, None)
    events = [report for report in reports if plant.timeline.seconds(report["time"]) <= 60 * NOW]
    events.append(event("machine-down", NOW, machine="GRD-1", until=at(BACK)))
    with (
        TemporaryDirectory() as folder,
        running_stack(Path(folder)) as stack,
        sync_playwright() as playwright,
    ):
        stack.client.release(Release(plant, plan))
        stack.post(plant.name, events)
        stack.state_after(plant.name, len(events))
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(viewport={"width": 1500, "height": 900})
        visit(stack, page, plant=plant.name)
        page.wait_for_timeout(30_000)  # for the simulations behind the chances
        page.screenshot(path=ROOT / "docs/board.png")


if __name__ == "__main__":
    main()
