"""A floor that does not keep to its plan: a real shop's bookings, and mistyped quantities.

The folder has the plant as machine-shop.json, and its events as bookings.jsonl.
"""

import argparse
import asyncio
import json
import re
import time
from collections import Counter
from itertools import groupby
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import structlog

from lotwise import api
from tests.benchmarks.live import Site, prepared, summary
from tests.support.cluster import running_cluster
from tests.support.commands import lotwise
from tests.support.plants import EXAMPLES, load


def seconds_of(*arguments):
    began = time.perf_counter()
    lotwise(*arguments)
    return time.perf_counter() - began


def written(path, events):
    path.write_text("".join(json.dumps(event) + "\n" for event in events))
    return path


def assert_all_count(schedule, events):
    good, scrap = Counter(), Counter()
    for event in events:
        good[event["order"], event["step"]] += event["good"]
        scrap[event["order"], event["step"]] += event["scrap"]
    for row in schedule["progress"]:
        key = row["order"], row["step"]
        assert (row["good"], row["scrap"]) == (good.pop(key, 0), scrap.pop(key, 0)), key
    assert not good


def replay(folder, plant, plan, events):
    none, every = written(folder / "none", []), written(folder / "every", events)
    out = "--out", folder / "now.json"
    times = [[seconds_of("replay", plant, plan, f, *out) for f in (none, every)] for _ in range(3)]
    empty, full = map(median, zip(*times, strict=True))
    now = load(folder / "now.json")
    assert now["events_applied"] == len(events)
    assert_all_count(now, events)
    print(
        f"replay: {empty:.1f} s empty, {full:.1f} s with {len(events):,} bookings, "
        f"{full / empty:.1f} times; {len(now['alerts'])} alerts"
    )


def replans(folder, plant, plan, events, seconds):
    """At the end of each day. Each replan is the released plan of the next."""
    days, so_far = 0, []
    for _, bookings in groupby(events, key=lambda event: event["time"][:10]):
        so_far += bookings
        file, new = written(folder / "so-far", so_far), folder / f"{days}.json"
        lotwise("replan", plant, plan, file, "--time-limit", seconds, "--out", new)
        again = json.loads(lotwise("replay", plant, new, file, "--json").stdout)  # it checks too
        assert again["operations"] == load(new)["operations"]
        assert_all_count(load(new), so_far)
        days, plan = days + 1, new
    print(f"replans: {days} days, each valid and equal to its replay")


async def live(folder, plant, plan, events):
    large = prepared("glass-mixed-1400")
    async with running_cluster(folder) as cluster:
        site = await Site(cluster, large, "large").open()
        await asyncio.sleep(5)  # for the kernels to load
        usual = await site.latencies(large[2][:2000])
        print(f"glass-mixed-1400, 2,000 events: {summary(usual)}")
        shop = (shop := api.load(plant)), api.load_schedule(plan, shop)
        ours = await (await Site(cluster, shop, "shop").open()).latencies(events)
        print(
            f"the shop: {summary(ours)}, longest {1000 * max(ours):.0f} ms; "
            f"{median(ours) / median(usual):.2f} times the glass plant"
        )


async def slips(folder, name, count):
    """Each is made at its time in a run, and then reversed. Every second one names no lot."""
    example = prepared(name)
    events = example[2]
    lots = [index for index, event in enumerate(events) if "lot" in event and index > 3]
    usual, slipped, sent = [], [], 0
    async with running_cluster(folder) as cluster:
        site = await Site(cluster, example, name).open()
        await asyncio.sleep(5)
        for number, index in enumerate(lots[:: max(4, len(lots) // count)]):
            await site.catch_up(events[sent : index - 3])
            usual += (await site.latencies(events[index - 3 : index]))[1:]
            event, sent = events[index], index
            slip = {**event, "id": f"slip-{index}", "good": 100 * max(1, event["good"])}
            slipped += await site.latencies(
                [slip | {"type": "pieces-booked"} if number % 2 else slip]
            )
            await site.latencies(
                [{**slip, "id": f"{index}", "type": "reversed", "event": slip["id"]}]
            )
    print(
        f"{name}: an ordinary revision takes {1000 * median(usual):.1f} ms. {len(slipped)} slips "
        f"take {median(slipped) / median(usual):.1f} times that at the median, "
        f"and {max(slipped) / median(usual):.1f} times at most"
    )


def rush(folder, seconds):
    plant, plan = EXAMPLES / "glass-mixed-140.json", folder / "plan.json"
    document, events = load(plant), folder / "events"
    order = {"id": "RUSH", "product": "panel-32", "quantity": 60, "due": "2027-03-19"}
    (changed := folder / "rush.json").write_text(
        json.dumps({**document, "orders": [*document["orders"], order]})
    )
    for goal in ("makespan", "tardiness"):
        lotwise("plan", plant, "--time-limit", seconds, "--objective", goal, "--out", plan)
        lotwise("mes", plant, plan, "--mean", "--until", "4d", "--out", events)
        options = "--time-limit", seconds, "--objective", goal
        preview = lotwise("replan", changed, plan, events, *options).stdout
        print(f"{goal}:", *re.findall(r"^(?:\d+ operation|Becoming|No order).*", preview, re.M))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--parts", nargs="+", default=["replay", "live", "slips", "rush", "replans"]
    )
    parser.add_argument("--slips", type=int, default=200)
    options = parser.parse_args()
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("error"))
    plant = options.folder / "machine-shop.json"
    events = [*map(json.loads, (options.folder / "bookings.jsonl").read_text().splitlines())]
    with TemporaryDirectory() as name:
        folder, parts = Path(name), options.parts
        shop = folder, plant, folder / "shop.json", events
        lotwise("plan", plant, "--time-limit", 10, "--out", shop[2])
        if "replay" in parts:
            replay(*shop)
        if "live" in parts:
            asyncio.run(live(*shop))
        for example in ("glass-mixed-140", "glass-mixed-1400") if "slips" in parts else ():
            (folder / example).mkdir()
            asyncio.run(slips(folder / example, example, options.slips))
        if "rush" in parts:
            rush(folder, seconds=30)
        if "replans" in parts:
            replans(*shop, seconds=5)


if __name__ == "__main__":
    main()
