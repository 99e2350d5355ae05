from datetime import date, datetime, time, timedelta

import pytest

from lotwise.plant import spelling as s


@pytest.mark.parametrize(
    ("spell", "written", "meant"),
    [
        (s.number, "2 %", 0.02),
        (s.number, "0,5%", 0.005),
        (s.number, "0,020", 0.02),
        (s.number, "1.200,5", 1200.5),
        (s.count, "1\u202f200", 1200),
        (s.count, "1,200,000", 1_200_000),
        (s.count, "20,0", 20),
        (s.count, "1.2E+02", 120),
        (s.duration, "1,5 h", "1.5h"),
        (s.duration, "90 Seconds", "90s"),
        (s.duration, "01:30:00", "90min"),
        (s.duration, time(0, 2, 30), "150s"),
        (s.duration, timedelta(days=4), "4d"),
        (s.duration, 0, "0s"),
        (s.moment, "01.03.2027", "2027-03-01"),
        (s.moment, "01.03.2027 0:00", "2027-03-01T00:00"),
        (s.moment, "1.3.2027 6:00", "2027-03-01T06:00"),
        (s.moment, "3/25/2027 2:00 PM", "2027-03-25T14:00"),
        (s.moment, "25/03/2027 24:00", "2027-03-26T00:00"),
        (s.moment, "1 Mar 2027, 06:00", "2027-03-01T06:00"),
        (s.moment, "2027-03-01 06:00:00+01:00", "2027-03-01T06:00+01:00"),
        (s.moment, datetime(2027, 3, 1, 5, 59, 59, 999_000), "2027-03-01T06:00"),
        (s.moment, date(2027, 3, 1), "2027-03-01"),
        (s.time_of_day, "6:00:00", "06:00"),
        (s.time_of_day, "12:30 AM", "00:30"),
        (s.time_of_day, timedelta(days=1), "24:00"),
        (s.days, "Mon-Fri", ["mon", "tue", "wed", "thu", "fri"]),
        (s.days, "Sa – Mo; Wednesday", ["sat", "sun", "mon", "wed"]),
        (s.flag, "no", False),
        (s.flag, "WAHR", True),
        (s.name, "007", "007"),
        (s.name, 1001.0, "1001"),
    ],
)
def test_what_has_one_sense_is_read(spell, written, meant):
    assert spell(written) == meant


@pytest.mark.parametrize(
    ("spell", "written", "advice"),
    [
        (s.moment, "03/04/2027", "2027-04-03 or 2027-03-04"),
        (s.moment, "01.03.27", "year"),
        (s.count, "1,200", "1200 or 1.2"),
        (s.count, "1.000", "1000 or 1"),
        (s.duration, "1,200 s", "1200 or 1.2"),
        (s.duration, 90, "no unit"),
        (s.duration, "1:30", "90min or 90s"),
        (s.name, datetime(2027, 3, 1), "as text"),
    ],
)
def test_what_has_two_is_not_guessed(spell, written, advice):
    assert advice in spell(written).advice
