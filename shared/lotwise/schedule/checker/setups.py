"""What each setup takes: the step's own on that machine, and the changeovers on top."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.plant.parts import Changeover, Step
from lotwise.schedule.model import Run, Schedule


def setups_due(
    plant: Plant, schedule: Schedule, operations: Iterable[tuple[Step, Run]]
) -> dict[Key, int]:
    """A setup that has begun is a fact."""
    setups, steps = {}, {}
    waiting = defaultdict(list)
    for step, run in operations:
        steps[run.key] = step
        setups[run.key] = step.setup if run.lots else 0
        if run.is_running or run.is_finished:
            setups[run.key] = setups[run.key] if run.setup is None else run.setup
        elif run.lots:
            waiting[run.machine].append(run)
    reported = {state.machine: dict(state.traits) for state in schedule.set_up_for}
    for machine, turns in waiting.items():
        center = plant.work_centers[plant.work_center_of[machine]]
        if not center.changeovers:
            continue
        rows = defaultdict(list)
        for row in center.changeovers:
            rows[row.trait, row.old].append(row)
        old = reported.get(machine, center.set_up_for.get(machine, {}))
        for run in sorted(turns, key=lambda run: (run.ahead, run.end)):
            order, step = plant.orders[run.order], steps[run.key]
            new = {**plant.products[order.product].traits, **step.traits, **order.traits}
            setups[run.key] += math.ceil(sum(_change(rows, trait, old, new) for trait in new))
            old = new
    return setups


def _change(
    rows: Mapping[tuple[str, str | None], Sequence[Changeover]],
    trait: str,
    old: Mapping[str, str],
    new: Mapping[str, str],
) -> Fraction:
    if old.get(trait) == new[trait]:
        return Fraction(0)
    from_fits = [*rows.get((trait, None), ()), *rows.get((trait, old.get(trait)), ())]
    fitting = [row for row in from_fits if row.new in (None, new[trait])]
    fitting.sort(key=lambda row: (row.new is not None, row.old is not None))
    return fitting[-1].takes if fitting else Fraction(0)
