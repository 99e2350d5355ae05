"""What a plant with a chamber may say, and what a plan for it must keep."""

from dataclasses import replace

import pytest

from lotwise.errors import BadInput
from lotwise.plant.slips import slips_in
from lotwise.plant.validation import parse_plant
from lotwise.schedule.checker import check
from tests.support.furnaces import kiln, kiln_document, small_orders
from tests.support.plants import DAY_SHIFT, at, inserted, order, plant, step

STEP = r"products\.pane\.route\[0\]\."


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"at_shift_end": "pause"}, "at_shift_end: .*cannot pause"),
        ({"setup": "10min"}, "setup: .*nothing is set up"),
        ({"batch": 5}, "batch: .*`space`"),
        ({"needs": {"crew": 1}}, "needs: .*holds no crew"),
        ({"cycle": "0s"}, "cycle: .*length of a firing"),
        ({"machines": {"FIRE-1": {"setup": "1h"}}}, "machines.FIRE-1.setup: "),
        ({"at_shift_end": "runs"}, "at_shift_end: .*run-on"),
        ({"space": 0}, "space: "),
    ],
)
def test_a_step_in_a_chamber_is_refused_what_has_no_meaning_there(keys, place):
    content = kiln_document(step("fire", "5h") | keys, pools={"crew": {"size": 1}})
    with pytest.raises(BadInput, match=STEP + place):
        parse_plant(content)


@pytest.mark.parametrize(
    "keys",
    [
        {"calibration": {"every": 10, "takes": "5min"}},
        {"changeovers": [{"trait": "ink", "takes": "5min"}]},
    ],
)
def test_a_chamber_is_neither_calibrated_nor_changed_over(keys):
    with pytest.raises(BadInput, match=rf"work_centers\.fire\.{next(iter(keys))}: "):
        kiln(centers={"fire": keys})


@pytest.mark.parametrize(("batch", "count"), [(20, 0), (21, 1)])
def test_a_batch_larger_than_a_lot_points_to_chamber(batch, count):
    slips = list(slips_in(plant(step("fire", "5h", batch=batch))))
    assert [("never filled" in str(s), "`chamber`" in str(s)) for s in slips] == count * [
        (True, True)
    ]


def test_a_misspelled_trait_in_same_gets_a_note():
    [slip] = slips_in(kiln(same=["glace"], orders=[order(traits={"glaze": "red"})]))
    assert "'glaze'" in str(slip)


def rules_broken(example, starts):
    """By a plan that fires each order's one lot from that minute."""
    plan, runs = inserted(example), []
    for run, start in zip(plan.runs, starts, strict=True):
        times = {"start": 60 * start, "end": 60 * start + run.end - run.start}
        runs.append(run._replace(lots=(run.lots[0]._replace(**times),), **times))
    return [violation.rule for violation in check(example, replace(plan, runs=tuple(runs)))]


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(
    ("starts", "rules"),
    [
        ((0, 0, 300, 600), []),
        ((0, 0, 0, 300), ["load"]),  # 60 pieces in a chamber of 40
        ((0, 0, 300, 300), ["load"]),  # D has another glaze
        ((0, 0, 299, 600), ["capacity"]),
    ],
)
def test_the_checker_knows_a_load(starts, rules):
    orders = [*small_orders("ABC"), order("D", 20, traits={"glaze": "red"})]
    assert rules_broken(kiln(holds=40, same=["glaze"], orders=orders), starts) == rules


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(
    ("at_shift_end", "start", "rules"),
    [
        ("finish-before", 180, []),
        ("finish-before", 181, ["calendar"]),  # the shift ends at 480
        ("run-on", 479, []),
        ("run-on", 480, ["calendar"]),
        ("run-on", 1440, ["calendar"]),  # into the downtime
    ],
)
def test_the_checker_knows_the_end_of_a_shift(at_shift_end, start, rules):
    downtime = [{"machine": "FIRE-1", "from": at(1700), "to": at(1710)}]
    example = plant(
        step("fire", "15min", at_shift_end=at_shift_end),
        orders=small_orders("A"),
        calendars={"day": DAY_SHIFT},
        centers={"fire": {"calendar": "day", "downtime": downtime}},
    )
    assert rules_broken(example, [start]) == rules
