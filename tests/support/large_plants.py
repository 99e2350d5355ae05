"""Synthetic plants of many operations, in several shapes."""

import random

from tests.support.plants import DAY_SHIFT, EXAMPLES, at, load, step


def glass_copies(copies=10):
    """The orders of glass-mixed-1400 so many times, with so many times its resources."""
    document = load(EXAMPLES / "glass-mixed-1400.json")
    for center in document["work_centers"].values():
        center["machines"] += [f"{m}.{n}" for n in range(1, copies) for m in center["machines"]]
    for section, key in (("pools", "size"), ("carriers", "count"), ("storages", "places")):
        for resource in document[section].values():
            resource[key] *= copies
    orders = document["orders"]
    document["orders"] = [{**o, "id": f"{o['id']}.{n}"} for n in range(copies) for o in orders]
    return document


def job_shop(orders, steps, quantity):
    """Random routes through 20 work centres, whose machines share a crew and a day shift."""
    rng, centers = random.Random(0), [f"c{n}" for n in range(20)]

    def route():
        return [
            step(
                f"s{n}",
                f"{rng.randint(20, 120)}s",
                work_center=rng.choice(centers),
                setup=f"{rng.randint(5, 20)}min",
                needs={"crew": 1},
            )
            for n in range(steps)
        ]

    return {
        "format": 1,
        "name": "shop",
        "timezone": "Europe/Berlin",
        "start": at(0),
        "calendars": {"day": DAY_SHIFT},
        "work_centers": {
            name: {"machines": [f"{name}-{n}" for n in range(3)], "calendar": "day"}
            for name in centers
        },
        "pools": {"crew": {"size": 45, "calendar": "day"}},
        "products": {f"p{n}": {"lot_size": 20, "route": route()} for n in range(40)},
        "orders": [
            {
                "id": f"O{n}",
                "product": f"p{rng.randrange(40)}",
                "quantity": rng.randint(quantity // 2, quantity),
                "due": at(24 * 60 * rng.randrange(60)),
                "weight": rng.choice([1, 2, 5]),
            }
            for n in range(orders)
        ],
    }


SHAPES = {
    "glass": glass_copies,
    "short-orders": lambda tenths=10: job_shop(orders=700 * tenths, steps=2, quantity=40),
    "long-routes": lambda tenths=10: job_shop(orders=7 * tenths, steps=200, quantity=100),
}
"""Each has 14,000 operations, or so many tenths of that."""
