"""One operation's own reports: where and when its pieces were worked, and what that took."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lotwise.plant.clock import Clock, after, before, begin, finish, first_fit, next_open, worked
from lotwise.plant.lots import lot_work, planned_scrap
from lotwise.plant.model import Plant
from lotwise.plant.parts import Step
from lotwise.work.estimators import Sample
from lotwise.work.events import Event, Kind
from lotwise.work.filling import OPENING, Share, shares_of
from lotwise.work.runs import LotRun, Run
from lotwise.work.turns import changeover_in


class Reports(NamedTuple):
    """What stands for one operation, each kind in the order of time."""

    starts: tuple[Event, ...] = ()
    lots: Mapping[int, Event] = {}
    bookings: tuple[Event, ...] = ()

    def events(self) -> list[Event]:
        """In one instant, a start comes first and lots go by their numbers."""
        events = [*self.starts, *self.lots.values(), *self.bookings]
        return sorted(
            events, key=lambda e: (e.time, e.type != Kind.OPERATION_STARTED, e.lot, e.id, e.source)
        )


class Worked(NamedTuple):
    """What is through of one lot."""

    pieces: int
    scrap: int
    start: int
    end: int
    machine: str


@dataclass
class History:
    """An operation's past."""

    machine: str
    """Where its rest is to run."""
    lots: dict[int, Worked] = field(default_factory=dict)
    samples: list[Sample] = field(default_factory=list)
    good: int = 0
    scrap: int = 0
    start: int | None = None
    """The earliest that a report without pieces gives."""
    uses: dict[str, int] = field(default_factory=dict)
    """Its latest report on each machine."""
    last_machine: str = ""
    pieces_at: int | None = None
    """When pieces were last booked there, if the operation has been there since."""
    restarts: list[int] = field(default_factory=list)
    """The starts that were reported there after that."""
    news_at: int | None = None
    """When the work began of the first report that the released plan did not know."""


class Context(NamedTuple):
    """What an operation's reports are read against."""

    plant: Plant
    step: Step
    released: Run
    planned_at: int | None
    """The released plan knew the events up to this time."""
    leads: bool
    """Nothing can have kept it from starting as released."""
    arrival: Callable[[int], int | None]
    """When a lot was there, if that is known."""


def history_of(context: Context, reports: Reports, sizes: Mapping[int, int]) -> History:
    """`sizes` are the pieces that each lot brings."""
    return _Reader(context, reports, sizes).read()


class _Reader:
    def __init__(self, context: Context, reports: Reports, sizes: Mapping[int, int]) -> None:
        self._context, self._reports, self._step = context, reports, context.step
        self._shares = shares_of(reports.bookings, sizes, reports.lots)
        self._slots = {lot.lot: lot for lot in context.released.lots}
        self._history = History(context.released.machine)
        self._seen: dict[int, int] = {}
        """For each lot, the pieces that are ahead of its next one."""
        seen = 0
        for number in sorted(sizes.keys() | reports.lots.keys()):
            self._seen[number] = seen
            seen += reports.lots[number].pieces if number in reports.lots else sizes[number]
        self._turns = list(self._seen)
        self._free: int | None = None
        """When the machine was ready for the next piece, if that is known."""

    def read(self) -> History:
        history, released = self._history, self._context.released
        if self._reports.starts or self._context.leads:
            start = self._reports.starts[0].time if self._reports.starts else released.start
            setting = self._context.plant.setup_clock(self._step, released.machine)
            self._free = after(setting, start, self._setup(released.machine))
        for event in self._reports.events():
            machine = self._machine_of(event)
            if event.type == Kind.LOT_COMPLETED:
                start = self._complete(event, machine)
            elif event.pieces:
                start = self._book(event, machine)
            else:
                start = event.time if event.started is None else event.started
                history.start = start if history.start is None else min(history.start, start)
            history.good += event.good
            if event.id != OPENING:
                history.scrap += event.scrap
                self._note_use(event, machine, start)
        return history

    def _clock(self, machine: str) -> Clock:
        return self._context.plant.lot_clock(self._step, machine)

    def _setup(self, machine: str) -> int:
        plant, released = self._context.plant, self._context.released
        changeover = (
            changeover_in(plant, self._step, released) if machine == released.machine else 0
        )
        return plant.step_on(self._step, machine).setup + changeover

    def _is_news(self, event: Event) -> bool:
        known = self._context.planned_at
        return known is None or event.time > known or not self._context.released.started

    def _machine_of(self, event: Event) -> str:
        """A report that names none is of the machine that the operation was on at the time."""
        released, history = self._context.released, self._history
        if self._is_news(event):
            history.machine = event.machine or history.machine
            return history.machine
        known = released.began_on or released.machine
        if event.lot in released.done:
            known = self._slots[event.lot].machine or released.machine
        is_moved = released.resumes is not None or released.began_on  # by the plan, since then
        if not is_moved:
            history.machine = event.machine or known
        return event.machine or known

    def _note_use(self, event: Event, machine: str, start: int) -> None:
        history = self._history
        if machine != history.last_machine:
            history.pieces_at, history.restarts = None, []
        history.last_machine, history.uses[machine] = machine, event.time
        if event.pieces or event.type == Kind.LOT_COMPLETED:
            history.pieces_at, history.restarts = event.time, []
        else:
            history.restarts.append(start)
        if history.news_at is None and self._is_news(event):
            history.news_at = start

    def _complete(self, event: Event, machine: str) -> int:
        """With no `started`, a lot started when it could: the lot before was done and it was there.

        Where that is not known either, it is taken to have needed its planned time.
        """
        share = Share(event.lot, event.pieces, event.scrap)
        work = self._work(share, machine)
        start = self._could_start(event, work, machine) if event.started is None else event.started
        self._sample(share, work, self._taken(event, start, machine))
        start = self._guessed_start(event, work, machine) if start is None else start
        self._put(share, start, event.time, machine)
        return start

    def _could_start(self, event: Event, work: int, machine: str) -> int | None:
        plant = self._context.plant
        if machine in plant.chambers:  # it has waited for its load, so its firing tells more
            return None
        arrival, turn = self._context.arrival(event.lot), len(self._history.lots)
        if self._free is None or arrival is None or self._turns[turn : turn + 1] != [event.lot]:
            return None
        start, slot = max(self._free, arrival), self._slots.get(event.lot)
        if self._step.may_pause and slot and slot.start < event.time:
            start = max(start, slot.start)
        clock = plant.clock(self._step, machine)
        if self._step.is_unbroken:
            start = first_fit(clock, self._clock(machine), start, work)
        start = next_open(clock, start) if work else event.time
        return start if start < event.time else None

    def _book(self, event: Event, machine: str) -> int:
        shares = self._shares[event.identity]
        whole = Share(shares[0].lot, event.pieces, event.scrap)
        work, taken = self._work(whole, machine), self._taken(event, event.started, machine)
        start = event.started
        if start is None:
            start = self._guessed_start(event, work, machine)
        if taken and taken > work:  # a booking does not say whether it includes the setup
            taken = max(work, taken - self._setup(machine))
        if event.id != OPENING:
            self._sample(whole, work, taken)
        if machine in self._context.plant.chambers:  # its lots were in one load
            for share in shares:
                self._put(share, start, event.time, machine)
        else:
            self._share_out(event, start, machine)
        return start

    def _share_out(self, event: Event, start: int, machine: str) -> None:
        """The booking's working time goes to its lots by their pieces."""
        clock, since, placed = self._clock(machine), start, 0
        first, last = worked(clock, start), worked(clock, event.time)
        for share in self._shares[event.identity]:
            placed += share.pieces
            through = first + (last - first) * placed // event.pieces
            is_within = first < through < last
            until = finish(clock, through) if is_within else event.time
            self._put(share, min(since, until), until, machine)
            since = begin(clock, through) if is_within else since

    def _work(self, share: Share, machine: str) -> int:
        plant = self._context.plant
        step = plant.step_on(self._step, machine)
        return lot_work(step, plant.calibration(step), self._seen.get(share.lot, 0), share.pieces)

    def _taken(self, event: Event, start: int | None, machine: str) -> int | None:
        """Working seconds. Calendars begin at the plant's start, and downtime may be wrong."""
        if start is None or start < 0 or self._context.plant.is_down(machine, event.time):
            return None
        clock = self._clock(machine)
        return worked(clock, event.time) - worked(clock, start) or None

    def _guessed_start(self, event: Event, work: int, machine: str) -> int:
        start = before(self._clock(machine), event.time, work)
        if machine in self._context.plant.chambers:
            return start
        if self._free is not None and start < self._free < event.time:
            return self._free
        return start

    def _sample(self, share: Share, work: int, taken: int | None) -> None:
        expected = planned_scrap(self._step.scrap, self._seen.get(share.lot, 0), share.pieces)
        self._history.samples.append(Sample(share.pieces, share.scrap, expected, work, taken))

    def _put(self, share: Share, start: int, end: int, machine: str) -> None:
        old = self._history.lots.get(share.lot, Worked(0, 0, start, end, machine))
        self._history.lots[share.lot] = Worked(
            old.pieces + share.pieces,
            old.scrap + share.scrap,
            min(old.start, start),
            max(old.end, end),
            machine,
        )
        self._seen[share.lot] = self._seen.get(share.lot, 0) + share.pieces
        self._free = end


def is_as_released(history: History, reports: Reports, released: Run) -> bool:
    """Whether the released plan was made from these very reports."""
    if released.speed is None or history.news_at is not None:
        return False
    slots = {lot.lot: lot for lot in released.lots if lot.lot in released.done}
    return (history.good, history.scrap) == (released.good, released.scrap) and all(
        number in slots and (bool(reports.bookings) or _agree(event, slots[number]))
        for number, event in reports.lots.items()
    )


def _agree(event: Event, slot: LotRun) -> bool:
    return event.time == slot.end and event.started in (None, slot.start)
