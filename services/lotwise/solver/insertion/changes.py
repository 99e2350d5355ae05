"""The random changes that the annealing over insertion tries."""

from lotwise.kernels.kernel import kernel
from lotwise.plant.units import REACH
from lotwise.solver.chance import happens, random_below
from lotwise.solver.insertion.state import Annealing
from lotwise.solver.shop.sketch import EARLY, LATE, STAY, lot_count
from lotwise.solver.shop.tables import NONE, Shop
from lotwise.timing.network import FIRST_LOT

# In percent, of the changes to a job that has such a choice
_OTHER_WISH = 15
_OTHER_WAIT = 20

# Any other change is the first of these that a roll from 0 to 99 is below.
_STAY_OR_GO = 10  # only where moves have a price
_FLIP_ONE = 15
_PULL_FIRST_STEPS = 25
_SWAP_JOBS = 62
_MOVE_JOB = 100

_LONGEST_WAIT = 4  # cycles
_WAIT_SCALES = 5  # each is half the one before
_GATHERINGS_A_LINGERING = 2


@kernel
def change(a: Annealing) -> int:
    """Changes the trial a little, and returns the first position that is affected."""
    count = a.high - a.low
    here = a.low + _random(a, count)
    roll = _random(a, _MOVE_JOB)
    job = a.trial.sequence[here]
    has_loads = a.fired.first[job] < a.fired.first[job + 1]
    if a.choosers[job] and happens(a.counters.seed, _OTHER_WISH):
        _change_wish(a, job)
    elif has_loads and happens(a.counters.seed, _OTHER_WAIT):
        _change_waits(a, job)
    elif roll < _PULL_FIRST_STEPS or count == 1:
        _change_placing(a, job, roll)
    else:
        return _change_sequence(a, here, roll)
    return here


@kernel
def has_choice(shop: Shop, op: int) -> bool:
    has_several = shop.options.first[op + 1] - shop.options.first[op] > 1
    return has_several and not shop.operations.is_plain[op]


@kernel
def _random(a: Annealing, below: int) -> int:
    return random_below(a.counters.seed, below)


@kernel
def _change_placing(a: Annealing, job: int, roll: int) -> None:
    """At one of the job's operations, or on either side of it."""
    slots, placing = a.shop.slots, a.trial.placing
    first, stop = slots.first[job], slots.first[job + 1]
    cut = first + _random(a, stop - first)
    op = slots.op[cut]
    if a.move_price and roll < _STAY_OR_GO:
        if placing[op] == STAY:
            for slot in range(cut, stop):
                placing[slots.op[slot]] = EARLY
        else:
            for slot in range(first, stop):
                placing[slots.op[slot]] = STAY
    elif roll < _FLIP_ONE:
        placing[op] = LATE if placing[op] == EARLY else EARLY
    else:
        for slot in range(first, stop):
            placing[slots.op[slot]] = LATE if slot < cut else EARLY


@kernel
def _change_sequence(a: Annealing, here: int, roll: int) -> int:
    """Gives the job another position, and returns the lower of the two."""
    sequence = a.trial.sequence
    job = sequence[here]
    there = a.low + _random(a, a.high - a.low - 1)
    if there >= here:
        there += 1
    if roll < _SWAP_JOBS:
        sequence[here] = sequence[there]
    else:
        step = 1 if there > here else -1
        for position in range(here, there, step):
            sequence[position] = sequence[position + step]
    sequence[there] = job
    return min(here, there)


@kernel
def _change_wish(a: Annealing, job: int) -> None:
    """Ties one of the job's operations to a machine, or lets it take the best again."""
    shop, wish = a.shop, a.trial.wish
    left = _random(a, a.choosers[job])
    for slot in range(shop.slots.first[job], shop.slots.first[job + 1]):
        op = shop.slots.op[slot]
        if not has_choice(shop, op):
            continue
        if left == 0:
            first, stop = shop.options.first[op], shop.options.first[op + 1]
            wish[op] = NONE if wish[op] != NONE else first + _random(a, stop - first)
        left -= 1


@kernel
def _change_waits(a: Annealing, job: int) -> None:
    """Lets one of the job's operations wait for fuller loads, or fire its lots as they come."""
    shop = a.shop
    first, stop = a.fired.first[job], a.fired.first[job + 1]
    op = a.fired.op[first + _random(a, stop - first)]
    lingers = lot_count(shop, op) == 1 or _random(a, 1 + _GATHERINGS_A_LINGERING) == 0
    waits = a.trial.lingering if lingers else a.trial.gathering
    cycle = shop.work[shop.options.pace[shop.options.first[op]] + FIRST_LOT]
    longest = min((cycle * _LONGEST_WAIT) >> _random(a, _WAIT_SCALES), REACH)
    stops_waiting = waits[op] != 0 and _random(a, 2) == 1
    waits[op] = 0 if stops_waiting else _random(a, longest + 1)
