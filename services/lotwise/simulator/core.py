"""The simulator's operations, free of any transport."""

from collections.abc import Sequence

from lotwise.plant.model import Plant
from lotwise.project.model import Project
from lotwise.requests.demand import Outcome, Replication, Simulation
from lotwise.schedule.model import Schedule
from lotwise.simulator.foreman import Foreman
from lotwise.simulator.plant_model import PlantModel
from lotwise.simulator.precedences import Precedences
from lotwise.simulator.relaxation import Relaxation
from lotwise.simulator.spread import draw_for, pieces_needed
from lotwise.timing.network import Network
from lotwise.timing.profiles import profiles_of

_WORTH_COMPILING = 50_000
"""Points times operations times runs. Less is interpreted before Numba has loaded."""


class Simulator:
    def estimate(self, plant: Plant) -> Project:
        return Relaxation(plant).project() if plant.orders else Project(())

    def simulate(self, plant: Plant, schedule: Schedule, seed: int | None = None) -> Simulation:
        """At mean values, or with the spread that a seed draws."""
        return _simulate(Precedences(plant, schedule), seed)

    def simulate_relaxation(
        self, plant: Plant, project: Project, starts: Sequence[int]
    ) -> Simulation:
        """Runs a solution of the relaxation with carriers and places to spare."""
        schedule = Relaxation(plant).transfer(project, starts) if starts else Schedule(())
        return _simulate(Precedences(plant, schedule, finite=False), None)

    def replicate(self, job: Replication) -> list[Outcome]:
        plan, outcomes = Precedences(job.plant, job.schedule), []
        routes = plan.network.routes
        foreman = Foreman(plan, job.hold) if job.hold else None
        if foreman and plan.network.size * len(plan.runs) * job.runs > _WORTH_COMPILING:
            foreman.compile()
        for run in range(job.first_run, job.first_run + job.runs):
            operations = draw_for(plan, job.seed, run)
            model = PlantModel(plan, operations, foreman)
            ends = model.run().completions
            good = (
                sum(lot.good for lot in operations[route[-1]].lots) for route in routes.values()
            )
            needed = (
                pieces_needed(plan.plant, order, job.seed, run)
                for order in job.plant.orders.values()
            )
            outcomes.append(
                Outcome(tuple(ends.values()), tuple(good), tuple(needed), model.starved)
            )
        return outcomes


def _simulate(plan: Precedences, seed: int | None) -> Simulation:
    network = plan.network
    if seed is not None:
        network = Network(plan.plant, draw_for(plan, seed))
    model = PlantModel(plan, None if seed is None else network.operations)
    realised = model.run()
    return Simulation(realised, profiles_of(network, realised), model.starved)
