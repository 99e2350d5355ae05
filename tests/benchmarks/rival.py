"""Solves a benchmark file with PyJobShop, and prints what `lotwise solve --json` would."""

import json
import sys
from pathlib import Path

from pyjobshop import Model

from lotwise.files.benchmarks import read_project


def solve(path, seconds, workers):
    project, model = read_project(path), Model()
    latest = [{} if a.deadline is None else {"latest_end": a.deadline} for a in project.activities]
    tasks = [model.add_task(**limit) for limit in latest]
    is_job_shop = path.suffix == ".jss"
    needs = [{} for _ in tasks]
    resources = []
    for number, (capacity, demands, _) in enumerate(project.renewables):
        resources.append(model.add_machine() if is_job_shop else model.add_renewable(capacity))
        for activity, amount in demands:
            needs[activity][number] = amount
    for task, activity, need in zip(tasks, project.activities, needs, strict=True):
        demands = None if is_job_shop else list(need.values())
        model.add_mode(task, [resources[number] for number in need], activity.duration, demands)
    for source, target, length in project.lags:
        if length == project.activities[source].duration:
            model.add_end_before_start(tasks[source], tasks[target])
        else:
            model.add_start_before_start(tasks[source], tasks[target], length)
    result = model.solve(time_limit=seconds, display=False, num_workers=workers)
    status = result.status.value.lower()
    solved = status in ("optimal", "feasible")
    return {
        "status": status if solved or status == "infeasible" else "unknown",
        "makespan": round(result.objective) if solved else None,
        "lower_bound": round(result.lower_bound),
        "starts": [task.start for task in result.best.tasks] if solved else None,
    }


if __name__ == "__main__":
    print(json.dumps(solve(Path(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]))))
