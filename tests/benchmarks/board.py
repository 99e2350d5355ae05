"""The planner's board in headless Chromium, on a local stack: frame times, and dragging to pin."""

import random
import time
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from playwright.sync_api import expect, sync_playwright

from lotwise import api
from lotwise.floor.release import Release
from tests.support.browsing import CHROMIUM, QUIET, button, drag, visit
from tests.support.commands import running_stack
from tests.support.floor import simulated_events
from tests.support.plants import EXAMPLES, inserted

DRAGS, EVENTS = 20, 300
EXERCISE = """async () => {
  const [plot, gantt] = [".plot", ".gantt"].map((name) => document.querySelector(name));
  const times = [];
  for (let frame = 0, last = performance.now(); frame < 240; frame++) {
    const deltaY = frame < 120 ? -4 : 4;
    plot.dispatchEvent(new WheelEvent("wheel", { ctrlKey: true, deltaY, clientX: 700 }));
    gantt.scrollTop += 8;
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - last);
    last = performance.now();
  }
  return times;
}"""


def show(stack, page, name, events=0):
    plant = api.load(EXAMPLES / f"{name}.json")
    stack.client.release(Release(plant, plan := inserted(plant)))
    if events:
        stack.post(name, simulated_events(plant, plan, 1)[:events])
        stack.state_after(name, events)
    page.route("**/risk?*", lambda route: route.abort())  # simulations would take both cores
    visit(stack, page, plant=name)
    button(page, "All").click()


def drag_to_pin(stack, page):
    """From letting go of a bar until the page has the plan, or says why there can be none."""
    show(stack, page, "glass-mixed-140", EVENTS)
    page.wait_for_timeout(5000)  # for the kernels to load
    rng, seconds, planned = random.Random(0), [], 0
    for _ in range(DRAGS):
        bars = page.locator(".bar.movable")
        drag(page, bars.nth(rng.randrange(bars.count())), right=rng.choice([-30, -12, 12, 30]))
        began = time.perf_counter()
        page.wait_for_function(
            "() => !document.querySelector('.draft').innerText.includes('Trying')"
        )
        seconds.append(time.perf_counter() - began)
        planned += button(page, "Release").is_visible()
        if button(page, "Discard").is_visible():
            button(page, "Discard").click()
            expect(page.locator(".draft")).to_contain_text("No edits")
        page.wait_for_timeout(200)
    print(f"a pin: median {median(seconds):.2f} s, at most {max(seconds):.2f} s")
    print(f"{planned} of {DRAGS} got a plan")


def frames(stack, page):
    show(stack, page, "glass-mixed-1400")
    times = page.evaluate(EXERCISE)
    print(f"a frame: median {median(times):.0f} ms, p95 {quantiles(times, n=20)[18]:.0f} ms")


def main():
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        with running_stack(Path(folder)) as stack:
            drag_to_pin(stack, browser.new_page(viewport={"width": 1440, "height": 1100}))
            frames(stack, browser.new_page(viewport={"width": 1440, "height": 900}))


if __name__ == "__main__":
    main()
