"""An operation's lots as they now stand: facts where reported, estimates for the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from lotwise.plant.clock import Clock
from lotwise.plant.lots import Lot
from lotwise.plant.operations import Operation
from lotwise.work.reports import History, Reports, Worked
from lotwise.work.runs import LotRun, Run


class Estimate(NamedTuple):
    """An operation's lots by its own reports, before later steps have shown more."""

    onward: Mapping[int, int]
    """The pieces with which later steps have reported those lots that it has not."""
    speed: float
    lots: tuple[Lot, ...]
    done: Mapping[int, Worked]
    begun: Mapping[int, Worked]


@dataclass
class Forecast:
    """Of one operation. It is not changed once its order's forecast is complete."""

    operation: Operation
    """On its machine, with the released changeover. A lot that has begun has only its rest."""
    released: Run
    reports: Reports
    history: History
    clock: Clock
    """In which its lots' work passes."""
    sizes: Mapping[int, int]
    """The pieces that each lot was expected with."""
    speed: float = 1
    start: int | None = None
    done: dict[int, Worked] = field(default_factory=dict)
    """The lots that are complete, by its own reports or by those of a later step."""
    begun: dict[int, Worked] = field(default_factory=dict)
    closed: bool = False
    closed_at: int = 0
    """Where it stands in time, if it was closed before it began."""
    estimate: Estimate | None = field(default=None, compare=False)
    """Kept for the next forecast."""

    @property
    def machine(self) -> str:
        return self.history.machine

    @property
    def is_finished(self) -> bool:
        return len(self.done) == len(self.operation.lots)

    @property
    def is_over(self) -> bool:
        """Unlike an operation that has no lots and waits for its turn."""
        return self.closed or (self.is_finished and self.start is not None)

    @property
    def is_put_off(self) -> bool:
        """The released plan has its rest set up anew, and nothing has been heard of it since."""
        return self.released.resumes is not None and self.history.news_at is None

    @cached_property
    def largest_booking(self) -> int:
        events = (*self.reports.lots.values(), *self.reports.bookings)
        return max((event.pieces for event in events), default=0)

    @property
    def through(self) -> int | None:
        """The end of all that is known to be done."""
        ends = [part.end for part in (*self.done.values(), *self.begun.values())]
        return max([*ends, *self.history.uses.values()], default=None)

    def run(self, times: Sequence[int], is_running: bool) -> Run:
        """With the times of its start, of each lot's start and end, and of its end."""
        start, *lot_times, end = times
        lot_starts, lot_ends = lot_times[::2], lot_times[1::2]
        lots = tuple(map(self._lot_run, self.operation.lots, lot_starts, lot_ends))
        run = Run(*self.operation.key, self.machine, start, end, lots, closed=self.closed)
        if self.start is None:
            return run._replace(good=0) if self.closed else run
        last_machine = self.history.last_machine
        return run._replace(
            start=self.start,
            started=True,
            done=tuple(sorted(self.done)),
            good=self.history.good,
            scrap=self.history.scrap,
            resumes=None if is_running or self.is_over else start,
            speed=self.speed,
            began_on=last_machine if last_machine != self.machine else "",
        )

    def _lot_run(self, lot: Lot, start: int, end: int) -> LotRun:
        run = LotRun(lot.number, lot.pieces, lot.good, start, end)
        part = self.done.get(lot.number) or self.begun.get(lot.number)
        if not part:
            return run
        run = run._replace(machine=part.machine if part.machine != self.machine else "")
        if lot.number in self.begun:
            return run._replace(start=part.start, booked=part.pieces, resumes=start)
        size = self.sizes.get(lot.number, 0)
        is_odd = self.operation.position == 0 and size != lot.pieces
        return run._replace(planned=size) if is_odd else run
