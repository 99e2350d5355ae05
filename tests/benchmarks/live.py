"""From publishing an event to a subscriber having its revision, with `sync_interval: always`."""

import argparse
import asyncio
import json
import time
from itertools import islice
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

import structlog

from lotwise import api
from lotwise.plant.validation import parse_plant
from tests.benchmarks.plants import resident
from tests.support.cluster import patiently, running_cluster
from tests.support.commands import eventually
from tests.support.floor import simulated_events
from tests.support.plants import EXAMPLES


def summary(seconds):
    return (
        f"median {1000 * median(seconds):.1f} ms, p99 {1000 * quantiles(seconds, n=100)[98]:.1f} ms"
    )


class Site:
    def __init__(self, cluster, example, name):
        self.cluster, self.name, self._plan = cluster, name, example[1]
        self._plant = parse_plant({**example[0].document, "name": name})
        self._revisions = asyncio.Queue()

    async def open(self):
        await patiently(lambda: self.cluster.release(self._plant, self._plan))
        await self.cluster.bus.client.subscribe(
            f"lotwise.{self.name}.schedule", cb=self._revisions.put
        )
        return self

    async def latencies(self, events, pause=0):
        seconds = []
        for event in events:
            began = time.perf_counter()
            await self.cluster.publish(self.name, event)
            await self._revisions.get()
            seconds.append(time.perf_counter() - began)
            await asyncio.sleep(max(0, pause - seconds[-1]))
        return seconds

    async def catch_up(self, events):
        """Sends them all at once."""
        for event in events:
            await self.cluster.publish(self.name, event)
        last = events[-1]["id"] if events else None
        while last and last not in json.loads((await self._revisions.get()).data)["events"]:
            continue

    async def revisions_until(self, applied):
        count = 1
        while json.loads((await self._revisions.get()).data)["events_applied"] < applied:
            count += 1
        return count


def prepared(name):
    plan = api.plan(plant := api.load(EXAMPLES / f"{name}.json"), time_limit=12)
    return plant, plan, simulated_events(plant, plan, 1)


async def one_plant(folder, small, large):
    async with running_cluster(folder) as cluster:
        site = await Site(cluster, small, "small").open()
        await asyncio.sleep(5)  # for the kernel to load
        bare = []
        for event in small[2][:1000]:
            began = time.perf_counter()
            await cluster.publish("nobody-listens", event)
            bare.append(time.perf_counter() - began)
        print(f"a bare acknowledged publish: {summary(bare)}")
        ours = await site.latencies(small[2])
        print(
            f"140 operations, a whole run: {summary(ours)}, "
            f"{median(ours) / median(bare):.1f} times the bare publish"
        )
        big = await (await Site(cluster, large, "large").open()).latencies(large[2][:2000])
        print(
            f"1,400 operations, 2,000 events: {summary(big)}, "
            f"{median(big) / median(ours):.1f} times the small plant"
        )

        site = await Site(cluster, small, "backlog").open()
        cluster.pause("rescheduler-0")
        for event in small[2][:2000]:
            await cluster.publish("backlog", event)
        began = time.perf_counter()
        cluster.pause("rescheduler-0", paused=False)
        count = await site.revisions_until(2000)
        print(f"a backlog of 2,000 events: {time.perf_counter() - began:.2f} s, {count} revisions")


async def repeated_runs(folder, small, runs=6):
    """Each run has new orders, as a plant has from one release to the next."""
    plant, plan, events = small
    async with running_cluster(folder) as cluster:
        memory = []
        for run in range(runs):
            orders = [{**order, "id": f"{run}-{order['id']}"} for order in plant.document["orders"]]
            renamed = api.Schedule(tuple(r._replace(order=f"{run}-{r.order}") for r in plan.runs))
            await patiently(
                lambda o=orders, p=renamed: cluster.release(
                    parse_plant({**plant.document, "orders": o}), p
                )
            )
            for event in events:
                await cluster.publish(
                    plant.name,
                    {**event, "id": f"{run}-{event['id']}", "order": f"{run}-{event['order']}"},
                )
            await cluster.state_after(plant.name, len(events))
            memory.append(round(resident(cluster.processes["rescheduler-0"].pid)))
        print(f"MiB after each of {runs} whole runs: {memory}")


async def many_plants(folder, small, count=50):
    async with running_cluster(folder, reschedulers=2) as cluster:

        def memory():
            return sum(
                resident(p.pid) for name, p in cluster.processes.items() if "nats" not in name
            )

        sites = [await Site(cluster, small, f"plant-{n}").open() for n in range(8)]
        await asyncio.sleep(5)
        before = memory()
        sites += [await Site(cluster, small, f"plant-{n}").open() for n in range(8, count)]

        async def staggered(site, number, events, pause):
            await asyncio.sleep(pause * number / count)
            return await site.latencies(events, pause)

        for name, events, pause in (
            ("an event a second each", small[2][:30], 1),
            ("flat out", small[2][30:130], 0),
        ):
            began = time.perf_counter()
            each = await asyncio.gather(
                *(staggered(site, n, events, pause) for n, site in enumerate(sites))
            )
            seconds = [value for values in each for value in values]
            print(
                f"{count} plants on two replicas, {name}: "
                f"{len(seconds) / (time.perf_counter() - began):.0f} events a second, "
                f"{summary(seconds)}"
            )
        print(f"{(memory() - before) / (count - 8):.1f} MiB a plant, {memory():.0f} MiB in all")


async def beside_a_slow_plant(folder, small, rounds=4):
    """One plant's revisions compute for 5 s each. Quiet and busy stretches take turns."""
    async with running_cluster(folder, is_hindered=True) as cluster:
        site, _ = [await Site(cluster, small, name).open() for name in ("usual", "slow")]
        await asyncio.sleep(5)  # for the kernel to load
        (folder / "slow.busy").write_text("5")
        events, alone, beside = iter(small[2]), [], []
        for number in range(rounds):
            alone += await site.latencies(islice(events, 100), pause=0.04)
            await cluster.publish("slow", small[2][number])
            eventually((folder / "slow.begun").exists)
            end = time.monotonic() + 4.5
            while time.monotonic() < end:
                beside += await site.latencies([next(events)], pause=0.04)
            await cluster.state_after("slow", number + 1)
            (folder / "slow.begun").unlink()
        print(f"alone: {summary(alone)}")
        print(
            f"beside a revision of 5 s: {summary(beside)}, "
            f"{median(beside) / median(alone):.1f} times as long"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", default=["one", "repeated", "many", "slow"])
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("error"))
    small = prepared("glass-mixed-140")
    parts = {
        "one": lambda folder: one_plant(folder, small, prepared("glass-mixed-1400")),
        "repeated": lambda folder: repeated_runs(folder, small),
        "many": lambda folder: many_plants(folder, small),
        "slow": lambda folder: beside_a_slow_plant(folder, small),
    }
    for part in parser.parse_args().parts:
        with TemporaryDirectory() as folder:
            asyncio.run(parts[part](Path(folder)))


if __name__ == "__main__":
    main()
