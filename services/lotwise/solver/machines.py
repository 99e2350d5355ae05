"""Machines that can stand in for each other are planned as one resource, and named last."""

from collections.abc import Mapping, Sequence

from lotwise.schedule.problem import Problem


def machine_options(problem: Problem) -> list[list[tuple[str, ...]]]:
    """For each operation, the groups that can run it.

    A machine with frozen work is a group of its own, since that work cannot make way. So is every
    machine where the plan is to move little.
    """
    busy = {run.machine for run in problem.frozen if run.end > problem.now}
    if problem.steady:
        busy = set(problem.plant.work_center_of)
    options = {}
    for center in problem.plant.work_centers:
        groups = problem.plant.machine_groups(center)
        idle = [tuple(machine for machine in group if machine not in busy) for group in groups]
        single = [(machine,) for group in groups for machine in group if machine in busy]
        options[center] = sorted(
            filter(None, idle + single), key=lambda group: len(problem.plant.downtime(group[0]))
        )
    return [options[operation.step.work_center] for operation in problem.network.operations]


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
