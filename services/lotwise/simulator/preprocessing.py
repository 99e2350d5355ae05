"""The preprocessing run: from the plant to the paper's model, which has no calendars or lots.

Each order is simulated with the plant to itself, which gives the durations and the lags δ.
"""

from collections.abc import Iterator, Sequence

from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import Operation, operations_of
from lotwise.project.model import Activity, Lag, Project, Renewable
from lotwise.schedule.model import Run, Schedule
from lotwise.simulator.model_time import ModelTime
from lotwise.simulator.plant_model import PlantModel
from lotwise.simulator.precedences import Precedences
from lotwise.timing.alone import pacing_arcs
from lotwise.timing.arcs import arc_table
from lotwise.timing.network import Network
from lotwise.timing.settle import Timing

_PATIENCE = 120


def preprocess(plant: Plant) -> Project:
    """The relaxation with no carriers or storage."""
    return _Preprocessing(plant).project() if plant.orders else Project(())


class _Preprocessing:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._network = plant, Network(plant, operations_of(plant))
        self._time = ModelTime(plant, self._network.operations)

    def project(self) -> Project:
        runs = [run for order in self._plant.orders for run in self._run_alone(order)]
        activities = list(map(self._activity, self._network.operations, runs))
        lags = (*self._overlap_lags(runs), *self._link_lags(activities))
        return Project(tuple(activities), lags, tuple(self._renewables()))

    def _activity(self, operation: Operation, run: Run) -> Activity:
        order, time = operation.order, self._time
        duration = max(time.between(run.start, run.end), 1 if operation.work else 0)
        limits = [
            limit for limit in (order.deadline, self._plant.file.horizon) if limit is not None
        ]
        deadline = time.at(min(limits)) + len(self._plant.route(order)) if limits else None
        return Activity(duration, time.at(order.release), deadline)

    def _run_alone(self, order: str) -> tuple[Run, ...]:
        plant = self._plant.only([order])
        network = Network(plant, operations_of(plant))
        machines = [plant.machine_groups(op.step.work_center)[0][0] for op in network.operations]
        timing = Timing(network, machines)
        timing.patience = _PATIENCE
        times = timing.settle(arc_table([*network.arcs, *pacing_arcs(network)])).time.tolist()
        plan = Precedences(plant, Schedule(network.runs(times, machines)), finite=False)
        plan.waits.clear()  # competing for machines and crews is the solver's business
        plan.watched_pools.clear()
        return PlantModel(plan).run().runs

    def _overlap_lags(self, runs: Sequence[Run]) -> Iterator[Lag]:
        share = self._time.open_share
        for route in self._network.routes.values():
            for op in route[:-1]:
                here, there, step = runs[op], runs[op + 1], self._network.operations[op].step
                lag = self._time.between(here.start, there.start)
                yield Lag(op, op + 1, lag)
                if step.max_wait is not None and there.lots:
                    ends = {lot.lot: lot.end for lot in here.lots}
                    slack = step.max_wait - max(lot.start - ends[lot.lot] for lot in there.lots)
                    yield Lag(op + 1, op, -lag - int(max(0, slack) * share / self._time.unit))

    def _link_lags(self, activities: Sequence[Activity]) -> Iterator[Lag]:
        network, share = self._network, self._time.open_share
        for link, since, until in network.links:
            source, target = network.owner[since], network.owner[until]
            offset = 0  # the model's lags count from start to start
            if since == network.end(source):
                offset += activities[source].duration
            if until == network.end(target):
                offset -= activities[target].duration
            yield Lag(source, target, offset + int(link.min * share // self._time.unit))
            if link.max is not None:
                # How much of it is working time depends on the day, so the model allows it all.
                yield Lag(target, source, -offset - max(link.max, 0) // self._time.unit)

    def _renewables(self) -> Iterator[Renewable]:
        plant, steps = self._plant, [operation.step for operation in self._network.operations]
        for name in plant.work_centers:
            if name in plant.unlimited:
                continue
            machines = plant.machines_in(name)
            down = [span for machine in machines for span in plant.downtime(machine)]
            yield Renewable(
                len(machines),
                tuple((op, 1) for op, step in enumerate(steps) if step.work_center == name),
                tuple((self._time.at(a), self._time.at(b), 1) for a, b in down),
            )
        claims = [plant.claims(step.needs) for step in steps]
        for name in plant.pools:
            pool = Resource("pool", name)
            away = plant.absences(pool)
            yield Renewable(
                plant.capacity(pool),
                tuple((op, claim[name]) for op, claim in enumerate(claims) if name in claim),
                tuple((self._time.at(a.start), self._time.at(a.end), a.count) for a in away),
            )
