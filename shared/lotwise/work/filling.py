"""Which lots the pieces go into, when bookings name none."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from lotwise.plant.lots import planned_scrap, start_quantity
from lotwise.plant.parts import Order, Product, Step
from lotwise.work.events import Event, Identity, Kind

OPENING = ""
"""The id of the booking that stands for an order's `done`. No event can have it."""


class Share(NamedTuple):
    """What one booking puts into one lot."""

    lot: int
    pieces: int
    scrap: int


def starting_lots(order: Order, product: Product, kept: Mapping[int, int]) -> dict[int, int]:
    """The pieces in each lot that enters the route. The rest is cut round the `kept` lots."""
    sizes, number = dict(kept), 0
    left = start_quantity(order, product.route) - sum(kept.values())
    while left > 0:
        number += 1
        if number not in kept:
            sizes[number] = min(left, product.lot_size)
            left -= sizes[number]
    return dict(sorted(sizes.items()))


def shares_of(
    bookings: Sequence[Event], sizes: Mapping[int, int], completed: Mapping[int, Event]
) -> dict[Identity, list[Share]]:
    """For each booking. They fill the open lots in order, and the last lot takes any excess.

    A lot is open to the bookings before its own `lot-completed`, as far as that leaves room.
    """
    numbers = sorted(sizes.keys() | completed.keys()) or [1]
    room = defaultdict(int, sizes)
    for number, event in completed.items():
        room[number] -= event.pieces
    shares, position = {}, 0
    for booking in bookings:
        placed, rate = 0, Fraction(booking.scrap, booking.pieces or 1)
        parts: list[Share] = []
        shares[booking.identity] = parts
        while placed < booking.pieces:
            number, is_last = numbers[position], position == len(numbers) - 1
            is_open = number not in completed or booking.time <= completed[number].time
            left = booking.pieces - placed
            takes = room[number] if is_open else 0
            pieces = left if is_last else min(left, takes)
            if pieces > 0:
                parts.append(Share(number, pieces, planned_scrap(rate, placed, pieces)))
                room[number] -= pieces
                placed += pieces
            else:
                position += 1
    return shares


def is_in_done(order: Order, event: Event) -> bool:
    """An order's `done` has all that it did before the start, and pieces finished just then."""
    return bool(order.done) and (event.time < 0 or (event.time == 0 and event.pieces > 0))


def opening_goods(order: Order, route: Sequence[Step]) -> list[int]:
    """The good pieces that each step had made at the start, as given or as later steps show."""
    goods, needed = [], 0
    for step in reversed(route):
        goods.append(order.done.get(step.name, needed))
        needed = _most_pieces(goods[-1], step)
    return goods[::-1]


def opening_booking(step: Step, good: int, available: int) -> Event:
    """Those good pieces, with the scrap that the plan expects of them."""
    pieces = max(good, min(_most_pieces(good, step), available))
    return Event(0, OPENING, Kind.PIECES_BOOKED, good=good, scrap=pieces - good, started=0)


def _most_pieces(good: int, step: Step) -> int:
    """The most pieces of which just so many survive."""
    if not good or step.scrap == 1:
        return good
    return (good + Fraction(1, 2)) // (1 - step.scrap)
