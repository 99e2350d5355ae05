"""Seeded small plants that between them use every key. Some have no plan."""

import random
from datetime import datetime, timedelta
from functools import cache
from itertools import islice

from lotwise.plant.validation import parse_plant
from tests.support.plants import WEEKDAYS, inserted

ZONES = ["Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "Asia/Kolkata", "UTC"]
STARTS = [
    "2027-03-01T06:00",
    "2027-03-26T09:00",
    "2027-03-12T13:30",
    "2027-10-29T05:00",
    "2027-04-02T20:00",
]
VALUES = ["red", "green", "blue"]
SHIFT_ENDS = ["pause", "finish-before", "run-on"]
LINKS = ["finish-start", "start-start", "start-finish", "finish-finish"]


def random_document(seed):
    rng = random.Random(seed)
    start = rng.choice(STARTS)

    def sometimes(chance, **keys):
        return keys if rng.random() < chance else {}

    def time(low, high):
        moment = datetime.fromisoformat(start) + timedelta(hours=rng.randint(low, high))
        return moment.replace(hour=4 if moment.hour in (1, 2) else moment.hour).isoformat()

    def period():
        hour = rng.randint(-2, 30)
        return {"from": time(hour, hour), "to": time(hour + 4, hour + 12)}

    def calendar():
        opens, closes = rng.choice(
            [("06:00", "14:00"), ("06:00", "22:00"), ("22:00", "10:00"), ("08:00", "24:00")]
        )
        return {
            "shifts": [{"from": opens, "to": closes, **sometimes(0.7, days=WEEKDAYS)}],
            **sometimes(0.5, breaks=[{"from": "09:00", "to": "09:30"}]),
            **sometimes(0.3, closed=[period()]),
            **sometimes(0.3, overtime=[period()]),
        }

    def center(name):
        machines = [f"{name}-{n}" for n in range(rng.randint(1, 2))]
        return {
            "machines": machines,
            **sometimes(0.5, calendar=rng.choice("xy")),
            **sometimes(0.3, calibration={"every": rng.randint(3, 9), "takes": "450.5s"}),
            **sometimes(0.3, downtime=[{"machine": rng.choice(machines), **period()}]),
        }

    def step(number):
        return {
            "step": f"s{number}",
            "work_center": rng.choice("abc"),
            "cycle": rng.choice(["0s", "90s", "2.5min", "7min", "7min", "20min", "100.3s"]),
            **sometimes(0.5, setup=rng.choice(["0min", "10min", "45min"])),
            **sometimes(0.2, batch=rng.randint(2, 5)),
            **sometimes(0.5, scrap=rng.choice([0.05, 0.2, 0.45]), scrap_sd=0.02),
            **sometimes(
                0.5,
                needs={
                    pool: rng.randint(1, 2)
                    for pool in rng.sample(["crew", "tool"], rng.randint(1, 2))
                },
            ),
            **sometimes(0.3, may_pause=True),
            **sometimes(0.4, min_wait=rng.choice(["0s", "10min", "1h"])),
            **sometimes(0.2, max_wait=rng.choice(["1h", "5h", "3d"])),
            **sometimes(0.15, overlap=False),
            **sometimes(
                0.6, carrier={"type": rng.choice(["rack", "box"]), "holds": rng.randint(3, 6)}
            ),
            **sometimes(0.3, storage="room"),
            **sometimes(0.7, cycle_cv=0.3, lot_cv=0.2),
        }

    products = {
        p: {"lot_size": rng.randint(1, 6), "route": [step(n) for n in range(rng.randint(1, 4))]}
        for p in "pq"
    }
    orders = [
        {
            "id": f"O{number}",
            "product": (product := rng.choice("pq")),
            "quantity": rng.randint(1, 2 * products[product]["lot_size"]),
            **sometimes(0.2, start_quantity=rng.randint(12, 14)),
            **sometimes(0.3, release=time(-3, 20)),
            **sometimes(0.5, due=time(5, 60)),
            **sometimes(0.15, deadline=time(60, 200)),
            **sometimes(0.3, weight=rng.randint(1, 5)),
        }
        for number in range(rng.randint(2, 4))
    ]
    operations = [f"{o['id']}/{s['step']}" for o in orders for s in products[o["product"]]["route"]]
    links = [
        {
            "from": ends[0],
            "to": ends[1],
            "type": rng.choice(LINKS),
            **sometimes(0.5, min="20min"),
            **sometimes(0.4, max="9h"),
        }
        for ends in (rng.sample(operations, 2) for _ in range(rng.choice([0, 0, 1, 2])))
    ]
    return {
        "format": 1,
        "name": f"random-{seed}",
        "timezone": rng.choice(ZONES),
        "start": start,
        **sometimes(0.3, horizon="30d"),
        "calendars": {name: calendar() for name in "xy"},
        "work_centers": {name: center(name) for name in "abc"},
        "pools": {
            "crew": {
                "size": rng.randint(2, 4),
                **sometimes(0.5, calendar="x"),
                **sometimes(0.5, absences=[{**period(), "count": rng.randint(1, 2)}]),
            },
            "tool": {"size": rng.randint(2, 3)},
        },
        "carriers": {name: {"count": rng.randint(3, 12)} for name in ("rack", "box")},
        "storages": {"room": {"places": rng.randint(1, 6)}},
        "products": products,
        "orders": orders,
        **({"links": links} if links else {}),
    }


def varied_document(seed):
    """With changeovers, unlike machines, setters, shares of workers, outside work and pins."""
    rng, document = random.Random(f"varied {seed}"), random_document(seed)

    def sometimes(chance, **keys):
        return keys if rng.random() < chance else {}

    def traits():
        return {
            trait: rng.choice(VALUES) for trait in rng.sample(["ink", "tool"], rng.randint(1, 2))
        }

    def changeovers():
        ends = [{}, *({"from": v} for v in VALUES), *({"to": v} for v in VALUES)]
        ends += [{"from": a, "to": b} for a in VALUES for b in VALUES if a != b]
        return [
            {"trait": trait, **fit, "takes": rng.choice(["0s", "5min", "40min", "2h", "61.5s"])}
            for trait in ("ink", "tool")
            for fit in rng.sample(ends, rng.randint(1, 5))
        ]

    def times():
        cycle, setup = rng.choice(["0s", "1min", "5min", "15min"]), rng.choice(["0s", "20min"])
        return {**sometimes(0.6, cycle=cycle), **sometimes(0.3, setup=setup)}

    centers, products = document["work_centers"], document["products"]
    for center in centers.values():
        state = {rng.choice(center["machines"]): traits()}
        center |= sometimes(0.6, changeovers=changeovers(), **sometimes(0.5, set_up_for=state))
    centers["out"] = {"unlimited": True, **sometimes(0.4, calendar="y")}
    document["pools"]["setter"] = {"size": rng.randint(1, 2), **sometimes(0.6, calendar="y")}
    machines = [m for name, center in centers.items() for m in center.get("machines", [name])]
    for product in products.values():
        product |= sometimes(0.7, traits=traits())
        for step in product["route"]:
            chosen = {machine: times() for machine in rng.sample(machines, rng.randint(1, 3))}
            step |= sometimes(0.1, work_center="out")
            step |= sometimes(0.35, machines=chosen)
            step |= sometimes(0.3, traits=traits())
            step |= sometimes(0.3, setup_needs={rng.choice(["setter", "setter", "crew"]): 1})
            step |= sometimes(0.2, needs={"crew": rng.choice([0.5, 0.33, 1.5])})
    pins, start = [], datetime.fromisoformat(document["start"]).replace(hour=11, minute=0)
    for order in document["orders"]:
        order |= sometimes(0.4, traits=traits())
        step = rng.choice(route := products[order["product"]]["route"])
        center = step["work_center"]
        able = list(step.get("machines") or centers[center].get("machines", [center]))
        time = (start + timedelta(days=rng.choice([1, 3, 4]))).isoformat()
        pin = sometimes(0.15, machine=rng.choice(able))
        pin |= sometimes(0.2 if step is route[0] else 0.1, start=time)
        pins += [{"operation": f"{order['id']}/{step['step']}", **pin}] if pin else []
    return {**document, **({"pins": pins} if pins else {})}


def furnace_document(seed):
    """With chambers and each `at_shift_end`, on a plain plant or a varied one."""
    rng = random.Random(f"furnace {seed}")
    document = varied_document(seed) if seed % 3 == 0 else random_document(seed)

    def sometimes(chance, **keys):
        return keys if rng.random() < chance else {}

    def oven(name):
        machines = [f"{name}-{n}" for n in range(rng.randint(1, 2))]
        chamber = {"holds": rng.choice([9, 12, 13.5, 30]), **sometimes(0.6, same=["glaze"])}
        downtime = [
            {**row, "machine": rng.choice(machines)}
            for row in document["work_centers"]["a"].get("downtime", [])
        ]
        hours = sometimes(0.5, calendar=rng.choice("xy"))
        return {"machines": machines, "chamber": chamber, "downtime": downtime, **hours}

    def fire(step):
        for key in ("setup", "batch", "needs", "setup_needs", "machines"):
            step.pop(key, None)
        step |= {"work_center": rng.choice(["kiln", "kiln", "oven"])}
        step |= {"cycle": rng.choice(["2h", "2h", "2h", "45min", "3.5h"])}
        step |= sometimes(0.4, space=rng.choice([0.5, 1.5, 0.3]))
        step |= sometimes(0.4, at_shift_end=rng.choice(["run-on", "finish-before"]))
        others = {"oven-0": {"cycle": "3h"}, rng.choice(["a-0", "kiln-0"]): {"cycle": "20min"}}
        step |= sometimes(0.2, machines={"kiln-0": {}, **others})

    document["work_centers"] |= {name: oven(name) for name in ("kiln", "oven")}
    for product in document["products"].values():
        fired = rng.choice(product["route"])
        for step in product["route"]:
            if step is fired or rng.random() < 0.15:
                fire(step)
            else:
                step |= sometimes(0.5, at_shift_end=rng.choice(SHIFT_ENDS))
    for order in document["orders"]:
        order["traits"] = order.get("traits", {}) | sometimes(0.4, glaze=rng.choice(VALUES[:2]))
    if pins := [pin for pin in document.pop("pins", []) if "machine" not in pin]:
        document["pins"] = pins
    return document


def random_plans(count, document=random_document):
    """The first plants that insertion alone can plan, each with that plan."""
    pairs = (_planned(document, seed) for seed in range(10 * count))
    return list(islice(((plant, plan) for plant, plan in pairs if plan), count))


@cache
def _planned(document, seed):
    plant = parse_plant(document(seed))
    return plant, inserted(plant)
