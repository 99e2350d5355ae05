import pytest

from lotwise.conflict_analyzer.diagnosis import diagnose
from lotwise.plant.clock import after, windows
from lotwise.plant.limits import Limit, with_capacity, with_step
from lotwise.plant.model import Breakdown
from tests.support.plants import DAY_SHIFT, at, plant, step

LONG = 6 * 365 * 24 * 60


def away(start, end, count=1):
    return {"from": at(start), "to": at(end), "count": count}


def in_minutes(spans):
    return [(start / 60, end / 60) for start, end in spans]


def crewed(*needs):
    """Of three, one is away from minute 60, two from 90, one from 120 and none from 180."""
    route = (step(f"s{n}", "1min", needs={"crew": count}) for n, count in enumerate(needs))
    example = plant(*route, pools={"crew": {"size": 3, "absences": [away(60, 120), away(90, 180)]}})
    return example, example.products["pane"].route


@pytest.mark.parametrize(("count", "spans"), [(0, []), (1, []), (2, [(90, 120)]), (3, [(60, 180)])])
def test_absences_that_overlap_add_up(count, spans):
    example, [only] = crewed(count)
    assert in_minutes(example.short_handed(only)) == spans


def test_work_pauses_while_too_few_are_there():
    example, [only] = crewed(2)
    # 90 minutes before the pause, and the other 10 from minute 120.
    assert after(example.clock(only, "S0-1"), 0, 100 * 60) == 130 * 60


def test_any_of_a_steps_pools_stops_it_and_the_past_does_not_count():
    example = plant(
        step("cut", "1min", needs={"crew": 1, "tool": 1, "spare": 0}),
        pools={
            "crew": {"size": 1, "absences": [away(-90, -60), away(-10, 20)]},
            "tool": {"size": 1, "absences": [away(20, 30, count=5)]},
            "spare": {"size": 1, "absences": [away(40, 50, count=5)]},
        },
    )
    assert in_minutes(example.short_handed(example.products["pane"].route[0])) == [(0, 30)]


def test_steps_with_the_same_hours_share_a_clock():
    example, route = crewed(0, 1, 2, 2)
    none, one, two, again = map(example.clock, route)
    assert none is one
    assert two is again
    assert one is not two


def test_variants_share_only_the_clocks_that_still_hold():
    example, [only] = crewed(2)
    clock = example.clock(only, "S0-1")

    def hours(variant):
        changed = variant.products["pane"].route[0]
        return in_minutes(windows(variant.clock(changed, "S0-1"), 0, 200 * 60))

    assert hours(with_capacity(example, Limit("pool", "crew"), 4)) == [(0, 200)]
    assert hours(with_step(example, "pane", "s0", needs={"crew": 3})) == [(0, 60), (180, 200)]
    broken = example.with_breakdowns([Breakdown("S0-1", 0, 600)])
    assert hours(broken) == [(10, 90), (120, 200)]
    assert broken.clock(only) is clock
    assert example.changed(horizon=1).clock(only, "S0-1") is clock
    assert hours(example) == [(0, 90), (120, 200)]


@pytest.mark.parametrize(
    ("crew", "tool", "words"),
    [
        ([away(0, LONG), away(0, LONG)], [], "pool crew, which is absent for the next five years"),
        ([away(0, 480, 2), away(1440, LONG, 2)], [], "absent in all its working hours"),
        ([away(0, 60, 2)], [away(60, LONG)], "pools crew and tool, one of which is always absent"),
    ],
)
def test_absences_that_leave_no_working_time_are_named(crew, tool, words):
    example = plant(
        step("cut", "1min", needs={"crew": 1, "tool": 1}),
        calendars={"day": DAY_SHIFT},
        pools={
            "crew": {"size": 2, "calendar": "day", "absences": crew},
            "tool": {"size": 1, "absences": tool},
        },
    )
    [cause] = diagnose(example)
    assert words in cause
