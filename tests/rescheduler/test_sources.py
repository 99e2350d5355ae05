"""An event is its source and its id. Bookings have 1, 2 or 4 pieces, so a sum names them."""

import gzip
import json
import random
from itertools import permutations

import pytest

from lotwise.bus.objects import parse_release
from lotwise.floor.release import Release
from lotwise.rescheduler.journal import Journal
from lotwise.rescheduler.revisions import state_of
from lotwise.work.events import parse_event, unwrap
from lotwise.work.register import unreversed
from tests.support.floor import Live, booked, enveloped, event, lot
from tests.support.plants import ROOT, at, inserted, order, plant

PLANT = plant()
PLAN = inserted(PLANT)
ONE, TWO, FOUR = (booked("cut", None, 10 * n, n, id="1") for n in (1, 2, 4))
A, B = enveloped("line-a", ONE), enveloped("line-b", TWO)


def undo(minute=50, target="1", id="r", **more):
    return event("reversed", minute, id=id, event=target, **more)


def pieces(floor):
    return floor.schedule.runs[0].good or 0


def restarted(floor):
    saved, other = json.loads(json.dumps(floor.journal.snapshot())), Live(PLANT, PLAN)
    other.journal.restore(floor.journal.rescheduler.release, saved["events"], saved["known_until"])
    return other


@pytest.mark.parametrize(
    ("events", "good", "is_unclear"),
    [
        pytest.param([A, B], 3, False, id="two lines"),
        pytest.param([A, B, FOUR], 7, False, id="and a plain event"),
        pytest.param([A, enveloped("line-b", ONE)], 2, False, id="alike but for the source"),
        pytest.param([ONE, A], 1, False, id="stored bare and sent again"),
        pytest.param([ONE, A, enveloped("line-b", ONE)], 2, False, id="bare is one of the two"),
        pytest.param([{**ONE, "source": "x"}, {**ONE, "source": "y"}], 1, False, id="plain"),
        pytest.param([A, B, enveloped("line-b", undo())], 1, False, id="its own source"),
        pytest.param([A, FOUR, undo()], 1, False, id="plain means plain"),
        pytest.param([A, undo()], 0, False, id="plain means the only one"),
        pytest.param([A, enveloped("erp", undo(id="1"))], 0, False, id="so does another source"),
        pytest.param([ONE, enveloped("line-a", undo())], 0, False, id="a stored one"),
        pytest.param([ONE, undo(), A, B], 2, False, id="reversed, stored and sent again"),
        pytest.param([ONE, A, B, enveloped("line-b", undo())], 1, False, id="not the echo"),
        pytest.param([A, B, undo()], 3, True, id="either"),
        pytest.param([A, B, undo(15)], 2, True, id="not one that came after it"),
        pytest.param([ONE, B, enveloped("line-a", undo())], 2, True, id="rather the stored one"),
        pytest.param([A, B, undo(event_source="line-b")], 1, False, id="named"),
        pytest.param([A, undo(event_source="line-b")], 1, False, id="named, and yet to come"),
        pytest.param([ONE, B, undo(event_source="line-a")], 2, False, id="named, and stored bare"),
        pytest.param(
            [A, FOUR, enveloped("line-a", undo(event_source=""))], 1, False, id="named as plain"
        ),
        pytest.param(
            [A, B, undo(), undo(id="again", event_source="line-a")], 2, False, id="mended"
        ),
        pytest.param(
            [enveloped("line-a", {**ONE, "order": "Z"}), B, enveloped("line-a", undo())],
            2,
            False,
            id="its own is of an unknown order",
        ),
        pytest.param(
            [A, enveloped("erp", undo(target="x", id="1")), enveloped("erp", undo())],
            1,
            True,
            id="its own is a reversal",
        ),
        pytest.param(
            [enveloped("line-a", ONE, id="row"), enveloped("line-a", {**TWO, "id": "2"}, id="row")],
            3,
            False,
            id="one id in the data of two",
        ),
        pytest.param(
            [{**ONE, "id": "row"}, enveloped("line-a", ONE, id="row")],
            1,
            False,
            id="stored under the id in its data",
        ),
        pytest.param(
            [enveloped("line-a", ONE, id="row"), undo(target="row")],
            0,
            False,
            id="reversed under the id in its data",
        ),
    ],
)
def test_which_events_count_in_any_order_and_after_a_restart(events, good, is_unclear):
    expected = Live(PLANT, PLAN).send(*events)
    assert pieces(expected) == good
    assert bool(expected.alerts("reversal-unclear")) == is_unclear
    parsed = [parse_event(unwrap(json.dumps(e).encode()), PLANT.timeline) for e in events]
    assert sum(e.good for e in unreversed(parsed) if e.order == "A") == good
    for arrival in permutations(events):
        floor = Live(PLANT, PLAN)
        for item in arrival:
            floor.send(item).journal.catch_up()
            floor = restarted(floor) if item is arrival[1] else floor
        assert floor.send(*events).state.document() == expected.state.document()


def test_a_random_mix_of_sources_gives_one_schedule_in_any_order():
    for seed in range(60):
        rng, events = random.Random(seed), []
        for name in "123":
            contents = [
                booked("cut", None, 30, 3),
                booked("cut", 10, 30, 5),
                lot("cut", 1, None, rng.choice([30, 60])),
                lot("cut", 1, 0, 60, order="Z"),
                event("machine-down", 30, machine="CUT-1", until=rng.choice([None, at(90)])),
                undo(rng.choice([30, 90]), rng.choice("123")),
                undo(90, rng.choice("123"), event_source=rng.choice(["", "a"])),
            ]
            likely = rng.sample(contents, 2)
            for source in rng.sample(["", "a", "b"], 2):
                content = {**rng.choice(likely), "id": name}
                inner = rng.choice([{}, {"id": rng.choice("123")}])
                events.append(enveloped(source, content, **inner) if source else content)
        expected, floor = Live(PLANT, PLAN).send(*events).state.document(), Live(PLANT, PLAN)
        for item in rng.sample(events * 2, 2 * len(events)):
            floor.send(item).journal.catch_up()
        assert floor.state.document() == restarted(floor).state.document() == expected, seed


def test_a_stored_event_that_comes_again_with_its_source_makes_no_revision():
    floor = Live(PLANT, PLAN).send(ONE)
    floor.journal.revise(1)
    assert not floor.send(A).journal.has_news
    assert (floor.state.events_applied, floor.rejected) == (1, [])


def test_ids_stay_as_the_senders_wrote_them():
    floor = Live(PLANT, PLAN).send(A, enveloped("line-b", lot("cut", 2, 10, 80, good=900, id="1")))
    revision = floor.journal.revise(1)
    assert revision["events"] == ["1", "1"]
    assert {row["event"] for row in revision["changed"]} == {"1"}
    [slip] = [alert for alert in revision["alerts"] if "event" in alert]
    assert slip["event"] == "1"
    assert "event '1' of 'line-b'" in slip["message"]
    [rejection] = floor.send(enveloped("line-a", FOUR)).rejected
    assert (rejection.document()["id"], rejection.document()["source"]) == ("1", "line-a")
    assert "other content" in rejection.reason


def test_an_unclear_reversal_names_the_events_and_the_mend():
    [alert] = Live(PLANT, PLAN).send(A, B, undo(), event("tick", 2000)).alerts("reversal-unclear")
    assert alert.event == "r"
    assert "'1' of 'line-a' or '1' of 'line-b'" in alert.message
    assert "event_source" in alert.message
    guessed = Live(PLANT, PLAN).send(A, B, undo(15), event("tick", 2000))
    assert (pieces(guessed), guessed.alerts("reversal-unclear")) == (2, [])


def test_a_reversal_stays_with_its_event_when_that_is_long_gone():
    gone = enveloped("line-a", {**ONE, "order": "Z"})
    floor = Live(PLANT, PLAN).send(gone, enveloped("line-a", undo()), B)
    floor.send(*(lot("cut", 1, 0, 60, order="Z", id=f"z{n}") for n in range(5010)))
    assert pieces(floor) == pieces(restarted(floor)) == 2


def test_a_release_drops_old_ticks_and_not_their_namesakes():
    ticks = [enveloped("clock", event("tick", 0, id=str(n))) for n in range(1005)]
    floor = Live(PLANT, PLAN).send(*ticks, A)
    floor.journal.release(Release(PLANT, PLAN))
    assert (pieces(floor), floor.state.events_applied) == (1, 1001)


def test_a_replan_has_the_events_of_both_lines():
    floor = Live(PLANT, PLAN).send(A, B, FOUR, enveloped("line-b", undo()))
    problem = floor.problem(plant(orders=[order("A"), order("B")]))
    assert problem.current.runs[0].good == 5


@pytest.mark.parametrize(
    ("outer", "inner", "expected"),
    [
        ({}, {"id": "row", "type": "OK", "source": "gun"}, ("1", "pieces-booked", 10, "line-a")),
        ({}, {"type": "tick"}, ("1", "pieces-booked", 10, "line-a")),
        ({"type": "com.acme.row"}, {"type": "x.tick"}, ("1", "tick", 10, "line-a")),
        ({}, {"time": at(7)}, ("1", "pieces-booked", 7, "line-a")),
        ({}, {"time": None, "data": {"good": 9}}, ("1", "pieces-booked", 10, "line-a")),
        ({"id": "", "source": ""}, {"id": "row"}, ("row", "pieces-booked", 10, "")),
    ],
)
@pytest.mark.parametrize("is_binary", [False, True])
def test_what_the_envelope_decides(outer, inner, expected, is_binary):
    body, headers = enveloped("line-a", ONE, **inner) | outer, None
    if is_binary:
        headers = {f"ce-{key}": value for key, value in body.items() if key != "data"}
        body = body["data"]
    fields = unwrap(json.dumps(body).encode(), headers)
    for form in (fields, unwrap(json.dumps(fields).encode())):  # the gateway stores the second
        read = parse_event(form, PLANT.timeline)
        assert (read.id, read.type, read.time / 60, read.source) == expected


def test_events_that_wait_for_the_first_release_keep_their_sources():
    journal = Journal()
    for source in ("line-a", "line-b"):
        journal.receive(json.dumps(ONE).encode(), {"ce-specversion": "1.0", "ce-source": source})
    assert journal.release(Release(PLANT, PLAN)) == []
    assert journal.revise(0)["events_applied"] == 2


def test_the_events_of_a_stored_backup_count_once_when_they_come_with_a_source():
    backup = json.loads(gzip.decompress((ROOT / "tests/stored/format-2/backup.gz").read_bytes()))
    [stored], journal = backup["plants"], Journal()
    journal.restore(parse_release(stored["release"], ""), stored["events"], stored["known_until"])
    before = state_of(journal.catch_up(), 0)
    for document in stored["events"]:
        journal.receive(json.dumps(enveloped("erp", document)).encode())
    assert len(journal.kept()) == 2 * len(stored["events"]) > 0
    assert state_of(journal.catch_up(), 0) == before
