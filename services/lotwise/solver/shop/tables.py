"""The flat tables that the searches' kernels read. `kernels.tables` explains the column `first`."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.plant.clock import ClockTable

NONE = -1
"""In a column of rows or times that not every key has."""
ANY_ORDER = 0
"""The line of the machines on which it does not matter what ran before. It stays empty."""


class Marks(NamedTuple):
    """What is known of each point in advance."""

    slot: Ints  # where its operation stands in `Slots`
    not_before: Ints
    anchor: Ints  # its time on the floor now, or NONE
    space: Ints  # at a lot's start: what it takes of a chamber


class Operations(NamedTuple):
    first: Ints  # of its points
    pausing: Ints
    is_plain: Ints  # it slides as a block: as long on any machine, no changeover, setter or pin
    is_loose: Ints  # whether its start may follow if its changeover gets shorter
    shares: Ints  # whether a later operation of the job wants its machines or pools
    pin: Ints  # its pinned start, or NONE
    due: Ints  # of its order if it is the last, or else NEVER
    weight: Ints
    anchor_option: Ints  # the machine that it has on the floor now, or NONE
    anchor_changeover: Ints
    longest_wait: Ints  # for which a lot that has arrived may wait for its load


class Options(NamedTuple):
    """By operation: the groups of machines that can run it."""

    first: Ints
    resource: Ints
    clock: Ints
    setup_clock: Ints
    lot_clock: Ints  # NONE unless each lot is worked in one go
    pace: Ints  # where `Shop.work` has the operation's points on these machines
    work: Ints  # of its own setup and its lots together
    line: Ints  # the machine's, among the turns
    kind: Ints  # what it leaves the machine set up for
    chamber: Ints  # the machine's number among them, or NONE
    program: Ints  # only lots with the same one share a load


class Needs(NamedTuple):
    """By operation."""

    first: Ints
    pool: Ints
    amount: Ints
    wanted: Ints  # with what the operation has of that pool besides
    by_window: Ints  # whether it is booked for its working time alone


class Changeovers(NamedTuple):
    """From one kind to another of the same work centre, it takes seconds[row[old] + new]."""

    row: Ints
    seconds: Ints


class Arcs(NamedTuple):
    """By operation: time[target] >= time[source] + lag."""

    first: Ints
    source: Ints
    target: Ints
    lag: Ints


class Queues(NamedTuple):
    """By the operation at which their holds end."""

    first: Ints
    resource: Ints
    is_shared: Ints  # whether a later queue of the job wants the resource
    is_taken: Ints  # by work that is past or frozen
    follows_filling: Ints  # whether the step before its own fills the same store


class Holds(NamedTuple):
    """By queue."""

    first: Ints
    take: Ints
    free: Ints
    amount: Ints


class Slots(NamedTuple):
    """By job: its operations, in the order in which they are placed."""

    first: Ints
    op: Ints


class Limits(NamedTuple):
    """By operation."""

    first: Ints
    point: Ints
    latest: Ints
    is_hard: Ints


class Followers(NamedTuple):
    """By job: those that must be inserted after it."""

    first: Ints
    job: Ints


class Claims(NamedTuple):
    """By job: what is kept free for its pinned starts until it is inserted."""

    first: Ints
    resource: Ints
    start: Ints
    end: Ints
    amount: Ints


class Shop(NamedTuple):
    clocks: ClockTable
    marks: Marks
    work: Ints  # the working seconds that follow each point, at each pace
    operations: Operations
    options: Options
    needs: Needs
    setters: Needs
    changeovers: Changeovers
    pushes: Arcs  # from what is placed before the operation
    pulls: Arcs  # from it back into its job
    feeds: Arcs  # from it on into its job
    queues: Queues
    holds: Holds
    slots: Slots
    limits: Limits
    followers: Followers
    claims: Claims
    job_count: int
