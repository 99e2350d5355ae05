"""What a release fixes for good: who follows whom on each unit of each resource."""

from collections import Counter
from typing import NamedTuple

from lotwise.floor.release import Release
from lotwise.holding.rule import Pricer
from lotwise.kernels.arrays import ints
from lotwise.plant.chambers import Spaces
from lotwise.plant.model import Resource
from lotwise.plant.operations import Key
from lotwise.timing.network import Hold, Network, network_of, with_setups
from lotwise.timing.sequences import chains_ahead
from lotwise.work.hold_rules import HoldRule
from lotwise.work.loads import loads_of

UNPLANNED = -1
IN_FULL = -1


class HoldName(NamedTuple):
    """It stays the same when lots come or go."""

    resource: Resource
    operation: Key
    lot: int | None
    is_for_setup: bool


def name_of(network: Network, hold: Hold) -> HoldName:
    key = network.operations[network.owner[hold.take]].key
    return HoldName(hold.resource, key, network.lot_number(hold.take), network.is_for_setup(hold))


class ReleasedSequences:
    def __init__(self, release: Release) -> None:
        self.plant = release.plant.with_breakdowns(release.plan.breakdowns)
        self.hold_rule = release.hold_rule
        runs = with_setups(self.plant, release.plan.runs, release.plan.set_up_for)
        self.runs = {run.key: run for run in runs}
        """Those of the plan, each with its setup."""
        self.network = network = network_of(self.plant, release.plan)
        self.pricer = Pricer(network) if self.hold_rule == HoldRule.PRICED else None
        times, past = network.times_of(release.plan), network.past_of(release.plan)
        holds = network.held_as_placed(network.machines_of(release.plan))
        self.holds = {name_of(network, hold): index for index, hold in enumerate(holds)}
        self.ranks = [times[hold.take] for hold in holds]
        self.resources = {resource: n for n, resource in enumerate(_resources(release))}
        chains = chains_ahead(network, release.plan, holds)
        self.slot_hold = ints(hold for chain in chains for hold in chain)
        """The chains end to end, each hold once for each of its units."""
        self.slot_unit = ints(unit for unit, chain in enumerate(chains) for _ in chain)
        units = Counter(self.slot_hold.tolist())

        def shared(index: int, hold: Hold) -> int:
            may_share = hold.resource.kind == "pool" or times[hold.take] == times[hold.free]
            is_short = units[index] < hold.amount and not past[hold.take]
            return units[index] if may_share and is_short else IN_FULL

        self.shared = ints([*(shared(*pair) for pair in enumerate(holds)), IN_FULL])
        """For each hold, and last for any unplanned one: its units, if it has fewer than it needs.

        It then takes no time, or works other hours than those that it shares them with.
        """
        later = (holds[hold].take for chain in chains for hold in chain[1:])
        self.followers = {network.owner[until] for _, _, until in network.links} | {
            network.owner[take] for take in later if network.lot_number(take) in (None, 1)
        }
        """The operations whose start waits for some other."""
        self.latest: dict[int, int] = {}
        """For some operations, a time beyond which the plan's own times do not hold them back."""
        self.spaces = Spaces(self.plant)
        self.fired = [op for op in range(len(network.operations)) if self._may_be_fired(op)]
        self.turns = {
            (network.index[lot.key], lot.lot, load.machine): turn
            for turn, load in enumerate(loads_of(self.plant, runs))
            for lot in load.lots
        }
        """Of each lot's load, by operation, lot and chamber."""
        self.left_behind: dict[tuple[int, int], int] = {}
        """By operation and lot, the turns of the loads that are to go without them."""

    def _may_be_fired(self, op: int) -> bool:
        step, chambers = self.network.operations[op].step, self.plant.chambers
        return bool(chambers) and not chambers.keys().isdisjoint(self.plant.machines_for(step))


def _resources(release: Release) -> list[Resource]:
    """All that its events can name."""
    plant, plan = release.plant, release.plan
    used = (machine for run in plan.runs for machine in run.machines())
    machines = dict.fromkeys([*plant.work_center_of, *plan.former_machines, *used])
    return [
        *(Resource("pool", name) for name in plant.pools),
        *(Resource("carrier", name) for name in plant.carriers),
        *(Resource("storage", name) for name in plant.storages),
        *(Resource("machine", name) for name in machines),
    ]
