import pytest

from lotwise.plant.model import Resource
from lotwise.requests.problem import Problem
from lotwise.timing.alone import pacing_arcs
from lotwise.timing.arcs import arc_table
from lotwise.timing.network import Hold
from lotwise.timing.sequences import chains_of
from lotwise.timing.settle import Timing
from tests.support.plants import DAY_SHIFT, order, plant, step


def settled(example):
    network = Problem(example).network
    result = Timing(network, [None] * len(network.operations)).settle(
        arc_table([*network.arcs, *pacing_arcs(network)])
    )
    starts = [result.time[network.start(op)] / 60 for op in range(len(network.operations))]
    return starts, result.time.max() / 60, (result.starved // 60).tolist()


@pytest.mark.parametrize(
    ("grind", "start"),
    [
        (step("grind", "2min"), 140),  # 300 - 4 × 40
        (step("grind", "4min"), 60),  # the first lot decides
        (step("grind", "4min", setup="25min"), 35),
        (step("grind", "2min", may_pause=True), 60),
    ],
)
def test_the_no_starve_lag(grind, start):
    assert settled(plant(step("cut", "3min"), grind))[0] == [0, start]


def test_a_maximum_wait_pulls_the_step_before_over_the_weekend():
    # Grinding resumes on Monday at 06:00, 4,320 minutes on. Cutting may end two hours before.
    example = plant(
        step("cut", "9h", max_wait="2h"),
        step("grind", "1h"),
        lot_size=1,
        orders=[order(quantity=1)],
        start="2027-03-05T06:00",
        calendars={"day": DAY_SHIFT},
        centers={"grind": {"calendar": "day"}},
    )
    assert settled(example)[0] == [4320 - 120 - 540, 4320]


def test_in_a_cycle_with_the_carriers_the_operation_pauses():
    # Two racks: cut must wait 40 minutes before each of lots 3, 4 and 5.
    cut = step("cut", "1min", carrier={"type": "rack", "holds": 10})
    example = plant(
        cut,
        step("grind", "5min"),
        lot_size=10,
        orders=[order(quantity=50)],
        carriers={"rack": {"count": 2}},
    )
    assert settled(example) == ([0, 10], 260, [120, 0])


def test_a_hold_follows_the_unit_that_has_been_free_the_longest():
    rack = Resource("carrier", "rack")
    holds = [Hold(rack, 0, 1, 1), Hold(rack, 2, 3, 1), Hold(rack, 4, 5, 1), Hold(rack, 6, 7, 2)]
    times = [0, 9, 0, 5, 10, 12, 12, 20]
    assert chains_of(plant(carriers={"rack": {"count": 2}}), holds, times) == [[1, 2, 3], [0, 3]]
