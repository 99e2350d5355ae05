"""What a release fixes for good: who follows whom on each unit of each resource."""

from collections import Counter
from typing import NamedTuple

from lotwise.floor.release import Release
from lotwise.plant.model import Resource
from lotwise.timing.network import Hold, Network, network_of
from lotwise.timing.sequences import chains_ahead


class HoldName(NamedTuple):
    """It stays the same when lots come or go."""

    resource: Resource
    op: int
    lot: int | None


def name_of(network: Network, hold: Hold) -> HoldName:
    return HoldName(hold.resource, network.owner[hold.take], network.lot_number(hold.take))


class Sequences:
    def __init__(self, release: Release) -> None:
        self.plant = release.plant.with_breakdowns(release.plan.breakdowns)
        self.network = network = network_of(self.plant, release.plan)
        times, past = network.times_of(release.plan), network.past_of(release.plan)
        holds = [*network.holds, *network.machine_holds(network.machines_of(release.plan))]
        names = [name_of(network, hold) for hold in holds]
        chains = chains_ahead(network, release.plan, holds)
        self.chains = [[names[hold] for hold in chain] for chain in chains]
        self.ranks = {name: times[hold.take] for name, hold in zip(names, holds, strict=True)}
        units = Counter(hold for chain in chains for hold in chain)
        self.shared = {
            names[index]: units[index]
            for index, hold in enumerate(holds)
            if units[index] < hold.amount
            and not past[hold.take]
            and (hold.resource.kind == "pool" or times[hold.take] == times[hold.free])
        }
        """Holds with fewer units than they need, as they take no time or work other hours."""
        self.followers = {network.owner[until] for _, _, until in network.links} | {
            name.op for chain in self.chains for name in chain[1:] if name.lot in (None, 1)
        }
        """The operations whose start waits for some other."""
        self.latest: dict[int, int] = {}
        """For some operations, a time beyond which the plan's own times do not hold them back."""
