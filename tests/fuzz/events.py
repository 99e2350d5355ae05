"""Messages from an MES. One that is accepted must not stop a revision, a restart or a release."""

import base64
import json
from collections import Counter
from contextlib import suppress
from urllib.parse import quote

from lotwise.errors import BadInput
from lotwise.files.events import read_events
from lotwise.floor.ledger import OWN_TICK
from lotwise.floor.past import live_past
from lotwise.floor.release import Release
from lotwise.floor.replanning import replanning
from lotwise.gateway.live_plants import kind_of
from lotwise.gateway.web.live_routes import _split
from lotwise.gateway.web.view import live_view
from lotwise.plant.validation import parse_plant
from lotwise.requests.problem import goal_of
from lotwise.rescheduler.dispatch import dispatch_lists
from lotwise.rescheduler.journal import Journal
from lotwise.rescheduler.revisions import state_of
from lotwise.v1 import events_pb2
from lotwise.wire.codec import write
from lotwise.work.estimators import Estimator
from tests.fuzz.mutations import as_json, damaged, mutated, near_time, odd_value
from tests.fuzz.samples import floors
from tests.support.floor import enveloped

MESSAGES = 12
AMOUNTS = [0, 0, 1, 2, 50, 10**4, 10**9]


def events(rng, folder):
    plant, plan, sound = rng.choice(floors())
    if rng.random() < 0.1:
        plant = parse_plant(plant.document | {"clock": "wall"})
    release = Release(plant, plan, rng.choice([*Estimator]))
    journal, outcomes = Journal(), Counter()
    journal.release(release)
    for fields in sound[: rng.choice([0, rng.randrange(len(sound))])]:
        journal.receive(json.dumps(fields).encode())
    messages = [_message(rng, _event(rng, plant, sound)) for _ in range(MESSAGES)]
    stored_at = plant.timeline.zero + plan.makespan
    for number, (data, headers) in enumerate(messages):
        with suppress(BadInput):
            for part in _split(data, headers):
                kind_of(part)
        rejections = journal.receive(data, headers, rng.choice(["", "tick", "?"]), stored_at)
        json.dumps([rejection.document() for rejection in rejections])
        outcomes["refused" if rejections else "read"] += 1
        if journal.has_news:
            json.dumps(journal.revise(number), allow_nan=False)
    _go_on(journal, release, Release(*rng.choice(floors())[:2]))
    (path := folder / "events.jsonl").write_bytes(_file(rng, [data for data, _ in messages]))
    with suppress(BadInput):
        read_events(path)
    return outcomes


def _go_on(journal, release, wrong):
    """All that the services do with the events that they keep."""
    revised, plant = journal.catch_up(), release.plant
    state = state_of(revised, 0)._replace(events=json.dumps(journal.events()).encode())
    dispatch_lists(revised)
    json.dumps(live_view(state), allow_nan=False)
    write(events_pb2.State, state).SerializeToString()
    snapshot, restarted = json.loads(json.dumps(journal.snapshot())), Journal()
    restarted.restore(release, snapshot["events"], snapshot["known_until"])
    assert restarted.snapshot() == snapshot, "a restart keeps other events"
    after = state_of(restarted.catch_up(), 0)
    assert after.document() == state.document(), "a restart changes the schedule"
    replanning(plant, live_past(state, plant), 3600, goal_of(plant))
    for later in (wrong, release._replace(id="next")):
        journal.release(later)
        journal.revise(0)
        dispatch_lists(journal.revised)


def _event(rng, plant, sound):
    base, other = rng.choice(sound), rng.choice(sound)
    machine = rng.choice([*plant.work_center_of])
    source = rng.choice([None, "", "a"])
    changes = [
        {},
        {"machine": machine},
        {"type": "pieces-booked", "good": 3, "scrap": 1, "final": rng.random() < 0.3},
        {"type": "machine-down", "machine": machine, "until": rng.choice([None, other["time"]])},
        {"type": "machine-up", "machine": machine},
        {"type": "reversed", "event": rng.choice([other["id"], "1", "2"]), "event_source": source},
        {"type": "tick"},
    ]
    name = rng.choice([base["id"], str(rng.randrange(20)), f"{OWN_TICK}1"])
    fields = base | {"id": name} | rng.choice(changes)
    if rng.random() < 0.5:
        return mutated(rng, fields, rng.choice([1, 1, 2]))
    return _absurd(rng, fields)


def _absurd(rng, fields):
    """Each value is allowed, so these get as far as the revision."""
    times = sorted(rng.choice([fields["time"], near_time(rng)]) for _ in range(3))
    changes = dict(zip(("started", "time", "until"), times, strict=True))
    changes |= {key: rng.choice(AMOUNTS) for key in ("lot", "good", "scrap") if rng.random() < 0.3}
    return fields | changes | rng.choice([{}, {"started": None}, {"id": str(rng.random())}])


def _message(rng, fields):
    body, headers = fields, {}
    if rng.random() < 0.5:
        own = {key: odd_value(rng) for key in ("id", "type", "time") if rng.random() < 0.1}
        whole = dict.fromkeys(("id", "type", "time")) | fields
        body = enveloped(rng.choice("ab"), whole, **own)
        body = mutated(rng, body, rng.choice([0, 0, 1]))
        match rng.randrange(4):
            case 0:
                body["data_base64"] = base64.b64encode(as_json(body.pop("data", None))).decode()
            case 1:
                data = body.pop("data", None)
                headers = {f"ce-{key}": _header(rng, value) for key, value in body.items()}
                body = data
    data = as_json(body)
    return damaged(rng, data) if rng.random() < 0.15 else data, headers


def _header(rng, value):
    return quote(str(value), errors="surrogatepass") if rng.random() < 0.5 else str(value)


def _file(rng, lines):
    data = rng.choice([b"\n".join(lines), b"[" + b",\n".join(lines[:3]) + b"]"])
    return damaged(rng, data) if rng.random() < 0.5 else data
