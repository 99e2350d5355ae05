import random

import pytest

from lotwise.plant.clock import after, before, begin, clock_of, finish, windows, worked
from lotwise.plant.spans import NEVER, common, union, without
from tests.support.plants import DAY_SHIFT, at, plant, step

HOUR = 3600


def open_hours(calendar, days=2, **more):
    spans = plant(calendars={"c": calendar}, **more).open_time("c")
    return [(a / HOUR, b / HOUR) for a, b in spans if a < days * 24 * HOUR]


def test_open_time_is_shifts_less_breaks_and_closures_plus_overtime():
    calendar = {
        **DAY_SHIFT,
        "breaks": [{"from": "09:00", "to": "09:30"}],
        "closed": [{"from": at(24 * 60), "to": at(48 * 60)}],
        "overtime": [{"from": at(26 * 60), "to": at(28 * 60)}],
    }
    assert open_hours(calendar) == [(0, 3), (3.5, 8), (26, 28)]


def test_a_night_shift_runs_into_the_start_from_the_day_before():
    assert open_hours({"shifts": [{"days": ["sun"], "from": "22:00", "to": "08:00"}]}) == [(0, 2)]


@pytest.mark.parametrize(
    ("zone", "saturday", "hours"),
    [
        ("Europe/Berlin", "2027-03-27", 7),
        ("Europe/Berlin", "2027-10-30", 9),
        ("America/New_York", "2027-03-13", 7),
        ("Australia/Lord_Howe", "2027-04-03", 8.5),
        ("Asia/Kolkata", "2027-03-27", 8),
    ],
)
def test_a_night_shift_follows_the_wall_clock(zone, saturday, hours):
    calendar = {"shifts": [{"days": ["sat"], "from": "22:00", "to": "06:00"}]}
    assert open_hours(calendar, timezone=zone, start=f"{saturday}T22:00") == [(0, hours)]


@pytest.mark.parametrize(("opens", "closes"), [("00:00", "24:00"), ("06:00", "06:00")])
def test_a_shift_round_the_clock_never_closes(opens, closes):
    assert (
        len(plant(calendars={"c": {"shifts": [{"from": opens, "to": closes}]}}).open_time("c")) == 1
    )


def test_working_time_needs_the_centre_the_crew_and_the_machine():
    example = plant(
        step("cut", "1h", needs={"crew": 1}),
        calendars={"day": DAY_SHIFT, "late": {"shifts": [{"from": "08:00", "to": "20:00"}]}},
        centers={
            "cut": {
                "calendar": "day",
                "downtime": [{"machine": "CUT-1", "from": at(180), "to": at(240)}],
            }
        },
        pools={"crew": {"size": 1, "calendar": "late"}},
    )
    clock = example.clock(example.products["pane"].route[0], "CUT-1")
    assert list(windows(clock, 0, 24 * HOUR)) == [(2 * HOUR, 3 * HOUR), (4 * HOUR, 8 * HOUR)]


@pytest.mark.parametrize("seed", range(30))
def test_spans_and_clocks_agree_with_counting_seconds(seed):
    rng = random.Random(seed)
    first, second = (
        [(a := rng.randrange(60), a + rng.randrange(9)) for _ in range(6)] for _ in range(2)
    )

    def seconds(spans):
        return {t for a, b in spans for t in range(a, b)}

    assert seconds(without(union(first), second)) == seconds(first) - seconds(second)
    assert seconds(common(union(first), union(second))) == seconds(first) & seconds(second)
    clock, working = clock_of(union(first)), sorted(seconds(first))
    assert [worked(clock, t) for t in range(-2, 75)] == [
        sum(s < t for s in working) for t in range(-2, 75)
    ]
    for count, second in enumerate(working):
        assert (begin(clock, count), finish(clock, count + 1)) == (second, second + 1)
        assert before(clock, after(clock, second, 1), 1) == second
    assert begin(clock, len(working)) >= NEVER
