"""Seeded weeks of a plant that keeps to its plan only roughly, and of its planner's edits."""

import copy
from datetime import timedelta

from lotwise.plant.units import HOUR
from tests.support.floor import simulated_events


def bookings(plant, plan, rng, prefix):
    """Some of what the simulated floor reports, in whole lots or in parts, and some surprises."""
    iso, seconds, events = plant.timeline.iso, plant.timeline.seconds, []
    reports = simulated_events(plant, plan, rng.randrange(1000))
    by_pieces = {order for order in plant.orders if rng.random() < 0.5}
    for report in reports[: rng.randint(0, 1 + len(reports) * 2 // 3)]:
        for field in ("started", "machine"):
            if rng.random() < 0.2:
                report.pop(field, None)
        if report["type"] == "lot-completed" and report["order"] in by_pieces:
            events += _in_parts(report, rng, plant.timeline)
        elif rng.random() < 0.9:
            events.append(report)
    now = max((seconds(event["time"]) for event in events), default=plan.now or 0)
    for _ in range(rng.randint(0, 3)):
        now = max(0, now) + rng.choice([0, 600, HOUR, 30 * HOUR])
        events.append({**_surprise(plant, plan, rng, now), "time": iso(now)})
    events = [{**event, "id": f"{prefix}-{number}"} for number, event in enumerate(events)]
    if events and rng.random() < 0.3:
        wrong = rng.choice(events)
        events.append(
            {"id": f"{prefix}-r", "type": "reversed", "time": iso(now), "event": wrong["id"]}
        )
    return events


def _in_parts(report, rng, timeline):
    whole = {**report, "type": "pieces-booked"}
    del whole["lot"]
    end = timeline.seconds(report["time"])
    middle = timeline.iso((timeline.seconds(report.get("started", report["time"])) + end) // 2)
    good = rng.randint(0, report["good"])
    parts = [
        {**whole, "time": middle, "good": good, "scrap": 0},
        {**whole, "started": middle, "good": report["good"] - good},
    ]
    return rng.choice([[whole], parts, parts, parts[:1]])


def _surprise(plant, plan, rng, now):
    run, machine = rng.choice(plan.runs), rng.choice(list(plant.work_center_of))
    [step] = [s for s in plant.route(plant.orders[run.order]) if s.name == run.step]
    work = {"order": run.order, "step": run.step}
    own = {"machine": rng.choice(plant.machines_for(step))}
    pieces = {
        "type": "pieces-booked",
        **work,
        "good": rng.randint(0, 5),
        "scrap": rng.randint(0, 1),
    }
    until = plant.timeline.iso(now + rng.choice([1, 9, 200]) * HOUR)
    return rng.choice(
        [
            {"type": "tick"},
            {"type": "machine-down", "machine": machine, "until": until},
            {"type": "machine-down", "machine": machine},
            {"type": "operation-started", **work, **own},
            pieces,
            {**pieces, **own},
            {**pieces, "final": True},
        ]
    )


def edited(plant, schedule, rng, week):
    """The plant's document after a few edits. `schedule` is the floor's."""
    document, now = copy.deepcopy(dict(plant.document)), schedule.now or 0
    document.pop("horizon", None)
    for order in document["orders"]:
        order.pop("deadline", None)  # a hard one may truly be out of reach by now
    for pin in document.pop("pins", ()):
        if "machine" in pin:
            document.setdefault("pins", []).append({**pin, "start": None})

    def time(hours):
        return plant.timeline.iso(now + hours * HOUR)

    def period():
        start = rng.randint(0, 20)
        return {"from": time(start), "to": time(start + rng.randint(1, 30))}

    def add_order():
        product = rng.choice(list(document["products"]))
        first = document["products"][product]["route"][0]["step"]
        order = {"id": f"N{week}-{len(document['orders'])}", "product": product, "due": time(20)}
        done = {"done": {first: 1}} if rng.random() < 0.3 else {}
        document["orders"].append({**order, "quantity": rng.randint(1, 8), **done})

    def change_quantity():
        order = rng.choice(document["orders"])
        order["quantity"] = max(1, order["quantity"] + rng.choice([-4, -1, 1, 3]))

    def cancel():
        rng.choice(document["orders"])["cancelled"] = True

    def drop_finished():
        running = {run.order for run in schedule.runs if run.open_lots}
        linked = str([document.get("links"), document.get("pins")])
        kept = [o for o in document["orders"] if o["id"] in running or o["id"] in linked]
        document["orders"] = kept or document["orders"]

    def close():
        document["calendars"][rng.choice("xy")].setdefault("closed", []).append(period())

    def stop_a_machine():
        center = document["work_centers"][rng.choice("abc")]
        row = {"machine": rng.choice(center["machines"]), **period()}
        center.setdefault("downtime", []).append(row)

    def replace_a_machine():
        center = document["work_centers"][rng.choice("abc")]
        gone = center["machines"].pop(0)
        center["machines"].append(f"{gone}+")
        center.get("set_up_for", {}).pop(gone, None)
        for step in (
            step for product in document["products"].values() for step in product["route"]
        ):
            if gone in step.get("machines", ()):
                step["machines"][f"{gone}+"] = step["machines"].pop(gone)
        for pin in document.get("pins", ()):
            if pin.get("machine") == gone:
                pin["machine"] = f"{gone}+"
        center["downtime"] = [row for row in center.get("downtime", []) if row["machine"] != gone]

    def send_away():
        pool = document["pools"][rng.choice(["crew", "tool"])]
        pool.setdefault("absences", []).append({**period(), "count": rng.randint(1, 2)})

    def change_a_cycle():
        route = document["products"][rng.choice("pq")]["route"]
        rng.choice(route)["cycle"] = rng.choice(["3min", "11min"])

    def add_a_step():
        route = document["products"][rng.choice("pq")]["route"]
        step = {"step": f"t{len(route)}", "work_center": rng.choice("abc"), "cycle": "4min"}
        route.insert(rng.randint(1, len(route)), step)

    def move_start():
        start = plant.timeline.moment(now) + timedelta(hours=rng.choice([-1, 0, 24]))
        document["start"] = max(start, plant.timeline.moment(0)).isoformat()

    def change_a_trait():
        rng.choice(document["orders"])["traits"] = {"ink": rng.choice(["red", "black"])}

    def change_the_changeovers():
        row = {"trait": rng.choice(["ink", "tool"]), "takes": rng.choice(["7min", "3h"])}
        document["work_centers"][rng.choice("abc")]["changeovers"] = [row]

    def change_the_glaze():
        rng.choice(document["orders"])["traits"] = {"glaze": rng.choice(["red", "black"])}

    def shrink_the_kiln():
        document["work_centers"]["kiln"]["chamber"]["holds"] = 9

    def pin_an_order():
        order = rng.choice(document["orders"])
        name = f"{order['id']}/{document['products'][order['product']]['route'][0]['step']}"
        others = [pin for pin in document.get("pins", ()) if pin["operation"] != name]
        document["pins"] = [*others, {"operation": name, "start": time(rng.randint(70, 200))}]

    edits = [add_order, change_quantity, cancel, drop_finished, close, stop_a_machine]
    edits += [replace_a_machine, send_away, change_a_cycle, add_a_step, move_start]
    if plant.chambers:
        edits += [change_the_glaze, shrink_the_kiln]
    if plant.unlimited:
        edits += [change_a_trait, change_the_changeovers, pin_an_order]
    for edit in rng.sample(edits, rng.randint(0, 4)):
        edit()
    return document
