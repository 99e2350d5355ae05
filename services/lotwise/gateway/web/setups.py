"""What the charts tell of each operation's setup, traits and pin. What it lacks is left out."""

from collections.abc import Iterator

from lotwise.floor.release import Document
from lotwise.plant.clock import after
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key, Operation
from lotwise.schedule.model import Run, Schedule
from lotwise.schedule.pinning import binding_pin
from lotwise.timing.network import Network
from lotwise.work.turns import Turn, turns_of


def setups_view(network: Network, schedule: Schedule) -> dict[Key, Document]:
    plant = network.plant
    rows: dict[Key, Document] = {}
    turns = {turn.run.key: turn for turn in turns_of(plant, schedule.runs, schedule.set_up_for)}
    for operation in network.operations:
        run = schedule.by_key[operation.key]
        row = rows[run.key] = {}
        if operation.setup:
            row["setup"] = _setup(plant, operation, run, turns.get(run.key))
        if traits := plant.traits(operation.order, operation.step):
            row["traits"] = traits
        if pin := binding_pin(plant, run.key, run, schedule.now):
            row["pin"] = {"machine": pin.machine, "start": pin.start}
    return rows


def _setup(plant: Plant, operation: Operation, run: Run, turn: Turn | None) -> Document:
    """The changeover is drawn as the first part of the setup."""
    setting = plant.setup_clock(operation.step, run.machine)
    end = after(setting, run.ahead, operation.setup)
    if not run.awaits_setup:  # the floor may have been quicker
        end = min(end, run.lots[0].start)
    setup: Document = {"takes": operation.setup, "end": end}
    if operation.changeover:
        setup["changeover"] = {
            "takes": operation.changeover,
            "end": min(end, after(setting, run.ahead, operation.changeover)),
            "changes": list(_changes(plant, turn)) if turn else [],
        }
    return setup


def _changes(plant: Plant, turn: Turn) -> Iterator[Document]:
    old, new = dict(turn.old), dict(turn.new)
    for trait, takes in plant.changeovers[turn.run.machine].parts(turn.old, turn.new).items():
        if takes:
            yield {"trait": trait, "from": old.get(trait), "to": new[trait]}
