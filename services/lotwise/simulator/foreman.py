"""Who tells the simulated shop floor when to start each operation."""

import math
from collections.abc import Iterator
from statistics import fmean

import simpy

from lotwise.holding.pricing import DECIDE, Pricing
from lotwise.holding.rule import Pricer
from lotwise.kernels.arrays import ints
from lotwise.schedule.model import LotRun
from lotwise.simulator.forecaster import Forecaster
from lotwise.simulator.precedences import Precedences
from lotwise.timing.pushing import SETTLE
from lotwise.work.hold_rules import HoldRule

_LOTS_OFF = 1.5
_ASKS_AGAIN_AFTER = 0.6  # of the wait


class Foreman:
    """Keeps to the plan's times, whatever is reported. Each run calls `begin`."""

    def __init__(self, plan: Precedences) -> None:
        self._plan = plan

    def soonest(self, op: int) -> int:
        """No word of this foreman starts it earlier."""
        return self._plan.runs[op].ahead

    def keeps_slots(self, op: int) -> bool:
        """Whether its lots wait for their planned times."""
        return True

    def follows_a_start(self, op: int) -> bool:
        """Whether there is no point in asking before the step before it has started."""
        return False

    def waits(self, op: int, earliest: int, env: simpy.Environment) -> Iterator[int]:
        """The seconds to wait, again and again, until the operation may start."""
        return iter(())

    def begin(self) -> None:
        pass

    def started(self, op: int, time: int) -> None:
        pass

    def completed(self, op: int, lot: LotRun, work: int) -> None:
        pass

    def ended(self, op: int, time: int) -> None:
        pass


class RevisingForeman(Foreman):
    """Follows the rescheduler's own rule.

    Unlike the rescheduler, it forecasts only when a machine is free, and leaves absences to the
    shop floor.
    """

    def __init__(self, plan: Precedences, rule: HoldRule) -> None:
        super().__init__(plan)
        self._forecaster = Forecaster(plan, rule)
        self._pricer = Pricer(plan.network) if rule == HoldRule.PRICED else None
        self._pricing: Pricing | None = None
        shifts = ints(
            start - run.ahead for start, run in zip(plan.released, plan.runs, strict=True)
        )
        self._released = ints(plan.times) + shifts[plan.network.owners]
        lots = [lot.work for op in plan.network.operations for lot in op.lots]
        self._far_off = _LOTS_OFF * fmean(lots or [0])
        """A start that is nearer is unlikely to be brought forward by an event."""

    def compile(self) -> None:
        if self._pricer:
            self._pricer.compile()
        else:
            self._forecaster.timing.compile()

    def soonest(self, op: int) -> int:
        return self._plan.soonest(op)

    def keeps_slots(self, op: int) -> bool:
        return self._plan.keeps_slots(op)

    def follows_a_start(self, op: int) -> bool:
        operations, runs = self._plan.network.operations, self._plan.runs
        if not operations[op].position or runs[op - 1].ahead >= runs[op].ahead:
            return False
        before = operations[op - 1]
        return bool(before.lots) and operations[op].setup < before.setup + before.lots[0].work

    def waits(self, op: int, earliest: int, env: simpy.Environment) -> Iterator[int]:
        """It asks again before a start that is far off, since events may bring that forward."""
        yield max(0, earliest - int(env.now))
        while True:
            now = int(env.now)
            wait = self._start_of(op, now) - now
            if wait <= 0:
                return
            yield math.ceil(wait * _ASKS_AGAIN_AFTER) if wait > self._far_off else wait

    def begin(self) -> None:
        self._forecaster.begin()

    def started(self, op: int, time: int) -> None:
        self._forecaster.started(op, time)

    def completed(self, op: int, lot: LotRun, work: int) -> None:
        self._forecaster.completed(op, lot, work)

    def ended(self, op: int, time: int) -> None:
        self._forecaster.ended(op, time)

    def _start_of(self, op: int, time: int) -> int:
        """What a revision would say at that time. The others stay held as they were last told."""
        forecaster = self._forecaster
        forecaster.let_go(op)
        graph = forecaster.graph_for(op)
        if not self._pricer:
            SETTLE(graph)
            return forecaster.start_of(op)
        if not self._pricing or self._pricing.graph.arcs is not graph.arcs:  # work has been retired
            self._pricing = self._pricer.prepared(graph, self._released)
        DECIDE(self._pricing._replace(graph=graph, only=op, horizon=time))
        if until := self._pricing.decisions.until[op]:
            forecaster.hold(op, until)
        return forecaster.start_of(op)
