"""Which operation has each machine: of those that have begun there, the one last reported."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from lotwise.plant.spans import NEVER
from lotwise.work.forecast import Forecast

_STRANGER = -1


class Stint(NamedTuple):
    """How a running operation goes on."""

    since: int
    is_set_up: bool
    """If not, its setup follows `since`."""
    first_lot: int
    """No open lot starts earlier."""


class Occupancy(NamedTuple):
    stints: dict[int, Stint]
    """Of the running operations."""
    reported: dict[str, int]
    """Each machine's latest report."""


class _Use(NamedTuple):
    time: int
    is_open: bool  # in one instant, what ends goes before what goes on,
    is_start: bool  # and pieces go before a start
    op: int


class Holders:
    def __init__(self, shared: Collection[str]) -> None:
        self._shared = shared
        self._forecasts: dict[int, Forecast] = {}
        self._uses: dict[str, dict[int, _Use]] = defaultdict(dict)
        self._modest: dict[str, dict[int, _Use]] = defaultdict(dict)
        """What takes no time, or only a later step shows to have begun, displaces nothing."""

    def update(self, op: int, forecast: Forecast) -> None:
        if old := self._forecasts.get(op):
            for machine in (old.machine, *old.history.uses):
                self._uses[self._place(machine, op)].pop(op, None)
                self._modest[self._place(machine, op)].pop(op, None)
        self._forecasts[op] = forecast
        if forecast.start is None:
            return
        uses, order = forecast.history.uses, forecast.operation.order
        is_start = bool(forecast.history.restarts)
        if uses and forecast.operation.work:
            for machine, time in uses.items():
                self._uses[self._place(machine, op)][op] = _Use(
                    time, not forecast.is_over, is_start, op
                )
        elif (uses or not order.done) and _may_hold(forecast):
            place = self._place(forecast.machine, op)
            self._modest[place][op] = _Use(forecast.through or 0, True, is_start, op)

    def settle(self, strangers: Mapping[str, int]) -> Occupancy:
        """`strangers` has each machine's latest report from orders that the plant has dropped."""
        stints, reported = {}, {}
        for machine in self._uses.keys() | self._modest.keys() | strangers.keys():
            stranger = _Use(strangers.get(machine, -NEVER), False, False, _STRANGER)
            uses = sorted([stranger, *self._uses[machine].values()])
            latest = uses.pop()
            rival = uses[-1] if uses else stranger
            reported[machine] = latest.time
            forecast = self._forecasts.get(latest.op)
            is_there = forecast and self._place(forecast.machine, latest.op) == machine
            if forecast and is_there and _may_hold(forecast):
                stints[latest.op] = _stint(forecast, rival.time)
                continue
            modest = max(self._modest[machine].values(), default=latest)
            if modest > latest:
                stints[modest.op] = Stint(modest.time, True, modest.time)
        return Occupancy(stints, reported)

    def _place(self, machine: str, op: int) -> str:
        """In a chamber or an unlimited work centre, each operation has one to itself."""
        return f"\0{op}" if machine in self._shared else machine


def _may_hold(forecast: Forecast) -> bool:
    return not forecast.is_over and not forecast.is_put_off


def _stint(forecast: Forecast, rival: int) -> Stint:
    """It is set up if it has made pieces there since any other operation's report."""
    history, through = forecast.history, forecast.through or 0
    is_set_up = not history.restarts or (
        history.pieces_at is not None and history.pieces_at > rival
    )
    if is_set_up or any(part.end > history.restarts[0] for part in forecast.done.values()):
        return Stint(through, True, through)
    since = next((time for time in history.restarts if time >= rival), history.restarts[-1])
    return Stint(since, False, through)
