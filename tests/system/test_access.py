"""Each role against each action, on each interface."""

import asyncio
import json
import threading

import nats.errors
import pytest

from lotwise.errors import Forbidden, Unauthenticated
from lotwise.floor.release import Release
from lotwise.runtime.client import Client
from lotwise.runtime.settings import Settings
from lotwise.schedule.document import schedule_document
from lotwise.v1 import (
    conflict_analyzer_pb2,
    gateway_pb2,
    rescheduler_pb2,
    simulator_pb2,
    solver_pb2,
)
from tests.support.clients import http, nats_allows
from tests.support.commands import eventually, in_process, running_stack
from tests.support.floor import event
from tests.support.plants import inserted, plant

pytestmark = pytest.mark.xdist_group("access")

CALLERS = ["mes", "operator", "tablet", "planner", "none", "wrong secret", "unknown"]
ALLOWED = {
    "mes": {"report", "report a breakdown"},
    "operator": {"read", "read another"},
    "tablet": {"read", "report", "report a breakdown"},
    "planner": {"read", "read another", "plan", "report a breakdown", "report another's breakdown"},
}
DOWN = json.dumps(event("machine-down", 2, machine="CUT-1")).encode()
OURS, TICK = plant(name="ours"), json.dumps(event("tick", 1)).encode()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    data, tokens = (
        tmp_path_factory.mktemp("access"),
        {"none": None, "unknown": "nobody:" + "x" * 32},
    )
    for role in ALLOWED:
        more = ("--plant", "ours") if role in ("mes", "tablet") else ()
        tokens[role] = in_process(
            "account", f"the-{role}", "--role", role, *more, "--dir", data
        ).stdout.strip()
    tokens["wrong secret"] = tokens["planner"][:-1]
    with running_stack(data) as stack:
        stack.client.release(Release(OURS, inserted(OURS)))
        stack.client.release(Release(theirs := plant(name="theirs"), inserted(theirs)))
        yield stack, tokens


@pytest.mark.parametrize("caller", CALLERS)
def test_http(site, caller):
    stack, tokens = site
    release = {"plant": OURS.document, "schedule": schedule_document(inserted(OURS), OURS.timeline)}
    pages = ("schedule", "board", "file", "risk", "rejections", "releases", "releases/0")
    questions = ("draft", "preview", "quotes", "what-if")
    requests = {
        "report": [("plants/ours/events", TICK), ("plants/ours/events", DOWN + b"\n" + TICK)],
        "report a breakdown": [("plants/ours/events", DOWN)],
        "report another's breakdown": [("plants/theirs/events", DOWN)],
        "report for another": [("plants/theirs/events", TICK)],
        "read": [("plants", None), *((f"plants/ours/{page}", None) for page in pages)],
        "read another": [(f"plants/none/{page}", None) for page in (*pages, "revisions")],
        "plan": [
            ("uploads", b""),
            ("order-lists", b""),
            ("plans", {}),
            ("releases", release),
            ("plants/ours/explanation", None),
            *((f"plants/ours/{question}", {"unknown": 1}) for question in questions),
        ],
    }
    for action, calls in requests.items():
        for path, body in calls:
            status, _ = http(f"{stack.endpoints['http']}/api/v1/{path}", tokens[caller], body)
            if action in ALLOWED.get(caller, ()):
                assert status in (200, 201, 202, 404, 422), path
            else:
                assert status == (403 if caller in ALLOWED else 401), path
    assert caller != "planner" or stack.client.state("ours").release.released_by == "the-planner"


def refusal(address, token, method, request=b""):
    client = Client("service", address, Settings(token=token or ""))
    path = f"/{method.containing_service.full_name}/{method.name}"
    try:
        if method.server_streaming:
            list(
                client.stream(
                    client.channel.unary_stream(path), lambda: request, threading.Event(), 30
                )
            )
        else:
            client.call(client.channel.unary_unary(path), request)
    except Exception as error:
        return type(error) if isinstance(error, Forbidden | Unauthenticated) else None
    finally:
        client.channel.close()
    return None


@pytest.mark.parametrize("caller", CALLERS)
def test_grpc(site, caller):
    stack, tokens = site
    refused, services = (
        Forbidden if caller in ALLOWED else Unauthenticated,
        stack.endpoints["services"],
    )
    actions = {"Report": "report", "ListPlants": "read", "GetSchedule": "read another"}
    actions["Watch"] = "read another"
    for method in gateway_pb2.DESCRIPTOR.services_by_name["GatewayService"].methods:
        request = gateway_pb2.ReportRequest(plant="ours", events=[TICK]).SerializeToString() * (
            method.name == "Report"
        )
        is_allowed = actions.get(method.name, "plan") in ALLOWED.get(caller, ())
        assert refusal(services["gateway"], tokens[caller], method, request) == (
            None if is_allowed else refused
        ), method.name
        if request:
            theirs = gateway_pb2.ReportRequest(plant="theirs", events=[TICK]).SerializeToString()
            assert refusal(services["gateway"], tokens[caller], method, theirs) == refused
    behind = {
        "solver": solver_pb2,
        "simulator": simulator_pb2,
        "conflict-analyzer": conflict_analyzer_pb2,
        "rescheduler": rescheduler_pb2,
    }
    for name, module in behind.items():
        [service] = module.DESCRIPTOR.services_by_name.values()
        assert {refusal(services[name], tokens[caller], method) for method in service.methods} == {
            refused
        }


@pytest.mark.parametrize("caller", CALLERS)
async def test_nats(site, caller):
    stack, tokens = site
    attempts = [
        ("report", lambda c: c.jetstream().publish("lotwise.ours.mes.tick", TICK)),
        ("read", lambda c: c.subscribe("lotwise.ours.schedule")),
        ("read", lambda c: c.jetstream().get_last_msg("LOTWISE_OUTPUT", "lotwise.ours.schedule")),
        ("report for another", lambda c: c.publish("lotwise.theirs.mes.tick", TICK)),
        ("release past the gateway", lambda c: c.publish("lotwise.ours.release", b"{}")),
        ("forge a revision", lambda c: c.publish("lotwise.ours.schedule", b"{}")),
        ("delete", lambda c: c.jetstream().purge_stream("LOTWISE_INPUT")),
        ("listen to the services", lambda c: c.subscribe("_LOTWISE.>")),
    ]
    url = "nats://" + stack.endpoints["nats"].partition("@")[2]
    allowed = {"report"} if caller == "tablet" else ALLOWED.get(caller, ())
    for action, attempt in attempts:
        assert await nats_allows(url, tokens[caller], attempt) == (action in allowed), action


def test_a_tablet_knows_of_its_own_plant_alone(site):
    stack, tokens = site
    listed = http(f"{stack.endpoints['http']}/api/v1/plants", tokens["tablet"])[1]
    assert json.loads(listed) == {"plants": ["ours"]}
    methods = gateway_pb2.DESCRIPTOR.services_by_name["GatewayService"].methods_by_name
    address, theirs = stack.endpoints["grpc"], gateway_pb2.WatchRequest(plant="theirs")
    for name in ("GetSchedule", "Watch"):
        request = theirs.SerializeToString()
        assert refusal(address, tokens["tablet"], methods[name], request) == Forbidden
    down = gateway_pb2.ReportRequest(plant="theirs", events=[DOWN]).SerializeToString()
    assert refusal(address, tokens["tablet"], methods["Report"], down) == Forbidden
    assert refusal(address, tokens["planner"], methods["Report"], down) is None


def test_accounts_come_and_go_while_the_stack_runs(site):
    stack, _ = site
    pids, url = stack.endpoints["pids"], "nats://" + stack.endpoints["nats"].partition("@")[2]

    def let_in(token):
        """On HTTP and on NATS."""
        status, _ = http(f"{stack.endpoints['http']}/api/v1/plants/ours/events", token, TICK)
        on_nats = nats_allows(
            url, token, lambda c: c.jetstream().publish("lotwise.ours.mes.tick", TICK)
        )
        try:
            return status == 202, asyncio.run(on_nats)
        except (nats.errors.Error, OSError):  # NATS is just being reloaded
            return None

    command = ("account", "late", "--dir", stack.data)
    first = in_process(*command, "--role", "tablet", "--plant", "ours").stdout.strip()
    eventually(lambda: let_in(first) == (True, True))
    second = in_process(*command, "--role", "mes", "--plant", "ours").stdout.strip()
    eventually(lambda: let_in(second) == (True, True))
    eventually(lambda: let_in(first) == (False, False))
    in_process(*command, "--remove")
    eventually(lambda: let_in(second) == (False, False))
    assert stack.endpoints["pids"] == pids
    before = stack.client.state("ours").events_applied
    stack.post("ours", event("tick", 9))
    stack.state_after("ours", before + 1)
