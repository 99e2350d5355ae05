"""Numbers the resources and clocks of a shop, and notes what is booked before any job is."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from lotwise.plant.clock import Clock
from lotwise.plant.model import Plant, Resource
from lotwise.plant.spans import NEVER, Span
from lotwise.solver.machines import Group
from lotwise.solver.shop.profiles import Profiles, book, empty_profiles, stage


class Booking(NamedTuple):
    resource: int
    start: int
    end: int
    amount: int


class Resources:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._numbers: dict[Resource | Group, int] = {}
        self._clock_numbers: dict[int, int] = {}
        self.capacities: list[int] = []
        self.clocks: list[Clock] = []
        self.standing: list[Booking] = []
        """Absences, frozen work and the claims of pins."""
        self.room: Counter[int] = Counter()
        """The most bookings that jobs can have on each resource at a time."""

    def number(self, key: Resource | Group) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.capacities)
            if isinstance(key, Resource):
                self.capacities.append(self._plant.capacity(key))
                for absence in self._plant.absences(key):
                    self.take(key, [(absence.start, absence.end)], absence.count)
            else:
                self.capacities.append(NEVER if key[0] in self._plant.unlimited else len(key))
        return self._numbers[key]

    def clock_number(self, clock: Clock) -> int:
        if id(clock) not in self._clock_numbers:
            self._clock_numbers[id(clock)] = len(self.clocks)
            self.clocks.append(clock)
        return self._clock_numbers[id(clock)]

    def take(self, key: Resource | Group, spans: Iterable[Span], amount: int) -> None:
        resource = self.number(key)
        self.standing += [Booking(resource, start, end, amount) for start, end in spans]

    def profiles(self) -> Profiles:
        """With the standing bookings alone."""
        room = self.room + Counter(booking.resource for booking in self.standing)
        profiles = empty_profiles(self.capacities, [room[r] for r in range(len(self.capacities))])
        for resource, start, end, amount in self.standing:
            book(profiles, resource, stage(profiles, 0, start, end, amount))
        return profiles
