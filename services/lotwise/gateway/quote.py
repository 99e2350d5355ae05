"""The earliest date for one more order, with the plan for all others left as it is."""

import threading
from collections.abc import Iterator

from lotwise.errors import BadInput, Infeasible, NoPlan
from lotwise.floor.release import Document, require_runnable
from lotwise.gateway.ports import Services
from lotwise.gateway.risk import assess_risk
from lotwise.plant.lots import start_quantity
from lotwise.plant.validation import parse_plant
from lotwise.schedule.checker import check
from lotwise.schedule.model import Schedule
from lotwise.schedule.problem import Problem
from lotwise.schedule.questions import AssessRisk, Progress, QuoteOrder


def quote(
    services: Services, question: QuoteOrder, stop: threading.Event
) -> Iterator[Progress | Schedule | Document]:
    """Yields the plan with the new order before the answer."""
    plant, old = question.plant, question.schedule
    if not plant.orders:
        raise BadInput("orders: the plant must have the order to quote, as its last")
    *others, order = plant.orders.values()
    require_runnable(plant.only(other.id for other in others), old)
    problem = Problem(
        plant.with_breakdowns(old.breakdowns), frozen=old.runs, not_before=old.now or 0
    )
    plan = services.solver.insert(problem)
    if plan is None or check(plant, plan):
        alone = parse_plant(
            {**plant.document, "orders": plant.document["orders"][-1:], "links": []}
        )
        if causes := services.analyzer.diagnose(alone):
            raise Infeasible("\n".join(causes))
        raise NoPlan(
            f"order {order.id} does not fit beside the plan in time; replan with it, "
            "or lengthen the horizon"
        )
    yield (
        plan := Schedule(
            tuple(old.by_key.get(run.key, run) for run in plan.runs), 0, old.breakdowns, old.now
        )
    )
    end, iso = plan.completions[order.id], plant.timeline.iso
    answer = {
        "order": order.id,
        "start": iso(min(run.start for run in plan.runs if run.order == order.id)),
        "end": iso(end),
        "end_s": end,
        "start_quantity": start_quantity(order, plant.route(order)),
        "end_p90_ci": [],
    }
    risk = AssessRisk(plant, plan, question.runs, question.seed, 0.9)
    for update in assess_risk(services, risk, stop) if question.runs else ():
        if isinstance(update, Progress):
            yield update
        else:
            row = update["orders"][-1]
            answer |= {key: row[key] for key in ("end_p90", "end_p90_ci", "full_quantity")}
            answer["safe_start_quantity"] = row["start_quantity"]
    yield answer
