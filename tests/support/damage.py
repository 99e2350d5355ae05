"""Plans with one slip, most of which break one rule and some none."""

from dataclasses import replace

from lotwise.work.loads import loads_of


def damaged_plan(plant, plan, rng):
    """Lots whose work is in one go move: into another load, to another time or machine."""
    steps = {(o.id, s.name): s for o in plant.orders.values() for s in plant.route(o)}
    unbroken = [
        run
        for run in plan.runs
        if run.lots and plant.step_on(steps[run.key], run.machine).is_unbroken
    ]
    run = rng.choice(unbroken or [run for run in plan.runs if run.lots] or plan.runs)
    first = rng.randrange(len(run.lots) or 1)
    last = rng.choice([first + 1, len(run.lots)])
    starts = [load.start for load in loads_of(plant, plan.runs) if load.machine == run.machine]
    shift = rng.choice([-3600, -1, 1, 60, 1800, 4 * 3600, 86400])
    if starts and rng.random() < 0.6:
        shift = rng.choice(starts) - run.lots[first].start
    machine = run.machine
    if rng.random() < 0.15:
        machine = rng.choice(plant.machines_in(plant.work_center_of[run.machine]))
    moved = _moved(run, range(first, last), shift, in_chamber=run.machine in plant.chambers)
    runs = (moved._replace(machine=machine) if other is run else other for other in plan.runs)
    return replace(plan, runs=tuple(runs), lower_bound=0)


def _moved(run, positions, shift, in_chamber):
    lots = tuple(
        lot._replace(start=lot.start + shift, end=lot.end + shift) if n in positions else lot
        for n, lot in enumerate(run.lots)
    )
    start = lots[0].start if in_chamber else run.start
    return run._replace(start=start, end=max((lot.end for lot in lots), default=start), lots=lots)
