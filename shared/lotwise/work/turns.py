"""The changeovers that follow from the turns on each machine."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lotwise.plant.changeovers import Traits
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key, step_at
from lotwise.plant.parts import Step
from lotwise.work.runs import Run, SetUp


class Turn(NamedTuple):
    """An operation that is yet to be set up."""

    run: Run
    old: Traits
    new: Traits
    after: Run | None
    """None if it finds the machine as it is now."""
    changeover: int


def states_of(plant: Plant, reported: Iterable[SetUp] = ()) -> dict[str, Traits]:
    """What each machine with changeovers is set up for now."""
    states = {machine: plant.set_up_for(machine) for machine in plant.changeovers}
    return states | {state.machine: state.traits for state in reported if state.machine in states}


def turns_of(plant: Plant, runs: Iterable[Run], reported: Iterable[SetUp] = ()) -> Iterator[Turn]:
    """On the machines with changeovers, in the order of time."""
    states, last = states_of(plant, reported), dict[str, Run]()
    waiting = (run for run in runs if run.machine in states and run.awaits_setup)
    for run in sorted(waiting, key=lambda run: (run.ahead, run.end)):
        old, new = states[run.machine], traits_at(plant, run.key)
        seconds = plant.changeovers[run.machine].between(old, new)
        yield Turn(run, old, new, last.get(run.machine), seconds)
        states[run.machine], last[run.machine] = new, run


def changeover_in(plant: Plant, step: Step, run: Run) -> int:
    """What the run's setup has beyond that of its step."""
    if run.setup is None or run.machine not in plant.changeovers:
        return 0
    return max(0, run.setup - plant.step_on(step, run.machine).setup)


def total_changeover(
    plant: Plant, runs: Sequence[Run], reported: Iterable[SetUp] = ()
) -> int | None:
    """The working seconds of those done and those ahead. None if the plant has no changeovers."""
    if not plant.changeovers:
        return None
    set_up = (run for run in runs if not run.awaits_setup)
    done = sum(changeover_in(plant, step_at(plant, run.key), run) for run in set_up)
    return done + sum(turn.changeover for turn in turns_of(plant, runs, reported))


def traits_at(plant: Plant, key: Key) -> Traits:
    return plant.traits(plant.orders[key.order], step_at(plant, key))
