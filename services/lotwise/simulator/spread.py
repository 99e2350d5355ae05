"""Draws what really happens to each lot: its speed and its scrap.

An operation's draws depend on the seed, the run and its own name alone. So two plans, or two
variants of a plant, meet the same luck, however the runs are shared out.
"""

import hashlib
import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from lotwise.plant.lots import Lot, first_lots, lot_work, survivors
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key, Operation
from lotwise.plant.parts import Calibration, Order, Step
from lotwise.schedule.model import LotRun
from lotwise.simulator.precedences import Precedences
from lotwise.simulator.speeds import Speed, shown_speed
from lotwise.work.estimators import paced
from lotwise.work.runs import Run
from lotwise.work.turns import turns_of


def draw_for(plan: Precedences, seed: int, run: int = 0) -> list[Operation]:
    """The operations on the plan's machines, with the changeovers of its sequences."""
    machines = {planned.key: planned.machine for planned in plan.runs}
    drawn = draw_operations(plan.plant, seed, run, plan.known, machines)
    if not plan.plant.changeovers:
        return drawn
    # An operation that no lot reaches leaves its machine as it was, for the next one to change.
    runs = map(_as_reached, plan.runs, drawn)
    changeovers = {operation.key: operation.changeover for operation in plan.network.operations}
    for turn in turns_of(plan.plant, runs, plan.set_up_for):
        changeovers[turn.run.key] = turn.changeover
    return [operation._replace(changeover=changeovers[operation.key]) for operation in drawn]


def _as_reached(planned: Run, drawn: Operation) -> Run:
    if bool(planned.lots) == bool(drawn.lots):
        return planned
    lots = (LotRun(x.number, x.pieces, x.good, planned.start, planned.end) for x in drawn.lots)
    return planned._replace(lots=tuple(lots))


def draw_operations(
    plant: Plant,
    seed: int,
    run: int = 0,
    known: Mapping[Key, Run] | None = None,
    machines: Mapping[Key, str] | None = None,
) -> list[Operation]:
    """Of the `known` runs, only what is left is drawn."""
    operations, known, machines = [], known or {}, machines or {}
    for order in plant.orders.values():
        route, arriving = plant.route(order), first_lots(order, plant.products[order.product])
        if first := known.get(Key(order.id, route[0].name)):
            arriving = {lot.lot: lot.pieces for lot in first.lots}
        for position, step in enumerate(route):
            key = Key(order.id, step.name)
            step = plant.step_on(step, machines.get(key))
            calibration = plant.calibration(step)
            shown = shown_speed(plant, step, known[key]) if key in known else None
            draw = partial(draw_lots, step, calibration, rng=generator(seed, run, key), shown=shown)
            if key in known:
                facts = known[key]._replace(speed=None) if shown else known[key]
                lots = _with_facts(facts, arriving, draw)
            else:
                lots = draw(arriving)
            operations.append(Operation(order, step, position, tuple(lots)))
            arriving = survivors(lots)
    return operations


def _with_facts(
    run: Run, arriving: Mapping[int, int], draw: Callable[[Mapping[int, int]], list[Lot]]
) -> list[Lot]:
    booked = {lot.lot: lot.booked for lot in run.lots if lot.booked}
    rests = {number: max(0, pieces - booked.get(number, 0)) for number, pieces in arriving.items()}
    drawn = [] if run.closed else draw(rests)
    lots = {}
    for number, pieces, good, work in drawn:
        through = booked.get(number, 0)
        good += max(0, through - run.open_scrap) if through else 0
        lots[number] = Lot(number, pieces + through, good, paced(work, run.speed))
    lots |= {x.lot: Lot(x.lot, x.pieces, x.good, 0) for x in run.lots if x.lot in run.done}
    return sorted(lots.values())


def pieces_needed(plant: Plant, order: Order, seed: int, run: int) -> int:
    """How many pieces it takes to get the order's quantity through, at this run's scrap rates."""
    survival, rng = 1.0, None
    for step in plant.route(order):
        rng = generator(seed, run, Key(order.id, step.name))
        survival *= 1 - scrap_rate(step, rng)
    if not rng or not order.quantity or survival < 1e-6:
        return min(order.quantity * 10**6, 10**15)
    return order.quantity + int(rng.negative_binomial(order.quantity, survival))


def generator(seed: int, run: int, key: Key) -> np.random.Generator:
    digest = hashlib.blake2b(repr((seed, run, *key)).encode(), digest_size=16).digest()
    return np.random.default_rng(int.from_bytes(digest))


def draw_lots(
    step: Step,
    calibration: Calibration | None,
    arriving: Mapping[int, int],
    rng: np.random.Generator,
    shown: Speed | None = None,
) -> list[Lot]:
    rate = scrap_rate(step, rng)
    speed = rng.lognormal(*shown) if shown else lognormal(step.cycle_cv, rng, 1)[0]
    factors = lognormal(step.lot_cv, rng, len(arriving))
    losses = rng.binomial(list(arriving.values()), rate).tolist() if arriving else []
    lots, seen, cycle = [], 0, float(step.cycle)
    for (number, pieces), factor, lost in zip(arriving.items(), factors, losses, strict=True):
        # Setups and calibrations take what they take; the spread is in the cycles.
        deviation = round(step.cycles(pieces) * cycle * (speed * factor - 1))
        work = lot_work(step, calibration, seen, pieces) + deviation
        lots.append(Lot(number, pieces, pieces - lost, max(work, 1 if cycle else 0)))
        seen += pieces
    return lots


def lognormal(cv: float, rng: np.random.Generator, count: int) -> list[float]:
    """With mean 1 and that coefficient of variation."""
    variance = math.log1p(cv * cv)
    factors: list[float] = rng.lognormal(-variance / 2, math.sqrt(variance), count).tolist()
    return factors


def scrap_rate(step: Step, rng: np.random.Generator) -> float:
    mean = float(step.scrap)
    if step.scrap_sd < 1e-9 or mean in (0, 1):
        return mean
    precision = max(mean * (1 - mean) / step.scrap_sd**2 - 1, 1e-9)
    return rng.beta(mean * precision, (1 - mean) * precision)
