"""The demo's story, played against real services. Each figure in it is measured as it is told."""

import threading
from collections.abc import Iterable, Iterator
from itertools import pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from lotwise.cli.display import hours, print_table, signed, status_line
from lotwise.cli.playing import play
from lotwise.cli.wiring import Where
from lotwise.errors import LotwiseError, NoPlan, counted
from lotwise.files.documents import parse_yaml
from lotwise.files.plants import write_schedule
from lotwise.files.starter import example
from lotwise.files.text import write_text
from lotwise.floor.difference import late_orders, with_delays
from lotwise.floor.past import live_past
from lotwise.floor.release import Release, State
from lotwise.floor.replanning import FREEZE, replanning
from lotwise.gateway.web.report import report_html
from lotwise.plant.model import Plant
from lotwise.plant.units import DAY, HOUR, MINUTE, spoken
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.planning import Iteration, Request
from lotwise.requests.problem import Problem, goal_of, has_moved, lateness
from lotwise.schedule.model import Run, Schedule
from lotwise.simulator.mes import Mes, SlowLot
from lotwise.solver.insertion.recipes import first_come_first_served
from lotwise.work.events import Event, Kind
from lotwise.work.loads import loads_of, mean_fill
from lotwise.work.turns import total_changeover

_SLOW_BY = 45 * MINUTE
_BREAKS_DOWN, _BREAKS_AT, _DOWN_FOR = "GRD-1", DAY + 2 * HOUR, 2 * DAY
_RUSH = {"id": "RUSH", "product": "shelf", "quantity": 55, "due": "2027-03-03"}


class _Found(NamedTuple):
    plan: Schedule
    iterations: list[Iteration]


class Story:
    def __init__(self, where: Where, out: Path, seconds: float, stop: threading.Event) -> None:
        self._where, self._client = where, where.client()
        self._out, self._seconds, self._stop = out, seconds, stop
        self._plant = parse_plant(parse_yaml(example("glassworks.yaml"), "the demo's plant"))

    def tell(self) -> None:
        plan = self._plan()
        slow, following = _tightest_pair(plan)
        mes = Mes(self._plant, plan, None, SlowLot(slow.key, slow.lots[0].lot, _SLOW_BY))
        events = mes.events()
        self._release(plan)
        self._run_late(mes, events, slow, following)
        self._break_down(mes, events)
        self._take_the_rush_order()
        self._replan()

    def run_on(self) -> None:
        """To the end of the work, with random speeds and scrap."""
        mes = Mes(self._plant, self._state().schedule, seed=1)
        play(self._where.settings(), self._plant, mes, mes.events(), HOUR, self._stop)

    def _plan(self) -> Schedule:
        plant = self._plant
        orders = counted(len(plant.orders), "order")
        print(f"1. Plan: a synthetic glassworks with {orders}, searched for {self._seconds:g} s\n")
        problem = Problem(plant, goal_of(plant))
        plan, iterations = self._search(problem)
        write_schedule(self._out / "plan.json", plant, plan)
        write_text(self._out / "report.html", report_html(plant, plan, iterations, None))
        if not (unplanned := first_come_first_served(problem)):
            raise NoPlan("the demo's orders do not fit one after the other")
        columns = _figures(plant, unplanned), _figures(plant, plan)
        rows = [(f"   {name}", *(column[name] for column in columns)) for name in columns[0]]
        print_table(["", "first come, first served", "Lotwise"], rows)
        return plan

    def _release(self, plan: Schedule) -> None:
        self._client.release(Release(self._plant, plan))
        print("\n2. Release: a simulated shop floor now follows the plan, and reports each lot.")

    def _run_late(self, mes: Mes, events: Iterator[Event], slow: Run, following: Run) -> None:
        self._play(mes, _through_first_lot(events, slow))
        state, when = self._state(), self._plant.timeline.spoken
        lag = next(lag for lag in state.lags if (lag.order, lag.source) == slow.key)
        start = state.schedule.by_key[following.key].start
        print(f"\n3. {self._now(state)}: the first lot of {slow.key} is {spoken(_SLOW_BY)} late.")
        print(
            f"   For {lag.target} not to run out of lots, it must now start at least "
            f"{spoken(lag.current)} after {lag.source},\n"
            f"   not {spoken(lag.planned)} (the lag δ^rs). "
            f"Its operator is told: start {when(start)}, "
            f"{signed(start - following.start)}."
        )

    def _break_down(self, mes: Mes, events: Iterator[Event]) -> None:
        time = max(_BREAKS_AT, self._state().schedule.now or 0)
        down = Event(time, "down", Kind.MACHINE_DOWN, machine=_BREAKS_DOWN, until=time + _DOWN_FOR)
        self._play(mes, _before(events, down))
        state = self._state()
        done = sum(len(run.done) for run in state.schedule.runs)
        print(
            f"\n4. {self._now(state)}: {done} lots are done, and {_BREAKS_DOWN} breaks down "
            f"for {spoken(_DOWN_FOR)}.\n   With the sequences as they are, "
            f"{_who_is_late(self._plant, state.schedule)}."
        )

    def _take_the_rush_order(self) -> None:
        document = self._plant.document
        self._plant = parse_plant({**document, "orders": [*document["orders"], _RUSH]})
        print(f"\n5. A rush order comes in: {_RUSH['quantity']} shelves by tomorrow night.")

    def _replan(self) -> None:
        plant, before = self._plant, self._client.state(self._plant.name, with_events=True)
        print(f"\n6. Replan: what has begun, or starts within {spoken(FREEZE)}, stays if it can.")
        plan, _ = self._search(replanning(plant, live_past(before, plant), FREEZE, goal_of(plant)))
        after = self._client.release(Release(plant, plan)).state.schedule
        moved = sum(has_moved(run, after.by_key[run.key]) for run in before.schedule.runs)
        print(
            f"   It moves {counted(moved, 'operation')}, and the rush order ends "
            f"{plant.timeline.spoken(after.completions[str(_RUSH['id'])])}.\n"
            f"   Once it is released, {_who_is_late(plant, after)}."
        )

    def _search(self, problem: Problem) -> _Found:
        budget = Budget(self._seconds)
        with status_line(budget):
            iterations = list(self._client.plan(Request(problem, budget), self._stop))
        self._require_running()
        plans = [iteration.plan for iteration in iterations if iteration.plan]
        return _Found(plans[-1], iterations)

    def _play(self, mes: Mes, events: Iterable[Event]) -> None:
        play(self._where.settings(), self._plant, mes, events, 0, self._stop)
        self._require_running()

    def _require_running(self) -> None:
        if self._stop.is_set():
            raise LotwiseError("the demo was stopped")

    def _state(self) -> State:
        return self._client.state(self._plant.name)

    def _now(self, state: State) -> str:
        return self._plant.timeline.spoken(state.schedule.now or 0)


def _figures(plant: Plant, plan: Schedule) -> dict[str, str]:
    late, loads = lateness(plant, plan), loads_of(plant, plan.runs)
    return {
        "orders late": str(len(late)),
        "hours late, in all": hours(sum(late.values())),
        "hours until all is done": hours(plan.makespan),
        "hours of changeovers": hours(total_changeover(plant, plan.runs, plan.set_up_for) or 0),
        "furnace loads": f"{len(loads)}, {mean_fill(loads):.0%} full",
    }


def _tightest_pair(plan: Schedule) -> tuple[Run, Run]:
    """A cutting and its grinding, of the first day if there are any, whose lots wait least."""
    pairs = [
        (cut, grind)
        for cut, grind in pairwise(plan.runs)
        if cut.step == "cut" and grind.start > cut.lots[0].end + _SLOW_BY
    ]
    return min(pairs, key=lambda pair: (pair[0].start >= DAY, _slack(*pair), pair[0].start))


def _slack(run: Run, following: Run) -> int:
    """The least that one of its lots waits for the following step."""
    ends = {lot.lot: lot.end for lot in run.lots}
    return min(lot.start - ends[lot.lot] for lot in following.lots)


def _through_first_lot(events: Iterator[Event], run: Run) -> Iterator[Event]:
    for event in events:
        yield event
        if event.type == Kind.LOT_COMPLETED and (event.order, event.step) == run.key:
            return


def _before(events: Iterator[Event], last: Event) -> Iterator[Event]:
    """Those up to its time, and then that one."""
    yield from takewhile(lambda event: event.time <= last.time, events)
    yield last


def _who_is_late(plant: Plant, schedule: Schedule) -> str:
    if not (late := late_orders(plant, schedule)):
        return "no order will be late"
    worst = with_delays(late)[0]
    return f"{counted(len(late), 'order')} will be late, the worst {worst}"
