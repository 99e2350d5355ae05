"""One simulation, the default `risk` on one core and on all, and a quote."""

import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from lotwise import api
from lotwise.requests.budget import granted_cores
from lotwise.simulator.core import Simulator
from tests.support.commands import lotwise
from tests.support.plants import EXAMPLES, inserted


def seconds(work, *arguments):
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def main():
    plant = api.load(file := EXAMPLES / "glass-mixed-140.json")
    plan = inserted(plant)
    print(
        "one simulation: "
        f"{median(seconds(Simulator().simulate, plant, plan) for _ in range(15)):.3f} s"
    )
    with TemporaryDirectory() as folder:
        api.save_schedule(saved := Path(folder, "plan.json"), plant, plan)
        one, every = (seconds(lotwise, "risk", file, saved, "--workers", n) for n in (1, 0))
        print(
            f"risk: {one:.1f} s on one core, {every:.1f} s on {granted_cores()}: "
            f"{one / every:.2f} times as fast"
        )
        quote = "quote", file, saved, "--product", "panel-46", "--quantity", 200, "--runs", 0
        print(f"a quote, whole command: {median(seconds(lotwise, *quote) for _ in range(5)):.2f} s")


if __name__ == "__main__":
    main()
