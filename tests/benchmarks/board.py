"""Frame times while zooming and scrolling the chart of 1,400 operations, in headless Chromium."""

from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from lotwise import api
from lotwise.gateway.web.report import report_html
from tests.support.browsing import CHROMIUM, QUIET
from tests.support.plants import EXAMPLES, inserted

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


def main():
    plant = api.load(EXAMPLES / "glass-mixed-1400.json")
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        (file := Path(folder, "report.html")).write_text(report_html(plant, inserted(plant), []))
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page(
            viewport={"width": 1440, "height": 900}
        )
        page.goto(file.as_uri())
        page.wait_for_selector(".bar")
        times = page.evaluate(EXERCISE)
    print(f"a frame: median {median(times):.0f} ms, p95 {quantiles(times, n=20)[18]:.0f} ms")


if __name__ == "__main__":
    main()
