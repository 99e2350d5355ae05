"""Edits on top of the current release, whichever release they were made on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lotwise.errors import BadInput, LotwiseError, Mistakes
from lotwise.floor.dropping import running_orders
from lotwise.floor.release import Document, Release, State
from lotwise.gateway.drafts.changes import Change, changes
from lotwise.gateway.drafts.edits import Edit, edited
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant
from lotwise.schedule.model import Schedule

_MOST_MISTAKES = 5
_UNKNOWN_PAST = "The release that this edit was made on is no longer kept, so nobody can tell"


class EditEffect(NamedTuple):
    """Of one edit."""

    changes: list[str]
    problem: str = ""
    """Why it is left out."""
    overwrites: Sequence[str] = ()
    """What others have released about the same orders or parts, unseen by its planner."""


class Draft(NamedTuple):
    plant: Plant
    release: Release
    effects: list[EditEffect]
    booked: list[str]
    """The orders on which the floor has reported work."""

    def document(self) -> Document:
        return {
            "release": self.release.id,
            "estimator": self.release.estimator,
            "hold": self.release.hold_rule,
            "plant": self.plant.document,
            "booked": self.booked,
            "edits": [effect._asdict() for effect in self.effects],
        }

    def require_settled(self) -> None:
        for number, effect in enumerate(self.effects, 1):
            if effect.problem:
                raise BadInput(f"edit {number}: {effect.problem}")
            if effect.overwrites:
                raise LotwiseError(
                    f"edit {number} would overwrite what has been released since "
                    f"({effect.overwrites[0]}); leave it out, "
                    f"or set its `seen` to {self.release.id}"
                )


def drafted(state: State, edits: Sequence[Edit], seen: Mapping[str, Plant | None]) -> Draft:
    """`seen` has the plant of each earlier release that an edit names, or None if it is gone."""
    plant = state.release.plant
    effects = []
    since = {name: changes(old, plant) if old else None for name, old in seen.items()}
    for edit in edits:
        try:
            new = _applied(plant, edit, state.schedule)
        except BadInput as error:
            effects.append(EditEffect([], _brief(error)))
            continue
        own = changes(plant, new)
        overwrites = _overwritten(own, since.get(edit.seen, []))
        effects.append(EditEffect([change.text for change in own], overwrites=overwrites))
        plant = new
    booked = sorted({run.order for run in state.schedule.runs if run.started})
    return Draft(plant, state.release, effects, booked)


def _applied(plant: Plant, edit: Edit, revised: Schedule) -> Plant:
    if edit.plant is not None:
        edit = edit.model_copy(update={"plant": parse_plant(edit.plant).document})
    new = parse_plant(edited(dict(plant.document), edit, plant.timeline, running_orders(revised)))
    if new.name != plant.name:
        raise BadInput(f"this is the plant {new.name}, and the draft is for {plant.name}")
    _require_binding(new, [name for name, pin in edit.pins.items() if pin], revised)
    return new


def _require_binding(plant: Plant, pinned: Sequence[str], revised: Schedule) -> None:
    """A replan would pass over such a pin without a word."""
    begun = {str(run.key) for run in revised.runs if run.started or run.closed}
    for name in pinned:
        if name in begun or name not in plant.pins:
            raise BadInput(f"{name} has begun or is cancelled, so it cannot be pinned")
        start, now = plant.pins[name].start, revised.now or 0
        if start is not None and start < now:
            spoken = plant.timeline.spoken
            raise BadInput(f"{spoken(start)} has passed; pin {name} to {spoken(now)} or later")


def _overwritten(own: Sequence[Change], others: Sequence[Change] | None) -> list[str]:
    if others is None:
        return [_UNKNOWN_PAST]
    subjects = {change.subject for change in own}
    return [change.text for change in others if change.subject in subjects]


def _brief(error: BadInput) -> str:
    """A planner who has filled in a form knows the field, and not its place in the file."""
    if not isinstance(error, Mistakes):
        return str(error)
    words = []
    for place, advice in error.mistakes[:_MOST_MISTAKES]:
        field = place.rpartition("]")[2].removeprefix(".")
        words.append(f"{field}: {advice}" if field else advice)
    return ". ".join(words)
