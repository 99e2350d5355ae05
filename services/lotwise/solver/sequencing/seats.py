"""The single machines that each operation may take. Insertion knows only groups of alike ones."""

from collections import Counter, defaultdict
from itertools import product
from typing import NamedTuple

from lotwise.kernels.arrays import Array, Ints, ints, zeros
from lotwise.kernels.tables import Row, tabled
from lotwise.solver.shop.builder import ShopBuilder


class Seats(NamedTuple):
    """By operation."""

    first: Ints
    option: Ints
    machine: Ints


class Machines(NamedTuple):
    """As the frozen work leaves them."""

    free: Ints
    kind: Ints


class Seating:
    """An operation that keeps no other from its machine gets one to itself."""

    def __init__(self, builder: ShopBuilder) -> None:
        self._builder, self._problem = builder, builder.problem
        self._numbers = {name: number for number, name in enumerate(builder.plant.work_center_of)}
        self._free = self._frozen_until()
        self._kinds = [builder.lines.last_kind(name) for name in self._numbers]
        self.names: list[str] = []
        """Of each seat's machine."""
        self.seats = tabled(Seats, map(self._seats_of, range(len(builder.network.operations))))
        self.machines = Machines(ints(self._free), ints(self._kinds))
        self.is_crewed = self._crewed()
        """For each operation, whether it needs a pool that could run short."""

    def seat_of(self, op: int, machine: str) -> int:
        return self.names.index(machine, self.seats.first[op], self.seats.first[op + 1])

    def _crewed(self) -> Array:
        """A pool is ample if it has enough for all machines at once."""
        shop, resources, seats = self._builder.shop, self._builder.resources, self.seats
        is_crewed = zeros(len(self._builder.network.operations))
        most: dict[int, Counter[int]] = defaultdict(Counter)
        users: dict[int, list[int]] = defaultdict(list)
        for needs, op in product((shop.needs, shop.setters), range(len(is_crewed))):
            for need in range(needs.first[op], needs.first[op + 1]):
                pool = needs.pool[need]
                users[pool].append(op)
                for seat in range(seats.first[op], seats.first[op + 1]):
                    machine = seats.machine[seat]
                    most[pool][machine] = max(most[pool][machine], needs.wanted[need])
        standing = {booking.resource for booking in resources.standing}
        for pool, ops in users.items():
            if pool in standing or most[pool].total() > resources.capacities[pool]:
                is_crewed[ops] = 1
        return is_crewed

    def _frozen_until(self) -> list[int]:
        free = dict.fromkeys(self._numbers, 0)
        for run in self._problem.fixed.values():
            if run.machine in free and (run.end > self._problem.now or run.awaits_setup):
                # At the same instant as one that takes no time, another could take its turn.
                free[run.machine] = max(free[run.machine], run.end + (run.ahead == run.end))
        return list(free.values())

    def _seats_of(self, op: int) -> list[Row]:
        if op in self._problem.fixed:
            return []
        builder, seats = self._builder, list[Row]()
        has_lots = bool(builder.network.operations[op].lots)
        for option, group in enumerate(builder.choices.groups[op], builder.shop.options.first[op]):
            for name in group:
                is_shared = has_lots and name not in builder.plant.unlimited
                seats.append((option, self._numbers[name] if is_shared else self._own_machine()))
                self.names.append(name)
        return seats

    def _own_machine(self) -> int:
        self._free.append(0)
        self._kinds.append(0)
        return len(self._free) - 1
