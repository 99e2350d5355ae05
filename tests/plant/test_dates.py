from datetime import date

import pytest

from lotwise.errors import Mistakes
from tests.support.plants import order, plant

HOUR = 3600


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize("day", ["2027-03-02", "02.03.2027", "2 Mar 2027", date(2027, 3, 2)])
def test_an_order_is_released_as_its_day_starts_and_due_as_it_ends(number, day):
    # The plant starts at 06:00 the day before.
    example = plant(format=number, orders=[order(release=day, due=day, deadline=day)])
    found = example.orders["A"]
    assert (found.release, found.due, found.deadline) == (18 * HOUR, 42 * HOUR, 42 * HOUR)


@pytest.mark.parametrize("midnight", ["2027-03-02T00:00", "02.03.2027 0:00", "1 Mar 2027 24:00"])
def test_midnight_written_out_stays(midnight):
    assert plant(format=2, orders=[order(due=midnight)]).orders["A"].due == 18 * HOUR


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Berlin", "2027-03-28", 23),
        ("Europe/Berlin", "2027-10-31", 25),
        ("America/Havana", "2027-03-13", 24),  # it ends as the clock jumps from 00:00 to 01:00
        ("America/Havana", "2027-03-14", 23),
        ("America/Havana", "2027-11-06", 24),  # it ends at the first of two midnights
        ("America/Havana", "2027-11-07", 25),
    ],
)
def test_a_day_follows_the_wall_clock(zone, day, hours):
    assert plant(timezone=zone, start=day, orders=[order(due=day)]).orders["A"].due == hours * HOUR


@pytest.mark.parametrize(("number", "end"), [(1, 42), (2, 66)])
def test_a_period_includes_its_last_day_in_format_2(number, end):
    period = {"from": "2027-03-02", "to": "2027-03-03"}
    example = plant(
        format=number,
        calendars={"c": {"shifts": [], "closed": [period], "overtime": [period]}},
        centers={"cut": {"downtime": [{"machine": "CUT-1", **period}]}},
        pools={"crew": {"size": 1, "absences": [{**period, "count": 1}]}},
    )
    periods = [*example.calendars["c"].closed, *example.calendars["c"].overtime]
    periods += [*example.work_centers["cut"].downtime, *example.pools["crew"].absences]
    assert [(p.start, p.end) for p in periods] == [(18 * HOUR, end * HOUR)] * 4


@pytest.mark.parametrize(
    ("number", "start", "words"),
    [(2, "2027-03-03", "swap"), (1, "2027-03-03", "swap"), (1, "2027-03-02T12:00", "format 2")],
)
def test_a_period_that_runs_backwards_is_refused(number, start, words):
    calendar = {"shifts": [], "closed": [{"from": start, "to": "2027-03-02"}]}
    with pytest.raises(Mistakes, match=rf"closed\[0\]: 'to' lies before 'from'.*{words}"):
        plant(format=number, calendars={"c": calendar})


def test_the_last_date_of_all_is_refused_like_any_that_is_too_late():
    with pytest.raises(Mistakes, match="check the year"):
        plant(orders=[order(due="9999-12-31")])
