"""The work of an order that no event has touched, but that has `done` pieces or is cancelled."""

from lotwise.plant.model import Plant
from lotwise.plant.parts import Order, Step
from lotwise.work.estimators import WEIGHTS, Estimator
from lotwise.work.forecasting import Released, forecast_order
from lotwise.work.reports import Reports
from lotwise.work.runs import Run


def opening_runs(plant: Plant, order: Order) -> list[Run]:
    """All at the plant's start. Only their lots and their facts mean anything."""
    route = plant.route(order)
    blanks = [Run(order.id, step.name, any_machine(plant, step), 0, 0, ()) for step in route]
    reports, weights = [Reports()] * len(route), WEIGHTS[Estimator.WEIGHTED]
    return [
        forecast.run([0] * (2 * len(forecast.operation.lots) + 2), is_running=False)
        for forecast in forecast_order(plant, order, Released(blanks), reports, weights)
    ]


def any_machine(plant: Plant, step: Step) -> str:
    """To stand for one that nobody has named."""
    return next(iter(plant.machines_for(step)), step.work_center)
