"""Simulated annealing over the order in which jobs are inserted and where their steps are put."""

import math
from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import Kernel, kernel
from lotwise.plant.units import REACH
from lotwise.requests.problem import LATE_ORDER_MOVES
from lotwise.solver.chance import luck, random_below
from lotwise.solver.insertion.bookings import book_job
from lotwise.solver.insertion.placing import insert
from lotwise.solver.shop.draft import EARLY, LATE, NEAR, STAY, Draft, end_of, start_of
from lotwise.solver.shop.goals import excess_of, lateness_of, price_of_excess
from lotwise.solver.shop.tables import ANY_ORDER, NONE, Shop, Slots
from lotwise.solver.shop.turns import changeover_at, may_follow

_WISH_PERCENT = 15
_WAIT_PERCENT = 20


class Totals(NamedTuple):
    """For each position, over the jobs before it."""

    makespan: Ints
    overrun: Ints  # past deadlines and pins
    strain: Ints  # past the limits that are kept if they can be
    burden: Ints  # the weighted tardiness, or else the sum of the jobs' ends
    late_orders: Ints
    moves: Ints


class Plan(NamedTuple):
    sequence: Ints
    placing: Ints
    wish: Ints
    gathering: Ints
    lingering: Ints
    time: Ints
    option: Ints
    changeover: Ints
    totals: Totals


class Status(NamedTuple):
    """Each is an array of one entry, which a kernel can change."""

    seed: Ints
    booked: Ints  # how many jobs are in the profiles
    is_built: Ints  # whether the current plan has worked out
    effort: Ints
    stuck: Ints  # the last job that could not be inserted, or NONE


class Annealing(NamedTuple):
    shop: Shop
    draft: Draft
    trial: Plan  # its times and options are the draft's
    current: Plan
    best: Plan
    status: Status
    position: Ints  # of each job
    choosers: Ints  # for each job, how many of its operations have unlike machines
    fired: Slots  # for each job, those of its operations that may run in a chamber
    line_count: int
    booked: Ints  # the jobs in the profiles, in turn
    low: int  # moves stay within these positions, and later jobs are left out
    high: int
    effort: int  # operations to place in this call; with 0 the trial is taken as it is
    temperature: int
    tardiness: int
    weight: float  # of the burden, beside the makespan
    firmness: float  # of deadlines and limits, which must outweigh the heaviest order
    now: int
    move_price: float  # a share of the goal; with 0, nothing is kept where it is


def _anneal(a: Annealing) -> int:
    """Returns whether the best plan has changed. Between moves the trial equals the current."""
    improved, until = 0, a.status.effort[0] + a.effort
    while True:
        first, allowed = 0, math.inf
        if a.effort:
            changed = _change(a)
            if a.status.is_built[0]:
                first = changed
                allowed = cost(a, a.current, a.high) + a.temperature * luck(a.status.seed)
        a.status.effort[0] += 1
        if _keeps_precedences(a) and _build(a, first, allowed):
            _copy(a, a.trial, a.current, first)
            a.status.is_built[0] = 1
            if a.high == a.shop.job_count and _is_better(a, a.current.totals, a.best.totals):
                _copy(a, a.current, a.best, 0)
                improved = 1
        else:
            _book_up_to(a, min(first, a.status.booked[0]))
            # Until some trial has worked out, the changes add up.
            if a.status.is_built[0] or not _keeps_precedences(a):
                _copy(a, a.current, a.trial, first)
        if a.status.effort[0] >= until:
            return improved


@kernel
def cost(a: Annealing, plan: Plan, count: int) -> float:
    """It never falls as jobs are added, so a hopeless trial can stop early."""
    totals = plan.totals
    goal = totals.makespan[count] * (0.01 if a.tardiness else 1.0)
    unrest = (_factor(a, totals, count) - 1) * max(0, totals.makespan[count] - a.now)
    excess = price_of_excess(totals.overrun[count], totals.strain[count])
    return goal + unrest + a.weight * totals.burden[count] + a.firmness * excess


@kernel
def _factor(a: Annealing, totals: Totals, count: int) -> float:
    return 1 + a.move_price * (totals.moves[count] + LATE_ORDER_MOVES * totals.late_orders[count])


@kernel
def _is_better(a: Annealing, ours: Totals, theirs: Totals) -> bool:
    count = a.shop.job_count
    if ours.overrun[count] != theirs.overrun[count]:
        return ours.overrun[count] < theirs.overrun[count]
    if ours.strain[count] != theirs.strain[count]:
        return ours.strain[count] < theirs.strain[count]
    our_factor, their_factor = _factor(a, ours, count), _factor(a, theirs, count)
    our_burden, their_burden = ours.burden[count] * our_factor, theirs.burden[count] * their_factor
    if a.tardiness and our_burden != their_burden:
        return our_burden < their_burden
    our_span = (ours.makespan[count] - a.now) * our_factor
    their_span = (theirs.makespan[count] - a.now) * their_factor
    if our_span != their_span:
        return our_span < their_span
    if ours.late_orders[count] != theirs.late_orders[count]:
        return ours.late_orders[count] < theirs.late_orders[count]
    return ours.burden[count] < theirs.burden[count]


@kernel
def _random(a: Annealing, below: int) -> int:
    return random_below(a.status.seed, below)


@kernel
def _change(a: Annealing) -> int:
    """Changes the trial a little, and returns the first position that is affected."""
    sequence, slots, count = a.trial.sequence, a.shop.slots, a.high - a.low
    here, kind = a.low + _random(a, count), _random(a, 100)
    if a.choosers[sequence[here]] and _random(a, 100) < _WISH_PERCENT:
        _change_wish(a, sequence[here])
        return here
    has_loads = a.fired.first[sequence[here]] < a.fired.first[sequence[here] + 1]
    if has_loads and _random(a, 100) < _WAIT_PERCENT:
        _change_waits(a, sequence[here])
        return here
    if kind < 25 or count == 1:
        first, stop = slots.first[sequence[here]], slots.first[sequence[here] + 1]
        cut = first + _random(a, stop - first)
        placing = a.trial.placing
        if a.move_price and kind < 10:
            is_staying = placing[slots.op[cut]] == STAY
            for slot in range(cut if is_staying else first, stop):
                placing[slots.op[slot]] = EARLY if is_staying else STAY
        elif kind < 15:
            placing[slots.op[cut]] = LATE if placing[slots.op[cut]] == EARLY else EARLY
        else:
            for slot in range(first, stop):
                placing[slots.op[slot]] = LATE if slot < cut else EARLY
        return here
    there = a.low + _random(a, count - 1)
    there += 1 if there >= here else 0
    job = sequence[here]
    if kind < 62:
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
    shop, left = a.shop, _random(a, a.choosers[job])
    for slot in range(shop.slots.first[job], shop.slots.first[job + 1]):
        op = shop.slots.op[slot]
        if has_choice(shop, op) and left == 0:
            first, stop = shop.options.first[op], shop.options.first[op + 1]
            is_tied = a.trial.wish[op] != NONE
            a.trial.wish[op] = NONE if is_tied else first + _random(a, stop - first)
        left -= 1 if has_choice(shop, op) else 0


@kernel
def _change_waits(a: Annealing, job: int) -> None:
    """Lets one of the job's operations wait for fuller loads, or fire its lots as they come."""
    first, stop = a.fired.first[job], a.fired.first[job + 1]
    op = a.fired.op[first + _random(a, stop - first)]
    has_one_lot = end_of(a.shop, op) - start_of(a.shop, op) == 3
    waits = a.trial.lingering if has_one_lot or _random(a, 3) == 0 else a.trial.gathering
    cycle = a.shop.work[a.shop.options.pace[a.shop.options.first[op]] + 1]
    longest = min(cycle * 4 >> _random(a, 5), REACH)
    waits[op] = 0 if waits[op] and _random(a, 2) else _random(a, longest + 1)


@kernel
def has_choice(shop: Shop, op: int) -> bool:
    has_several = shop.options.first[op + 1] - shop.options.first[op] > 1
    return has_several and not shop.operations.is_plain[op]


@kernel
def _keeps_precedences(a: Annealing) -> bool:
    followers, count = a.shop.followers, a.shop.job_count
    if followers.first[count]:
        for position in range(count):
            a.position[a.trial.sequence[position]] = position
        for job in range(count):
            for row in range(followers.first[job], followers.first[job + 1]):
                if a.position[followers.job[row]] < a.position[job]:
                    return False
    return True


@kernel
def _book_up_to(a: Annealing, position: int) -> None:
    """Leaves just the jobs before that position in the profiles, each as it was last placed."""
    booked = a.status.booked[0]
    for i in range(booked - 1, position - 1, -1):
        book_job(a.shop, a.draft, a.booked[i], -1)
    for i in range(booked, position):
        a.booked[i] = a.trial.sequence[i]
        book_job(a.shop, a.draft, a.trial.sequence[i], 1)
    a.status.booked[0] = position


@kernel
def _build(a: Annealing, first: int, allowed: float) -> bool:
    shop, trial = a.shop, a.trial
    _book_up_to(a, first)
    for position in range(first, a.high):
        job = trial.sequence[position]
        effort = insert(shop, a.draft, job)
        if not effort:
            a.status.effort[0] += 1000
            a.status.stuck[0] = job
            return False
        a.status.effort[0] += effort
        a.status.booked[0], a.booked[position] = position + 1, job
        _add_up(a, position)
        if cost(a, trial, position + 1) > allowed:
            return False
    return not a.move_price or (_audit_turns(a) and cost(a, trial, a.high) <= allowed)


@kernel
def _audit_turns(a: Annealing) -> bool:
    """Whether all that stays has found the changeover that it trusted in.

    Until a plan is built, the trial stops trusting wherever it has not. A changeover that has
    become shorter counts as a move.
    """
    turns, placing, is_sound = a.draft.turns, a.trial.placing, True
    for line in range(ANY_ORDER + 1, a.line_count):
        for turn in range(turns.first[line] + 1, turns.last[line]):
            op, previous = turns.op[turn], turns.op[turn - 1]
            if not may_follow(a.shop, turns, turn, turns.kind[turn - 1]):
                if a.status.is_built[0]:
                    return False
                is_sound = False
                placing[op if placing[op] == STAY or previous == NONE else previous] = NEAR
            elif changeover_at(a.shop, turns, turn, turns.kind[turn]) != turns.changeover[turn]:
                is_anchored = a.shop.operations.anchor_option[op] != NONE
                a.trial.totals.moves[a.high] += is_anchored and not has_moved(a.shop, a.trial, op)
    return is_sound


@kernel
def _add_up(a: Annealing, position: int) -> None:
    shop, time, totals, job = a.shop, a.trial.time, a.trial.totals, a.trial.sequence[position]
    at, end = position + 1, 0
    _copy_totals(totals, position, totals, at)
    for slot in range(shop.slots.first[job], shop.slots.first[job + 1]):
        op = shop.slots.op[slot]
        end = max(end, time[end_of(shop, op)])
        totals.moves[at] += has_moved(shop, a.trial, op)
        overrun, strain = excess_of(shop, time, op)
        totals.overrun[at] += overrun
        totals.strain[at] += strain
        lateness = lateness_of(shop, time, op)
        if lateness:
            totals.late_orders[at] += 1
            totals.burden[at] += lateness * shop.operations.weight[op] if a.tardiness else 0
    totals.makespan[at] = max(totals.makespan[at], end)
    totals.burden[at] += 0 if a.tardiness else end


@kernel
def has_moved(shop: Shop, plan: Plan, op: int) -> int:
    start, option = start_of(shop, op), shop.operations.anchor_option[op]
    is_in_place = plan.time[start] == shop.marks.anchor[start] and plan.option[op] == option
    return 0 if option == NONE or is_in_place else 1


@kernel
def _copy(a: Annealing, source: Plan, target: Plan, first: int) -> None:
    shop = a.shop
    for position in range(first, a.high):
        job = target.sequence[position] = source.sequence[position]
        _copy_totals(source.totals, position + 1, target.totals, position + 1)
        for slot in range(shop.slots.first[job], shop.slots.first[job + 1]):
            op = shop.slots.op[slot]
            target.placing[op] = source.placing[op]
            target.wish[op] = source.wish[op]
            target.gathering[op] = source.gathering[op]
            target.lingering[op] = source.lingering[op]
            target.option[op] = source.option[op]
            target.changeover[op] = source.changeover[op]
            for point in range(start_of(shop, op), end_of(shop, op) + 1):
                target.time[point] = source.time[point]


@kernel
def _copy_totals(source: Totals, since: int, target: Totals, to: int) -> None:
    target.makespan[to] = source.makespan[since]
    target.overrun[to] = source.overrun[since]
    target.strain[to] = source.strain[since]
    target.burden[to] = source.burden[since]
    target.late_orders[to] = source.late_orders[since]
    target.moves[to] = source.moves[since]


ANNEAL = Kernel(_anneal)
