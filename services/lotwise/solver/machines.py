"""Machines that can stand in for each other are planned as one resource, and named last."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence

from lotwise.requests.problem import Problem

Group = tuple[str, ...]


def machine_options(problem: Problem) -> list[list[Group]]:
    """For each operation, the groups that can run it, those with the least downtime first.

    No machine is in two groups. An unlimited work centre is a group of one, with no capacity.
    """
    plant, groups = problem.plant, _groups(problem)
    options: dict[Group, list[Group]] = {}
    able = [problem.machines(op) for op in range(len(problem.network.operations))]
    for machines in set(able):
        fitting = [group for group in groups if group[0] in machines]
        options[machines] = sorted(fitting, key=lambda group: len(plant.downtime(group[0])))
    return [options[machines] for machines in able]


def _groups(problem: Problem) -> list[Group]:
    """Machines of one work centre, with the same downtime, and the same steps at the same times."""
    plant, singles, talents = problem.plant, _singles(problem), _talents(problem)
    groups: list[Group] = []
    for center in plant.work_centers:
        alike: dict[Hashable, list[str]] = defaultdict(list)
        machines = [machine for group in plant.machine_groups(center) for machine in group]
        for machine in machines:
            if machine not in singles:
                alike[plant.downtime(machine), *talents[machine]].append(machine)
        groups += map(tuple, alike.values())
        groups += [(machine,) for machine in machines if machine in singles]
    return groups


def _singles(problem: Problem) -> set[str]:
    """Chambers, those with changeovers, and those with frozen or pinned work that cannot make way.

    Where the plan is to move little, every machine is a group of its own.
    """
    if problem.steady:
        return set(problem.plant.work_center_of)
    busy = {run.machine for run in problem.frozen if run.end > problem.now}
    pinned = {pin.machine for pin in problem.pins.values() if pin.machine}
    return busy | pinned | problem.plant.changeovers.keys() | problem.plant.chambers.keys()


def _talents(problem: Problem) -> dict[str, list[Hashable]]:
    """For each machine, the steps that name it, with the times that they have on it."""
    plant, talents = problem.plant, defaultdict[str, list[Hashable]](list)
    for product in dict.fromkeys(order.product for order in plant.orders.values()):
        for step in plant.products[product].route:
            for machine in step.machines:
                own = plant.step_on(step, machine)
                talents[machine].append((product, step.name, own.cycle, own.setup))
    return talents


def name_machines(
    problem: Problem, groups: Mapping[int, Sequence[str]], times: Sequence[int]
) -> list[str]:
    """Gives each operation the machine of its group that has been free the longest."""
    network, free = problem.network, dict[str, int]()
    machines = {op: run.machine for op, run in problem.fixed.items()}
    for op in sorted(groups, key=lambda op: (times[network.start(op)], times[network.end(op)])):
        machine = machines[op] = min(groups[op], key=lambda machine: free.get(machine, -1))
        free[machine] = max(free.get(machine, -1), times[network.end(op)])
    return [machines[op] for op in range(len(network.operations))]
