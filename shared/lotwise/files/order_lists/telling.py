"""What a list gave, in a few notes."""

from collections import defaultdict

from lotwise.errors import counted, listed
from lotwise.files.order_lists.difference import Difference
from lotwise.files.order_lists.reading import Listing
from lotwise.files.text import notices

_MOST_REASONS = 8


def tell_reading(listing: Listing) -> None:
    """Also for a list with mistakes, which this may explain."""
    columns, title = listing.columns, listing.name
    named = ((heading, columns.name_of(heading)) for heading in listing.grid.headings)
    taken = [
        f"{heading.text!r} as {name}"
        for heading, name in named
        if name and heading.plain_column != name and heading not in columns.mapped
    ]
    if columns.export.system or taken:
        source = f" as an export of {columns.export.system}" if columns.export.system else ""
        how = f", with {', '.join(taken)}" if taken else ""
        notices.warning("%s was read%s%s", title, source, how)
    for text in listing.remarks.hidden:
        notices.warning("%s, %s", title, text)
    _tell_skipped(listing)


def tell_difference(listing: Listing, difference: Difference) -> None:
    changed = [f"{name} ({', '.join(changes)})" for name, changes in difference.changed.items()]
    kinds = {"new": difference.new, "changed": changed, "gone": difference.gone}
    parts = [f"{len(names):,} {kind}: {listed(names, 5)}" for kind, names in kinds.items() if names]
    read = counted(len(listing.orders.rows), "order")
    notices.warning("%s: %s read; %s", listing.name, read, "; ".join(parts) or "nothing changes")


def _tell_skipped(listing: Listing) -> None:
    rows_with: dict[str, list[str]] = defaultdict(list)
    for number, skipped in sorted(listing.remarks.skipped.items()):
        rows_with[skipped.reason].append(str(number))
    reasons = list(rows_with.items())
    for reason, rows in reasons[:_MOST_REASONS]:
        word = "row" if len(rows) == 1 else "rows"
        notices.warning("%s: skipped %s %s: %s", listing.name, word, listed(rows), reason)
    if rest := [row for _, rows in reasons[_MOST_REASONS:] for row in rows]:
        notices.warning("%s: skipped for other reasons: rows %s", listing.name, listed(rest))
