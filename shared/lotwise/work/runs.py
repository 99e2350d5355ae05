"""An operation and its lots in time: what has been reported, and what lies ahead."""

from collections.abc import Iterator
from typing import NamedTuple

from lotwise.plant.operations import Key


class LotRun(NamedTuple):
    lot: int
    pieces: int
    good: int
    start: int
    end: int
    machine: str = ""
    """Where it was worked, if not on the operation's machine."""
    booked: int = 0
    """The pieces that are through, of a lot that is not complete."""
    resumes: int | None = None
    """When work starts on the rest of such a lot."""
    planned: int | None = None
    """On the first step: the pieces of the order that it stands for, if it had more or fewer."""

    @property
    def ahead(self) -> int:
        """The start of the work that is still to be reported."""
        return self.start if self.resumes is None else self.resumes

    @property
    def stands_for(self) -> int:
        """On the first step: so many of the order's pieces."""
        return self.pieces if self.planned is None else self.planned


class Run(NamedTuple):
    """An operation on its machine."""

    order: str
    step: str
    machine: str
    start: int
    end: int
    lots: tuple[LotRun, ...]
    frozen: bool = False
    """It kept its machine and its turn when the rest was planned anew."""
    started: bool = False
    done: tuple[int, ...] = ()
    """The lots that are complete."""
    good: int | None = None
    """The good pieces booked on it. A plan from scratch does not say."""
    scrap: int = 0
    closed: bool = False
    """It ends with what is booked: by a final booking, or because its order is cancelled."""
    resumes: int | None = None
    """When it is set up again, if it has begun and does not hold its machine."""
    speed: float | None = None
    """Its lots take this many times their planned time, by its reports so far."""
    began_on: str = ""
    """The machine of its last report, if its rest has been moved to another."""
    setup: int | None = None
    """The working seconds of its last setup, with the changeover. A file need not say."""

    @property
    def key(self) -> Key:
        return Key(self.order, self.step)

    @property
    def ahead(self) -> int:
        """When it takes its machine for the last time."""
        return self.start if self.resumes is None else self.resumes

    @property
    def open_lots(self) -> list[LotRun]:
        done = set(self.done)
        return [lot for lot in self.lots if lot.lot not in done]

    @property
    def open_scrap(self) -> int:
        """What has been booked as lost on the lot that has begun."""
        lost = sum(lot.pieces - lot.good for lot in self.lots if lot.lot in self.done)
        return max(0, self.scrap - lost)

    @property
    def has_made_pieces(self) -> bool:
        """Then its first setup lies behind it."""
        return bool(self.done) or any(lot.booked for lot in self.lots)

    @property
    def is_finished(self) -> bool:
        return self.closed or (self.started and len(self.done) == len(self.lots))

    @property
    def is_running(self) -> bool:
        return self.started and not self.is_finished and self.resumes is None

    @property
    def awaits_setup(self) -> bool:
        return bool(self.lots) and not self.is_finished and not self.is_running

    @property
    def is_given(self) -> bool:
        """Frozen with no word on what is booked, so that all of it counts as fact."""
        return self.frozen and self.good is None

    def is_placed_like(self, other: "Run") -> bool:
        """On the same machine, with the same lots at the same times."""
        place = self.machine, self.start, self.end, self.lots
        return place == (other.machine, other.start, other.end, other.lots)

    def end_of(self, lot: int) -> int | None:
        """Of the lot with that number, if it has that."""
        return next((own.end for own in self.lots if own.lot == lot), None)

    def machines(self) -> Iterator[str]:
        """All that it has run or will run on."""
        yield self.machine
        yield from filter(None, (self.began_on, *(lot.machine for lot in self.lots)))


class SetUp(NamedTuple):
    """What a machine is set up for, by the floor's reports."""

    machine: str
    order: str
    """That of the operation that it ran last."""
    since: int
    traits: tuple[tuple[str, str], ...]
