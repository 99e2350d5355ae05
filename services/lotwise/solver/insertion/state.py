"""What the annealing over insertion works on."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.solver.shop.sketch import Sketch
from lotwise.solver.shop.tables import Shop, Slots


class Totals(NamedTuple):
    """For each position, over the jobs before it."""

    makespan: Ints
    overrun: Ints  # past deadlines and pins
    strain: Ints  # past the limits that are kept if they can be
    burden: Ints  # the weighted tardiness, or else the sum of the jobs' ends
    late_orders: Ints
    moves: Ints


class InsertedPlan(NamedTuple):
    sequence: Ints
    placing: Ints
    wish: Ints
    gathering: Ints
    lingering: Ints
    time: Ints
    option: Ints
    changeover: Ints
    totals: Totals


class Counters(NamedTuple):
    """Each is an array of one entry, which a kernel can change."""

    seed: Ints
    booked: Ints  # how many jobs are in the profiles
    is_built: Ints  # whether the current plan has worked out
    effort: Ints
    stuck: Ints  # the last job that could not be inserted, or NONE


class Annealing(NamedTuple):
    shop: Shop
    sketch: Sketch
    trial: InsertedPlan  # its times and options are the sketch's
    current: InsertedPlan
    best: InsertedPlan
    counters: Counters
    position: Ints  # of each job
    choosers: Ints  # for each job, how many of its operations have unlike machines
    fired: Slots  # for each job, those of its operations that may run in a chamber
    line_count: int
    booked: Ints  # the jobs in the profiles, in turn
    low: int  # moves stay within these positions, and later jobs are left out
    high: int
    effort: int  # operations to place in this call; with 0 the trial is taken as it is
    temperature: int
    is_tardiness: int
    weight: float  # of the burden, beside the makespan
    firmness: float  # of deadlines and limits, which must outweigh the heaviest order
    now: int
    move_price: float  # a share of the goal; with 0, nothing is kept where it is
