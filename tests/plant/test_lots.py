import math
import random
from fractions import Fraction

import pytest

from lotwise.plant.lots import start_quantity
from lotwise.plant.operations import operations_of, rides
from tests.support.plants import order, plant, step


def lots(example):
    return [[tuple(lot) for lot in operation.lots] for operation in operations_of(example)]


def test_scrap_is_spread_evenly_in_exact_arithmetic():
    # 0.35 × 10 + ½ is 4 exactly, and just under it in floating point for 0.35 × 90.
    example = plant(step("cut", "1s", scrap=0.35), lot_size=10, orders=[order(start_quantity=90)])
    assert [good for _, _, good, _ in lots(example)[0]] == [6, 7, 6, 7, 6, 7, 6, 7, 6]


def test_an_emptied_lot_skips_the_later_steps():
    route = step("cut", "1s", scrap=0.5), step("grind", "1s")
    example = plant(*route, lot_size=1, orders=[order(start_quantity=4)])
    assert [number for number, *_ in lots(example)[1]] == [2, 4]


def test_work_counts_batches_and_calibrations_and_rounds_up():
    centers = {"cut": {"calibration": {"every": 10, "takes": "100s"}}}
    example = plant(
        step("cut", "1.5s", batch=4), lot_size=10, centers=centers, orders=[order(quantity=21)]
    )
    # Three batches are 4.5 s. Calibrations come before pieces 11 and 21.
    assert [work for *_, work in lots(example)[0]] == [5, 105, 102]


@pytest.mark.parametrize("seed", range(40))
def test_an_order_starts_the_fewest_pieces_that_yield_its_quantity(seed):
    rng = random.Random(seed)
    rates, wanted = (
        [rng.choice([0, 0.005, 0.1, 0.25, 0.5, 0.9]) for _ in range(3)],
        rng.randrange(200),
    )
    example = plant(
        *(step(f"s{n}", "1s", scrap=rate) for n, rate in enumerate(rates)),
        orders=[order(quantity=wanted)],
    )

    def good(pieces):
        for rate in rates:
            pieces -= math.floor(Fraction(str(rate)) * pieces + Fraction(1, 2))
        return pieces

    started = start_quantity(example.orders["A"], example.products["pane"].route)
    assert good(started) >= wanted
    assert started == 0 or good(started - 1) < wanted


def test_a_ride_lasts_while_steps_name_the_same_carrier():
    types = ["rack", "rack", "box", None, "rack", "rack"]
    route = [
        step(f"s{n}", "1s", carrier=t and {"type": t, "holds": 5}) for n, t in enumerate(types)
    ]
    example = plant(*route, carriers={"rack": {"count": 1}, "box": {"count": 1}})
    found = [
        (ride.loading.type, ride.first, ride.last) for ride in rides(example.products["pane"].route)
    ]
    assert found == [("rack", 0, 2), ("box", 2, 3), ("rack", 4, 5)]
