"""Puts a list's orders in place of the plant's own, and keeps what stays true of those."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from lotwise.errors import listed
from lotwise.files.order_lists.reading import Listing, read_list
from lotwise.files.tables.assembly import Assembly
from lotwise.files.tables.layout import TABLES
from lotwise.files.tables.sheets import rows_of
from lotwise.files.text import notices
from lotwise.plant import spelling

ById: TypeAlias = Mapping[str, dict[str, Any]]


def take_orders(
    assembly: Assembly, path: Path, *, skip_unknown: bool = False, booked: Collection[str] = ()
) -> Listing:
    """`booked` has the orders on which the floor has reported work."""
    own = assembly.orders()
    listing = read_list(path, assembly.document, own, skip_unknown)
    assembly.mistakes += listing.remarks.mistakes
    if listing.columns.missing:
        return listing
    assembly.replace_orders(listing.orders.rows)
    taken = assembly.orders()
    gone = {*own, *listing.orders.ids} - taken.keys()
    _keep_done(assembly, listing, own, gone)
    _count_deliveries_once(assembly, listing, own, {*assembly.done, *booked})
    _keep_traits(path.name, own, taken)
    _tell_what_is_undone(path.name, own, taken)
    _drop_ties(assembly, path.name, gone)
    return listing


def _keep_done(assembly: Assembly, listing: Listing, own: ById, gone: Collection[str]) -> None:
    """A list says what is wanted. What the floor has done stays true, if the order stays."""
    taken, title = assembly.orders(), listing.name
    other = {name for name in own if name in taken and not _is_same(own[name], taken[name])}
    left_out = [name for name in assembly.done if name in gone or name in other]
    for name in left_out:
        del assembly.done[name]
    what = "lacks the order or gives it another product, so 'done' is left out for"
    _tell(f"{title} {what}", left_out)
    if listing.done:
        _tell(f"{title}: its sheet done replaces the plant's 'done' of", assembly.done)
        rows = rows_of(TABLES["done"], listing.done, assembly.mistakes, foreign=True)
        assembly.done = assembly.done_in(rows)
    else:
        _tell(f"{title}: the plant's 'done' is kept for", assembly.done)


def _count_deliveries_once(
    assembly: Assembly, listing: Listing, own: ById, known: Collection[str]
) -> None:
    """Pieces delivered since the plant's quantity was set are among the work that is `known`."""
    taken, whole_of = assembly.orders(), listing.orders.ordered
    begun = [name for name in whole_of if name in known and name in taken]
    for name in begun:
        before = spelling.count(own.get(name, {}).get("quantity"))
        counted_from = min(before, whole_of[name]) if isinstance(before, int) else whole_of[name]
        taken[name]["quantity"] = max(taken[name]["quantity"], counted_from)
    rest = [name for name in whole_of if name not in begun]
    _tell(f"{listing.name}: what is delivered or made already is taken off the quantity of", rest)
    _tell(f"{listing.name}: what is delivered is taken to be among the work done on", begun)


def _keep_traits(title: str, own: ById, taken: ById) -> None:
    kept = [
        name
        for name, order in own.items()
        if order.get("traits")
        and name in taken
        and _is_same(order, taken[name])
        and "traits" not in taken[name]
    ]
    for name in kept:
        taken[name]["traits"] = own[name]["traits"]
    _tell(f"{title} gives no traits, so the plant's are kept for", kept)


def _tell_what_is_undone(title: str, own: ById, taken: ById) -> None:
    both = [(name, order, taken[name]) for name, order in own.items() if name in taken]
    revived = [
        name
        for name, old, new in both
        if spelling.flag(old.get("cancelled")) is True and "cancelled" not in new
    ]
    remakes = [name for name, old, new in both if old.get("replaces") and "replaces" not in new]
    _tell(f"{title} does not say 'cancelled' as the plant does, so work is planned for", revived)
    _tell(f"{title} does not say 'replaces' as the plant does, so it is left out for", remakes)


def _drop_ties(assembly: Assembly, title: str, gone: Collection[str]) -> None:
    """A pin or link must not keep a list out because its order is finished."""
    taken = assembly.orders()

    def order_gone(operation: object) -> str | None:
        text = str(operation)
        orders = [text[:n] for n, character in enumerate(text) if character == "/"]
        if any(order in taken for order in orders):
            return None
        return next((order for order in orders if order in gone), None)

    for key, ends in (("pins", ("operation",)), ("links", ("from", "to"))):
        rows = assembly.document.get(key)
        if not isinstance(rows, list):
            continue
        dropped: dict[int, str] = {}
        for index, row in enumerate(rows):
            orders = (order_gone(row.get(end)) for end in ends if isinstance(row, dict))
            if order := next(filter(None, orders), None):
                dropped[index] = order
        assembly.drop(key, dropped)
        names = dict.fromkeys(dropped.values())
        _tell(f"{title} has no work for the order, so the {key} are left out for", names)


def _is_same(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    return spelling.name(old.get("product")) == spelling.name(new.get("product"))


def _tell(what: str, orders: Collection[str]) -> None:
    if orders:
        notices.warning("%s %s", what, listed(orders))
