"""The earliest date for one more order, with the plan for all others left as it is."""

import threading
from collections.abc import Iterator
from dataclasses import replace

from lotwise.errors import BadInput, Infeasible, NoPlan
from lotwise.floor.release import Document
from lotwise.floor.replanning import refreshed
from lotwise.floor.runnable import require_runnable
from lotwise.planning.ports import Services
from lotwise.planning.risk import assess_risk
from lotwise.plant.lots import start_quantity
from lotwise.plant.model import Plant
from lotwise.plant.parts import Order
from lotwise.plant.validation import parse_plant
from lotwise.requests.problem import Problem
from lotwise.requests.questions import AssessRisk, Progress, QuoteOrder
from lotwise.schedule.checker import check
from lotwise.schedule.model import Schedule

_FROM_THE_RISK = ("end_p50", "end_p90", "end_p90_ci", "full_quantity")


def quote(
    services: Services, question: QuoteOrder, stop: threading.Event
) -> Iterator[Progress | Schedule | Document]:
    """Yields the plan with the new order before the answer."""
    plant = question.plant
    if not plant.orders:
        raise BadInput("orders: the plant must have the order to quote, as its last")
    *others, order = plant.orders.values()
    before = plant.only(other.id for other in others)
    old = refreshed(before, question.schedule)
    require_runnable(before, old)
    plan = services.solver.insert(_beside(plant, old))
    if plan is None or _breaks_a_rule(plant, plan, order):
        if causes := services.analyzer.diagnose(_alone(plant, order)):
            raise Infeasible("\n".join(causes))
        raise NoPlan(
            f"order {order.id} does not fit beside the plan in time; replan with it, "
            "or lengthen the horizon"
        )
    if old.now is None:
        plan = replace(plan, runs=tuple(old.by_key.get(run.key, run) for run in plan.runs))
    yield plan
    end, iso = plan.completions[order.id], plant.timeline.iso
    answer = {
        "order": order.id,
        "start": iso(min(run.start for run in plan.runs if run.order == order.id)),
        "end": iso(end),
        "end_s": end,
        "start_quantity": start_quantity(order, plant.route(order)),
        "end_p90_ci": [],
    }
    if not question.runs:
        yield answer
        return
    # Once it is released, no operation starts before the time that it has in this plan.
    rescheduling = old.rescheduling and old.rescheduling._replace(released=())
    risk = AssessRisk(
        plant,
        replace(plan, rescheduling=rescheduling),
        question.runs,
        question.seed,
        service_level=0.9,
        hold=question.hold,
    )
    for update in assess_risk(services, risk, stop):
        if isinstance(update, Progress):
            yield update
        else:
            row = update["orders"][-1]
            answer |= {key: row[key] for key in _FROM_THE_RISK}
            answer["safe_start_quantity"] = row["start_quantity"]
    yield answer


def _beside(plant: Plant, schedule: Schedule) -> Problem:
    frozen = tuple(run._replace(good=run.good or 0) for run in schedule.runs)
    plant = plant.with_breakdowns(schedule.breakdowns)
    return Problem(plant, frozen=frozen, not_before=schedule.now or 0, current=schedule)


def _alone(plant: Plant, order: Order) -> Plant:
    """With the last order and its pins."""
    document, names = plant.document, plant.operation_names([order])
    pins = [pin for pin in document.get("pins") or () if pin["operation"] in names]
    return parse_plant({**document, "orders": document["orders"][-1:], "links": [], "pins": pins})


def _breaks_a_rule(plant: Plant, plan: Schedule, order: Order) -> bool:
    """A live floor may break rules by itself, which the new order is not to blame for."""
    names = plant.operation_names([order])
    return any(violation.operation in names for violation in check(plant, plan))
