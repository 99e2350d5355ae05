"""Between the plant and the paper's model, which knows neither calendars nor lots.

The model's time is working time on the plant's busiest clock, in whole units.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from lotwise.plant.clock import begin, worked
from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import operations_of
from lotwise.plant.spans import NEVER
from lotwise.plant.units import HOUR, MINUTE, WEEK
from lotwise.project.model import Activity, Lag, Project, Renewable
from lotwise.schedule.model import Run, Schedule
from lotwise.simulator.plant_model import PlantModel
from lotwise.simulator.precedences import Precedences
from lotwise.timing.alone import pacing_arcs
from lotwise.timing.arcs import arc_table
from lotwise.timing.capacity import capacities_of
from lotwise.timing.network import Arc, Network, Rule
from lotwise.timing.sequences import chain_arcs, chains_of
from lotwise.timing.settle import Timing

_PATIENCE = 120
_FEWEST_UNITS = 500


class Relaxation:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.network = plant, Network(plant, operations_of(plant))
        operations = self.network.operations
        load: Counter[frozenset[str | None]] = Counter()
        for operation in operations:
            load[plant.calendars_of(operation.step)] += operation.work
        busiest = max(operations, key=lambda op: load[plant.calendars_of(op.step)])
        self.clock = plant.clock(busiest.step)
        units = (HOUR, 15 * MINUTE, 5 * MINUTE, MINUTE)
        self.unit = next((u for u in units if load.total() >= _FEWEST_UNITS * u), MINUTE)

    def project(self) -> Project:
        """The relaxation with no carriers or storage, from a preprocessing run of each order."""
        runs = [run for order in self.plant.orders for run in self._run_alone(order)]
        activities = []
        for operation, run in zip(self.network.operations, runs, strict=True):
            order, horizon = operation.order, self.plant.file.horizon
            limits = [limit for limit in (order.deadline, horizon) if limit is not None]
            duration = max(self._units(run.start, run.end), 1 if operation.work else 0)
            deadline = (
                self._units(0, min(limits)) + len(self.plant.route(order)) if limits else None
            )
            activities.append(Activity(duration, self._units(0, order.release), deadline))
        lags = (*self._overlap_lags(runs), *self._link_lags(activities))
        return Project(tuple(activities), lags, tuple(self._renewables()))

    def transfer(self, project: Project, starts: Sequence[int]) -> Schedule:
        """Onto the real calendars, keeping the starts as floors and the precedences they imply."""
        network, ends = self.network, project.ends(starts)
        rough = [0] * network.size
        for op, (start, end) in enumerate(zip(starts, ends, strict=True)):
            rough[network.start(op)], rough[network.end(op)] = start, end
        machines = self._machines(starts, ends)
        holds = [hold for hold in network.holds if hold.resource.kind == "pool"]
        holds += network.machine_holds(machines)
        arcs = [*network.arcs, *pacing_arcs(network)]
        arcs += chain_arcs(holds, chains_of(self.plant, holds, rough))
        for first, last, other_first, other_last in project.restrictions:
            a, b = (last, other_first) if ends[last] <= starts[other_first] else (other_last, first)
            arcs.append(Arc(network.end(a), network.start(b), 0, Rule.SEQUENCE))
        timing = Timing(network, machines)
        timing.patience = _PATIENCE
        for op, start in enumerate(starts):
            if (time := begin(self.clock, start * self.unit)) < NEVER and start:
                timing.not_before[network.start(op)] = max(
                    time, timing.not_before[network.start(op)]
                )
        capacities = capacities_of(timing, holds, [rough[hold.take] for hold in holds])
        settled = capacities.fit_briefly(arc_table(arcs))
        return Schedule(network.runs(settled.time.tolist(), machines))

    def _units(self, start: int, end: int) -> int:
        return (worked(self.clock, end) - worked(self.clock, start)) // self.unit

    def _run_alone(self, order: str) -> tuple[Run, ...]:
        plant = self.plant.only([order])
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
        share = worked(self.clock, 4 * WEEK) / (4 * WEEK)
        for route in self.network.routes.values():
            for op in route[:-1]:
                here, there, step = runs[op], runs[op + 1], self.network.operations[op].step
                lag = self._units(here.start, there.start)
                yield Lag(op, op + 1, lag)
                if step.max_wait is not None and there.lots:
                    ends = {lot.lot: lot.end for lot in here.lots}
                    slack = step.max_wait - max(lot.start - ends[lot.lot] for lot in there.lots)
                    yield Lag(op + 1, op, -lag - int(max(0, slack) * share / self.unit))

    def _link_lags(self, activities: Sequence[Activity]) -> Iterator[Lag]:
        network, share = self.network, worked(self.clock, 4 * WEEK) / (4 * WEEK)
        for link, since, until in network.links:
            a, b = network.owner[since], network.owner[until]
            offset = activities[a].duration * (since == network.end(a))
            offset -= activities[b].duration * (until == network.end(b))
            yield Lag(a, b, offset + int(link.min * share // self.unit))
            if link.max is not None:
                # How much of it is working time depends on the day, so the model allows it all.
                yield Lag(b, a, -offset - max(link.max, 0) // self.unit)

    def _renewables(self) -> Iterator[Renewable]:
        plant, steps = self.plant, [operation.step for operation in self.network.operations]
        for name in plant.work_centers:
            if name in plant.unlimited:
                continue
            machines = plant.machines_in(name)
            down = [span for machine in machines for span in plant.downtime(machine)]
            yield Renewable(
                len(machines),
                tuple((op, 1) for op, step in enumerate(steps) if step.work_center == name),
                tuple((self._units(0, a), self._units(0, b), 1) for a, b in down),
            )
        claims = [plant.claims(step.needs) for step in steps]
        for name in plant.pools:
            pool = Resource("pool", name)
            away = plant.absences(pool)
            yield Renewable(
                plant.capacity(pool),
                tuple((op, claim[name]) for op, claim in enumerate(claims) if name in claim),
                tuple((self._units(0, a.start), self._units(0, a.end), a.count) for a in away),
            )

    def _machines(self, starts: Sequence[int], ends: Sequence[int]) -> list[str]:
        """A free machine for each operation, if possible one that is not down meanwhile."""
        free: dict[str, int] = {}
        chosen = [""] * len(starts)
        for op in sorted(range(len(starts)), key=lambda op: (starts[op], ends[op])):
            machines = self.plant.machines_for(self.network.operations[op].step)
            since, until = (begin(self.clock, t * self.unit) for t in (starts[op], ends[op]))
            chosen[op] = machine = min(
                (
                    max(free.get(machine, 0), starts[op]),
                    any(a < until and b > since for a, b in self.plant.downtime(machine)),
                    free.get(machine, 0),
                    machine,
                )
                for machine in machines
            )[-1]
            free[machine] = max(free.get(machine, 0), ends[op])
        return chosen
