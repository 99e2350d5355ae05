"""Whether a schedule can be run on a plant."""

from lotwise.errors import BadInput, LotwiseError, counted
from lotwise.plant.model import Plant
from lotwise.plant.operations import steps_by_key
from lotwise.schedule.checker import check
from lotwise.schedule.model import Schedule


def require_valid(plant: Plant, plan: Schedule) -> None:
    if violations := check(plant, plan):
        listed = "".join(
            f"\n  {violation.describe(plant.timeline)}" for violation in violations[:10]
        )
        raise LotwiseError(
            f"the plan has {counted(len(violations), 'violation')}; plan this plant again:{listed}"
        )


def require_runnable(plant: Plant, schedule: Schedule) -> None:
    """A plan must be valid. A revised schedule holds facts, which keep no rules."""
    if schedule.now is not None:
        require_matching(plant, schedule)
    else:
        require_valid(plant, schedule)


def require_matching(plant: Plant, schedule: Schedule) -> None:
    keys = steps_by_key(plant).keys()
    unfinished = (run for run in schedule.runs if not run.is_finished)
    strangers = {run.key for run in unfinished if run.machine not in plant.work_center_of}
    if odd := (keys ^ schedule.by_key.keys()) | strangers:
        raise BadInput(
            f"the schedule and the plant differ in {min(odd)}; "
            "use the plant that it was planned for"
        )
