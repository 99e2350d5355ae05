import base64
import json
from dataclasses import replace

import pytest

from lotwise.floor.release import Release
from lotwise.rescheduler.dispatch import dispatch_lists
from lotwise.rescheduler.journal import Journal
from lotwise.work.events import listed_events
from tests.support.floor import Live, event, lot
from tests.support.plants import at, inserted, order, plant

SLOW = lot("cut", 1, 0, 80, id="e1")
ENVELOPE = {
    "specversion": "1.0",
    "id": "e1",
    "source": "mes",
    "type": "com.example.lot-completed",
    "time": f"{at(80)}:00+01:00",
}
INNER = {key: value for key, value in SLOW.items() if key not in ENVELOPE}


@pytest.fixture
def floor():
    return Live(plant(), inserted(plant()))


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        ({**SLOW, "shift": "early", "lot": "1"}, None),
        ({**ENVELOPE, "data": INNER}, None),
        ({**ENVELOPE, "data": SLOW}, None),
        ({**ENVELOPE, "data_base64": base64.b64encode(json.dumps(INNER).encode()).decode()}, None),
        (INNER, {f"Ce-{key}": value for key, value in ENVELOPE.items()}),
    ],
)
def test_each_form_of_an_event_is_the_same_event(floor, body, headers):
    assert floor.journal.receive(json.dumps(body).encode(), headers) == []
    assert floor.state.events_applied == 1
    assert (floor.send(SLOW).state.events_applied, floor.rejected) == (1, [])


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        ({**SLOW, "good": 19}, "other content"),
        (lot("cut", 1, 0, 85), "already booked by 'e1'"),
        (lot("cut", 1, 0, 60, order="Z"), "unknown order 'Z'"),
        (lot("cutt", 1, 0, 60), "'cut'?"),
        (event("machine-down", 5, machine="CUT-9"), "unknown machine"),
        (event("tick", 365 * 24 * 60), "future"),
        ({**event("tick", 5), "time": "1970-01-01T00:00"}, "past"),
        (lot("cut", 2, 80, 140, machine="GRIND-1"), "another work centre"),
        (lot("cut", 2, 200, 100), "after time"),
        (lot("cut", 2, -(10**6), 100), "started: it lies too far in the past"),
        (lot("cut", 2, 10**6, 100), "started: Tue 2029-01-23 16:40 lies after time"),
        (lot("cut", 2, 80, -(10**6)), "time: Sat 2025-04-05 19:20 lies before started"),
        (event("machine-down", 5, machine="CUT-1", until=at(10**7)), "until: it lies too far"),
        (event("machine-down", 10**6, machine="CUT-1", until=at(9)), "time: Tue 2029-01-23"),
        (lot("cut", 0, 0, 60), "lot:"),
        (lot("cut", 2, 80, 140, good=-1), "good:"),
        (lot("cut", 2, 80, 140, scrap=None), "scrap: this field is required"),
        (event("lot-complete", 5), "'lot-completed'?"),
        (b"\xff\xfe{", "not JSON"),
        (b"[1]", "not a JSON object"),
        (b"[" * 60_000, "not JSON"),
        (b" " * 70_000, "KiB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_event_is_rejected_with_the_reason_and_changes_nothing(floor, bad, reason):
    before = floor.send(SLOW).state
    [rejection] = floor.send(bad).rejected
    assert reason in rejection.reason
    assert floor.state == before
    assert Live(plant(), before.release.plan).send(SLOW, bad).schedule == before.schedule
    assert floor.send(lot("cut", 2, 80, 160, id="next")).state.events_applied == 2


@pytest.mark.parametrize(
    ("written", "seconds"),
    [("2027-03-01t05:10:00z", 600), ("2027-03-01t05:10:00.2z", 600), ("2027-03-01T05:09:60Z", 599)],
)
def test_times_in_every_form_of_rfc_3339(floor, written, seconds):
    assert floor.send({**event("tick", 0), "time": written}).schedule.now == seconds
    assert plant(orders=[order(release=written)]).orders["A"].release == seconds


def test_a_time_at_the_edge_of_the_years_does_not_stop_the_next_release(floor):
    """On the plant's clock these are in 1899 and 9001."""
    for written in ("1900-01-01T00:00+14:00", "9000-12-31T23:00-12:00"):
        floor.send({**event("tick", 0, id=written), "time": written})
    assert floor.journal.release(floor.state.release) == []
    assert len(floor.journal.events()) == 2
    assert floor.problem(plant()).current.now is None


def test_absurd_quantities_and_times_still_give_a_schedule(floor):
    floor.send(lot("cut", 1, 0, 100_000, good=1), lot("cut", 2, 0, 60, good=10**9))
    assert floor.state.document()["operations"]
    assert "five years" in floor.alerts("horizon-passed")[0].message
    assert any("1,000,000,000 pieces" in alert.message for alert in floor.alerts("off-plan"))
    assert floor.journal.revise(1)["revision"] == 1


def test_events_before_the_release_are_kept():
    journal = Journal()
    assert journal.receive(json.dumps(SLOW).encode()) == journal.receive(b"junk") == []
    assert len(journal.release(Release(plant(), inserted(plant())))) == 1
    assert journal.revise(0)["events_applied"] == 1


def test_an_event_for_an_order_of_the_next_release_counts_then(floor):
    floor.send(SLOW, lot("cut", 1, 400, 460, order="B"))
    larger = plant(orders=[order("A"), order("B")])
    floor.journal.release(Release(larger, inserted(larger)))
    assert [run.done for run in floor.schedule.runs[::2]] == [(1,), (1,)]


@pytest.mark.parametrize("mistake", [plant(orders=[order("B")]), plant(start="2027-09-01T06:00")])
def test_a_wrong_release_loses_no_progress(floor, mistake):
    before = floor.send(SLOW).state
    floor.journal.release(Release(mistake, inserted(mistake)))
    assert floor.state.events_applied == 0
    floor.journal.release(before.release)
    assert floor.state == before


def test_only_so_many_events_wait_for_a_release_that_fits(floor):
    floor.send(*(lot("cut", 1, 0, 60, order=f"gone-{n}", id=str(n)) for n in range(5010)))
    assert [event["id"] for event in floor.journal.events()] == [str(n) for n in range(10, 5010)]


def test_work_on_a_machine_that_has_left_the_plant_is_listed_under_its_work_centre():
    plan = replace(inserted(plant()), former_machines=("CUT-0",))
    floor = Live(plant(), plan).send(lot("cut", 1, 0, 60, machine="CUT-0"))
    [row] = dispatch_lists(floor.journal.catch_up())["cut"]
    assert (row["machine"], row["lots_done"]) == ("CUT-0", 1)


def test_nesting_has_one_limit_wherever_an_event_is_read(floor):
    def nested(levels):
        return json.dumps(SLOW)[:-1].encode() + b', "x": ' + b"[" * levels + b"]" * levels + b"}"

    assert "deeper than 100 levels" in floor.send(nested(100)).rejected[0].reason
    assert floor.send(nested(99)).state.events_applied == 1
    listed = [listed_events(nested(levels)) for levels in range(800, 1001)]
    assert (len(listed[0]), listed[-1]) == (1, None)


def test_a_tick_of_the_wall_clock_does_not_displace_an_event_of_its_id():
    ticking = plant(clock="wall")
    floor = Live(ticking, inserted(ticking))
    floor.send(lot("cut", 1, 0, 60, order="B", id="lotwise-clock-1"))
    floor.send(event("tick", 70, id="lotwise-clock-1"))
    assert [kept["type"] for kept in floor.journal.events()] == ["lot-completed", "tick"]
