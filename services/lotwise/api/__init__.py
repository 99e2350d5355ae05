"""Lotwise from Python. The names in `__all__` are the whole public surface."""

import os
import threading
from pathlib import Path
from typing import Any

from lotwise.api.local import local_planner as _local_planner
from lotwise.errors import BadInput, Infeasible, LotwiseError, NoPlan
from lotwise.errors import choice as _choice
from lotwise.files import plants as _files
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant as _parse_plant
from lotwise.requests.budget import Budget as _Budget
from lotwise.requests.planning import Method as _Method
from lotwise.requests.planning import Request as _Request
from lotwise.requests.problem import Objective as _Objective
from lotwise.requests.problem import Problem as _Problem
from lotwise.requests.questions import RUNS as _RUNS
from lotwise.requests.questions import AssessRisk as _AssessRisk
from lotwise.schedule import checker as _checker
from lotwise.schedule.checker import Violation
from lotwise.schedule.model import Schedule
from lotwise.work.hold_rules import HoldRule as _HoldRule

__all__ = [
    "BadInput",
    "Infeasible",
    "LotwiseError",
    "NoPlan",
    "Plant",
    "Schedule",
    "Violation",
    "check",
    "load",
    "load_schedule",
    "plan",
    "risk",
    "save_schedule",
]

_Path = str | os.PathLike[str]


def load(
    source: _Path | dict[str, Any], *, orders: _Path | None = None, skip_unknown: bool = False
) -> Plant:
    """A plant from a file, a CSV folder, or a dictionary in the plant file's form."""
    if isinstance(source, dict):
        if orders:
            raise BadInput("orders: put them into the dictionary, or load the plant from a file")
        return _parse_plant(source)
    return _files.read_plant(Path(source), Path(orders) if orders else None, skip_unknown)


def plan(
    plant: Plant,
    *,
    time_limit: float = 30,
    objective: str | None = None,
    method: str = "auto",
    seed: int = 0,
    reproducible: bool = False,
) -> Schedule:
    """The best plan found, which the checker has passed. Raises Infeasible or NoPlan."""
    if not time_limit > 0:
        raise BadInput("time_limit: give seconds above 0")
    problem = _Problem(plant, _choice(_Objective, objective or _default_goal(plant, method)))
    budget = _Budget(time_limit, seed, reproducible=reproducible)
    request = _Request(problem, budget, _choice(_Method, method))
    with _local_planner() as planner:
        return [step.plan for step in planner.plan(request, threading.Event()) if step.plan][-1]


def _default_goal(plant: Plant, method: str) -> str:
    return plant.file.objective if method != _Method.SSG else _Objective.MAKESPAN


def check(plant: Plant, schedule: Schedule) -> list[Violation]:
    """Every broken rule; none for a valid plan."""
    return _checker.check(plant, schedule)


def risk(
    plant: Plant,
    schedule: Schedule,
    *,
    runs: int = _RUNS,
    seed: int = 0,
    service_level: float = 0.95,
    hold: str | None = None,
) -> dict[str, Any]:
    """What `lotwise risk --json` prints."""
    rule = _choice(_HoldRule, hold) if hold else None
    question = _AssessRisk(plant, schedule, runs, seed, service_level, rule)
    with _local_planner() as planner:
        *_, answer = planner.assess_risk(question, threading.Event())
    assert isinstance(answer, dict)
    return answer


def load_schedule(path: _Path, plant: Plant) -> Schedule:
    return _files.read_schedule(Path(path), plant)


def save_schedule(path: _Path, plant: Plant, schedule: Schedule) -> None:
    """As JSON, unless the name ends in .xlsx or .csv."""
    _files.write_schedule(Path(path), plant, schedule)
