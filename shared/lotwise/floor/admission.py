"""Whether an event fits a release: its order, step and machine, and its times."""

from lotwise.errors import suggestion
from lotwise.floor.release import Release
from lotwise.plant.operations import Key
from lotwise.plant.units import REACH
from lotwise.work.events import FAR_OFF, Event, Kind, Refused

_IF_UNKNOWN = "correct it, or leave it out if it is not known"


class Misplaced(Refused):
    """It does not fit this release, but may fit the next."""


class Bygone(Misplaced):
    """It is from before this release, about what the plant no longer has. Its time counts."""


class Admission:
    def __init__(self, release: Release, known_until: int | None) -> None:
        self._plant, self._plan = release.plant, release.plan
        self.earliest = min([0, *(run.start for run in release.plan.runs)]) - FAR_OFF
        end = max(0, release.plan.makespan, known_until or 0)
        self._latest = end + max(FAR_OFF, end // 2)

    def require_known(self, event: Event) -> None:
        plant = self._plant
        if event.type != Kind.REVERSED:
            self._require_in_time(event)
        if event.order and event.order not in plant.orders:
            advice = "check the id, or release a plan that has it"
            raise Misplaced(f"order: unknown order {event.order!r}; {advice}")
        run = self._plan.by_key.get(Key(event.order, event.step))
        route = plant.route(plant.orders[event.order]) if event.order else ()
        if event.order and not run:
            advice = suggestion(event.step, [step.name for step in route])
            raise Misplaced(f"step: order {event.order} has no step {event.step!r}; {advice}")
        # A machine that has left the plant, or the step, stays known to the work that it did.
        own = run.machines() if run else ()
        if event.machine is None or event.machine in (*self._plan.former_machines, *own):
            return
        if event.machine not in plant.work_center_of:
            advice = suggestion(event.machine, plant.work_center_of)
            raise Misplaced(f"machine: unknown machine {event.machine!r}; {advice}")
        step = next((step for step in route if step.name == event.step), None)
        if not step or event.machine in step.machines:
            return
        if plant.work_center_of[event.machine] != step.work_center:
            where = f"on {', '.join(step.machines)}" if step.machines else f"in {step.work_center}"
            advice = f"{event.step} runs {where}; check the machine and the step"
            raise Misplaced(f"machine: {event.machine!r} is of another work centre, and {advice}")

    def _require_in_time(self, event: Event) -> None:
        spoken = self._plant.timeline.spoken
        if event.time > self._latest:
            advice = f"the plan ends on {spoken(self._plan.makespan)}; check the sender's clock"
            raise Misplaced(f"time: it lies too far in the future, as {advice}")
        for field, time in (("time", event.time), ("started", event.started)):
            if time is not None and time < self.earliest:
                mend = "check the sender's clock" if field == "time" else _IF_UNKNOWN
                advice = f"the plan starts on {spoken(0)}; {mend}"
                raise Misplaced(f"{field}: it lies too far in the past, as {advice}")
        if event.until is not None and event.until > self._latest + REACH // 2:
            advice = f"the plan ends on {spoken(self._plan.makespan)}; {_IF_UNKNOWN}"
            raise Misplaced(f"until: it lies too far in the future, as {advice}")
