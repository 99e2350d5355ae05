"""Small plants for tests, and times in minutes from their start."""

import csv
import json
import threading
from datetime import datetime, timedelta
from pathlib import Path

from lotwise.api.local import local_planner
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.planning import Request
from lotwise.requests.problem import Problem
from lotwise.solver.core import Solver

ROOT = Path(__file__).parents[2]
CASES, EXAMPLES = ROOT / "tests/cases", ROOT / "examples"
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
DAY_SHIFT = {"shifts": [{"days": WEEKDAYS, "from": "06:00", "to": "14:00"}]}


def at(minutes):
    """On the wall clock of a plant that starts on Monday 2027-03-01 at 06:00."""
    return (datetime(2027, 3, 1, 6) + timedelta(minutes=minutes)).isoformat(timespec="minutes")


def step(name, cycle, **more):
    return {"step": name, "work_center": name, "cycle": cycle, **more}


def order(name="A", quantity=100, **more):
    return {"id": name, "product": "pane", "quantity": quantity, **more}


def document(*route, lot_size=20, orders=None, centers=None, **more):
    """One product, and one machine for each work centre unless `centers` says otherwise."""
    route = route or (step("cut", "3min"), step("grind", "2min"))
    names = dict.fromkeys(s["work_center"] for s in route)
    return {
        "format": 1,
        "name": "test",
        "timezone": "Europe/Berlin",
        "start": at(0),
        "work_centers": {
            n: {"machines": [f"{n.upper()}-1"], **(centers or {}).get(n, {})} for n in names
        },
        "products": {"pane": {"lot_size": lot_size, "route": list(route)}},
        "orders": [order()] if orders is None else orders,
        **more,
    }


def plant(*route, **more):
    return parse_plant(document(*route, **more))


def load(path):
    return json.loads(Path(path).read_text())


def expected_cases(folder=CASES):
    rows = list(csv.reader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    return [tuple(row) for row in rows[1:]]


def inserted(plant):
    """A quick plan with no search."""
    return Solver().insert(Problem(plant))


def planned(plant, seconds=30, objective="makespan", **options):
    request = Request(Problem(plant, objective), Budget(seconds), **options)
    with local_planner() as planner:
        return [i.plan for i in planner.plan(request, threading.Event()) if i.plan][-1]


def minutes(schedule, order, step):
    run = schedule.by_key[order, step]
    return run.start / 60, run.end / 60
