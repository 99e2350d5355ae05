"""Events, and the rescheduler fed with them."""

import json
from collections import defaultdict

from lotwise.floor.past import live_past
from lotwise.floor.release import Release
from lotwise.floor.replanning import replanning
from lotwise.plant.clock import windows
from lotwise.plant.model import Resource
from lotwise.requests.problem import goal_of
from lotwise.rescheduler.journal import Journal
from lotwise.rescheduler.revisions import state_of
from lotwise.simulator.mes import Mes
from lotwise.timing.network import network_of
from lotwise.work.estimators import Estimator
from lotwise.work.events import event_document
from lotwise.work.hold_rules import HoldRule
from tests.support.plants import at


def event(kind, minute, id=None, **fields):
    return {
        "id": id or f"{kind}-{minute}-{fields.get('step')}",
        "type": kind,
        "time": at(minute),
        **fields,
    }


def lot(step, number, start, end, good=20, scrap=0, order="A", **more):
    started = {} if start is None else {"started": at(start)}
    return event(
        "lot-completed",
        end,
        order=order,
        step=step,
        lot=number,
        good=good,
        scrap=scrap,
        **started,
        **more,
    )


def booked(step, start, end, good, scrap=0, order="A", **more):
    started = {} if start is None else {"started": at(start)}
    fields = {"order": order, "step": step, "good": good, "scrap": scrap}
    return event("pieces-booked", end, **fields, **started, **more)


def enveloped(sender, plain, /, **more):
    """As a structured CloudEvent, with `more` in its data."""
    outer = {"id": plain["id"], "type": f"com.example.{plain['type']}", "time": plain["time"]}
    data = {key: value for key, value in plain.items() if key not in outer}
    return {"specversion": "1.0", "source": sender, **outer, "data": data | more}


def simulated_events(plant, plan, seed):
    return [event_document(e, plant.timeline) for e in Mes(plant, plan, seed).events()]


class Live:
    def __init__(self, plant, plan, estimator="paper", hold=None):
        self.journal, self.rejected = Journal(), []
        self.journal.release(
            Release(plant, plan, Estimator(estimator), hold=hold and HoldRule(hold))
        )
        self.journal.revise(0)
        self._shown = self._state = None

    def send(self, *events):
        for item in events:
            self.rejected += self.journal.receive(
                item if isinstance(item, bytes) else json.dumps(item).encode()
            )
        return self

    @property
    def state(self):
        revised = self.journal.catch_up()
        if revised is not self._shown:
            self._shown, self._state = revised, state_of(revised, 0)
        return self._state

    @property
    def schedule(self):
        return self.state.schedule

    def problem(self, plant, window=0):
        """What a live replan would solve."""
        state = self.state._replace(events=json.dumps(self.journal.events()).encode())
        return replanning(plant, live_past(state, plant), window, goal_of(plant))

    def alerts(self, kind):
        return [alert for alert in self.state.alerts if alert.kind == kind]


def unreported_overloads(plant, schedule, by_lots=False):
    """Resources that work which has not begun would overbook, absences included.

    With `by_lots`, any operation gives its crew up between lots, as a running one does.
    """
    network, uses = (
        network_of(plant.with_breakdowns(schedule.breakdowns), schedule),
        defaultdict(list),
    )
    times, machines = network.times_of(schedule), network.machines_of(schedule)
    for hold in network.held_as_placed(machines):
        resource, take, free, amount = hold
        op, number = network.owner[take], network.lot_number(take)
        run, spans = schedule.runs[op], [(times[take], times[free])]
        if network.is_for_setup(hold):
            clock = network.plant.setup_clock(network.operations[op].step, run.machine)
            spans = [] if run.started else list(windows(clock, *spans[0]))
        elif resource.kind == "pool":
            clock = network.plant.clock(network.operations[op].step, run.machine)
            spans = [(x.ahead, x.end) for x in run.open_lots] if run.is_running else spans
            if by_lots and not run.is_running and run.open_lots:
                first, *others = run.open_lots
                spans = [(run.ahead, first.end), *((x.ahead, x.end) for x in others)]
            spans = [window for span in spans for window in windows(clock, *span)]
        spans = [(max(a, schedule.now or 0), b) for a, b in spans]
        is_open = not run.started if number is None else number not in run.done
        uses[resource] += [(a, b, amount, is_open) for a, b in spans if a < b]
    for pool in (Resource("pool", name) for name in plant.pools):
        uses[pool] += [(a.start, a.end, a.count, False) for a in plant.absences(pool)]
    return {
        resource
        for resource, held in uses.items()
        for moment, _, _, _ in held
        if (active := [use for use in held if use[0] <= moment < use[1]])
        and any(use[3] for use in active)
        and sum(use[2] for use in active) > plant.capacity(resource)
    }
