"""Few alerts in place of many: one for each cause, and one for a floor that has strayed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lotwise.errors import counted
from lotwise.floor.release import Alert
from lotwise.plant.operations import Key
from lotwise.plant.units import in_days, spoken

_FEWEST_OF_A_CAUSE = 3
_NAMED = 3

_PLURALS = {
    "order-late": ("orders miss their due dates", "replan, or tell the customers"),
    "deadline-missed": ("orders miss their deadlines", "replan, or tell the customers"),
    "horizon-passed": ("orders end after the horizon", "replan, or lengthen the horizon"),
    "order-short": ("orders end short", "add remake orders and replan"),
    "will-starve": ("operations will starve", "expect pauses, or replan"),
    "max-wait-broken": ("operations have lots past their max_wait", "inspect them, or replan"),
    "link-broken": ("operations miss their links", "replan, or ease the links"),
    "lot-overdue": ("lots are overdue", "look at the machines, or book the lots"),
    "off-plan": ("reports differ from the plan", "reverse those that are wrong, or replan"),
}


class Effect(NamedTuple):
    alert: Alert
    cause: str = ""
    """What it follows from, as a clause: "CUT-1 is down"."""


def strayed(operations: Sequence[Key]) -> Alert:
    some = _some([str(key) for key in operations[: _NAMED + 1]])
    return Alert(
        "floor-strayed",
        f"the floor has strayed from the plan, with {len(operations):,} operations out of turn, "
        f"interrupted or overdue ({some}): replan",
    )


def grouped(effects: Iterable[Effect], most_of_a_kind: int) -> Iterator[Alert]:
    kinds: dict[str, dict[str, list[Alert]]] = defaultdict(lambda: defaultdict(list))
    for alert, cause in effects:
        kinds[alert.kind][cause].append(alert)
    for kind, causes in kinds.items():
        singles = []
        for cause, alerts in causes.items():
            if cause and len(alerts) >= _FEWEST_OF_A_CAUSE:
                yield _one_for(alerts, f"{cause}, so ")
            else:
                singles += [_led_by(cause, alert) for alert in alerts]
        is_too_many = kind in _PLURALS and len(singles) > most_of_a_kind
        yield from [_one_for(singles)] if is_too_many else singles


def _led_by(cause: str, alert: Alert) -> Alert:
    return alert._replace(message=f"{cause}, so {alert.message}") if cause else alert


def _one_for(alerts: Iterable[Alert], lead: str = "") -> Alert:
    """It has the figures of the worst."""
    ranked = sorted(alerts, key=lambda alert: (-alert.seconds, -alert.pieces))
    what, advice = _PLURALS[ranked[0].kind]
    worst = _some([_brief(alert) for alert in ranked[: _NAMED + 1]])
    return ranked[0]._replace(
        message=f"{lead}{len(ranked):,} {what} ({worst}): {advice}",
        orders=tuple(dict.fromkeys(alert.order for alert in ranked)),
    )


def _brief(alert: Alert) -> str:
    name = f"{alert.order}/{alert.step}" if alert.step else alert.order
    if alert.pieces:
        return f"{name} by {counted(alert.pieces, 'piece')}"
    worded = spoken if alert.step else in_days
    return f"{name} by {worded(alert.seconds)}" if alert.seconds else name


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMED]) + (", …" if len(names) > _NAMED else "")
