"""Plans a job shop's plant file with PyJobShop, and prints the makespan in minutes, if it has one.

The plant has one piece an order, one machine a work centre and no calendars.
"""

import sys
from itertools import pairwise, permutations
from pathlib import Path

from pyjobshop import Model

from lotwise.files.plants import read_plant
from lotwise.requests.problem import Problem

MINUTE = 60


def model_of(plant):
    problem, model = Problem(plant), Model()
    operations = problem.network.operations
    machines = {name: model.add_machine() for name in plant.work_center_of}
    pools = {name: model.add_renewable(pool.size) for name, pool in plant.pools.items()}
    tasks, users = [], {name: [] for name in machines}
    for route in problem.network.routes.values():
        job = model.add_job()
        tasks += [model.add_task(job) for _ in route]
        for first, second in pairwise(route):
            model.add_end_before_start(tasks[first], tasks[second])
    for op, task in enumerate(tasks):
        needs = operations[op].step.needs
        for name in problem.machines(op):
            minutes = problem.network.on(op, name).work // MINUTE
            resources = [machines[name], *(pools[pool] for pool in needs)]
            model.add_mode(task, resources, minutes, [0, *map(int, needs.values())])
            users[name].append(op)
    traits = [plant.traits(operation.order, operation.step) for operation in operations]
    for name, table in plant.changeovers.items():
        for old, new in permutations(users[name], 2):
            minutes = table.between(traits[old], traits[new]) // MINUTE
            model.add_setup_time(machines[name], tasks[old], tasks[new], minutes)
    return model


if __name__ == "__main__":
    path, seconds, workers = sys.argv[1:]
    result = model_of(read_plant(Path(path))).solve(
        time_limit=float(seconds), display=False, num_workers=int(workers)
    )
    if result.status.value.lower() in ("optimal", "feasible"):
        print(round(result.objective))
