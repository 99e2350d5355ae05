"""Which events are one and the same, and which of them each reversal means.

Both follow from the set of events alone, so a later event may change either.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from lotwise.work.events import Event, Identity, Kind

K = TypeVar("K")


class Ruling(NamedTuple):
    reversal: Event
    candidates: tuple[Event, ...]
    """The events that it could mean."""
    meant: Event | None


class Register:
    """An event with no source is an echo of any that has a source, its id and its content.

    Stores of earlier releases hold events in that form, and their senders may repeat them.
    """

    def __init__(self) -> None:
        self._events: dict[Identity, Event] = {}
        self._by_name: dict[str, list[Event]] = defaultdict(list)
        self._originals: dict[Identity, list[Event]] = {}
        """Of each echo."""
        self._reversals: dict[str, list[Event]] = defaultdict(list)
        """By the id that they name."""
        self._reversed: dict[str, set[Identity]] = {}
        """By the id under which they were reversed."""
        self._doubts: dict[str, list[Ruling]] = {}

    def __contains__(self, event: Event) -> bool:
        return event.identity in self._events

    def stands(self, event: Event) -> bool:
        if self.is_echo(event):
            return False
        return not any(event.identity in self._reversed.get(name, ()) for name in event.names)

    def is_echo(self, event: Event) -> bool:
        return event.identity in self._originals

    def is_named(self, event: Event) -> bool:
        """By a reversal, whether or not that means it."""
        return any(self._reversals.get(name) for name in event.names)

    def other_forms(self, event: Event) -> list[Event]:
        """The same event with a source if it has none, and without if it has one."""
        if event.source:
            bare = (self._events.get(Identity("", name)) for name in event.names)
            return [other for other in bare if other and _says_the_same(event, other)]
        namesakes = self._by_name.get(event.id, ())
        return [other for other in namesakes if other.source and _says_the_same(event, other)]

    def doubts(self) -> list[Ruling]:
        """On the reversals that could mean several events."""
        doubts = [ruling for rulings in self._doubts.values() for ruling in rulings]
        return sorted(doubts, key=lambda ruling: ruling.reversal.rank)

    def add(self, event: Event) -> list[Event]:
        """In place of any of its identity. Returns the others that may now stand or fall."""
        old = self._events.get(event.identity)
        affected = self.remove(old) if old else []
        self._events[event.identity] = event
        for name in event.names:
            self._by_name[name].append(event)
        if event.type == Kind.REVERSED:
            self._reversals[event.event].append(event)
        others = self.other_forms(event)
        for other in others:
            echo, original = (other, event) if event.source else (event, other)
            self._originals.setdefault(echo.identity, []).append(original)
        return [*affected, *others, *self._judge_around(event)]

    def remove(self, event: Event) -> list[Event]:
        """Returns the others that may now stand or fall."""
        others = self.other_forms(event)
        for other in others:
            echo, original = (other, event) if event.source else (event, other)
            _take_out(self._originals, echo.identity, original)
        if event.type == Kind.REVERSED:
            _take_out(self._reversals, event.event, event)
        for name in event.names:
            _take_out(self._by_name, name, event)
        del self._events[event.identity]
        return [*others, *self._judge_around(event)]

    def _judge_around(self, event: Event) -> list[Event]:
        names = [*event.names, event.event] if event.type == Kind.REVERSED else event.names
        changed = {identity for name in names for identity in self._judge(name)}
        return [self._events[identity] for identity in sorted(changed) if identity in self._events]

    def _judge(self, name: str) -> set[Identity]:
        """Goes through the reversals that name this id. Returns the events that it changes for."""
        before = self._reversed.pop(name, set())
        self._doubts.pop(name, None)
        if name not in self._reversals:
            return before
        reversals = [event for event in self._reversals[name] if not self.is_echo(event)]
        rulings = [self._ruling(reversal) for reversal in reversals]
        self._reversed[name] = {ruling.meant.identity for ruling in rulings if ruling.meant}
        # A reversal that names the source is the mend for one that left it open.
        settled = {ruling.meant for ruling in rulings if ruling.reversal.event_source is not None}
        unclear = (ruling for ruling in rulings if len(ruling.candidates) > 1)
        doubts = [ruling for ruling in unclear if settled.isdisjoint(ruling.candidates)]
        if doubts:
            self._doubts[name] = doubts
        return before ^ self._reversed[name]

    def _ruling(self, reversal: Event) -> Ruling:
        candidates = self._candidates(reversal)
        likely = candidates
        if len(likely) > 1:  # a line whose count reaches this id later must not undo the reversal
            likely = [event for event in likely if event.time <= reversal.time] or likely
        if len(likely) > 1:  # an earlier release may have stored it without the reversal's source
            likely = [event for event in likely if reversal.source and not event.source]
        is_clear = len(likely) == 1 and likely[0].type != Kind.REVERSED
        return Ruling(reversal, tuple(candidates), likely[0] if is_clear else None)

    def _candidates(self, reversal: Event) -> list[Event]:
        """Those of its own source come before others, and an `id` before an id in `data`."""
        name, is_named = reversal.event, reversal.event_source is not None
        source = reversal.event_source if is_named else reversal.source
        namesakes = [
            event for event in self._by_name.get(name, ()) if event.identity != reversal.identity
        ]
        own = _by_id_first([event for event in namesakes if event.source == source], name)
        if any(event.type != Kind.REVERSED for event in own):
            return self._without_echoes(own)
        others = [event for event in namesakes if event.type != Kind.REVERSED]
        if is_named:
            others = [event for event in others if not event.source and not self.is_echo(event)]
        return self._without_echoes([*own, *_by_id_first(others, name)])

    def _without_echoes(self, events: Iterable[Event]) -> list[Event]:
        found = {real for event in events for real in self._originals.get(event.identity, [event])}
        return sorted(found, key=lambda event: event.rank)


def unreversed(events: Iterable[Event]) -> list[Event]:
    """Each once."""
    register, latest = Register(), {event.identity: event for event in events}
    for event in latest.values():
        register.add(event)
    return [event for event in latest.values() if register.stands(event)]


def _says_the_same(one: Event, other: Event) -> bool:
    return one._replace(id=other.id, source=other.source, data_id=other.data_id) == other


def _by_id_first(events: list[Event], name: str) -> list[Event]:
    return [event for event in events if event.id == name] or events


def _take_out(lists: dict[K, list[Event]], key: K, event: Event) -> None:
    lists[key].remove(event)
    if not lists[key]:
        del lists[key]
