"""Plans whose machines and sequences a test gives."""

from lotwise.plant.operations import operations_of
from lotwise.schedule.model import Schedule
from lotwise.timing.network import Network
from lotwise.timing.retime import retimed


def in_turn(example, **machines):
    """The orders one after the other, each on the machine given for it or else the first."""
    chosen = {
        op.key: machines.get(op.order.id, example.machines_for(op.step)[0])
        for op in operations_of(example)
    }
    network = Network(example, operations_of(example, machines=chosen))
    return retimed(example, Schedule(network.runs(range(network.size), [*chosen.values()])))
