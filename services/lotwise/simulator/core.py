"""The simulator's operations, free of any transport."""

from collections.abc import Sequence

from lotwise.plant.model import Plant
from lotwise.project.model import Project
from lotwise.requests.demand import Outcome, Replication, Simulation
from lotwise.schedule.model import Schedule
from lotwise.simulator.foreman import RevisingForeman
from lotwise.simulator.plant_model import PlantModel
from lotwise.simulator.precedences import Precedences
from lotwise.simulator.preprocessing import preprocess
from lotwise.simulator.spread import draw_for, pieces_needed
from lotwise.simulator.transfer import transfer
from lotwise.timing.network import Network
from lotwise.timing.profiles import profiles_of

_WORTH_COMPILING = 50_000
"""Points times operations times runs. Less is interpreted before Numba has loaded."""


class Simulator:
    def estimate(self, plant: Plant) -> Project:
        return preprocess(plant)

    def simulate(self, plant: Plant, schedule: Schedule, seed: int | None = None) -> Simulation:
        """At mean values, or with the spread that a seed draws."""
        return _simulate(Precedences(plant, schedule), seed)

    def simulate_relaxation(
        self, plant: Plant, project: Project, starts: Sequence[int]
    ) -> Simulation:
        """Runs a solution of the relaxation with carriers and places to spare."""
        schedule = transfer(plant, project, starts)
        return _simulate(Precedences(plant, schedule, finite=False), None)

    def replicate(self, job: Replication) -> list[Outcome]:
        plan = Precedences(job.plant, job.schedule)
        foreman = RevisingForeman(plan, job.hold) if job.hold else None
        if foreman and plan.network.size * len(plan.runs) * job.runs > _WORTH_COMPILING:
            foreman.compile()
        runs = range(job.first_run, job.first_run + job.runs)
        return [_outcome(plan, foreman, job.seed, run) for run in runs]


def _outcome(plan: Precedences, foreman: RevisingForeman | None, seed: int, run: int) -> Outcome:
    operations = draw_for(plan, seed, run)
    model = PlantModel(plan, operations, foreman)
    ends = model.run().completions
    last_steps = (operations[route[-1]] for route in plan.network.routes.values())
    good = (sum(lot.good for lot in operation.lots) for operation in last_steps)
    needed = (pieces_needed(plan.plant, order, seed, run) for order in plan.plant.orders.values())
    return Outcome(tuple(ends.values()), tuple(good), tuple(needed), model.starved)


def _simulate(plan: Precedences, seed: int | None) -> Simulation:
    network = plan.network
    if seed is not None:
        network = Network(plan.plant, draw_for(plan, seed))
    model = PlantModel(plan, None if seed is None else network.operations)
    realised = model.run()
    return Simulation(realised, profiles_of(network, realised), model.starved)
