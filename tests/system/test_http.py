import json
import os
import signal
from contextlib import closing
from http.client import HTTPConnection

import jsonschema
import openapi_spec_validator
import pytest
import yaml

from lotwise.gateway.web.app import api_routes
from lotwise.rescheduler.dispatch import dispatch_lists
from tests.support.clients import http
from tests.support.floor import Live, booked, event, lot
from tests.support.plants import ROOT, at, document, inserted, order, plant

pytestmark = pytest.mark.xdist_group("stack")


@pytest.fixture
def api(stack):
    def call(path, body=None, headers=None):
        token = stack.floor_token if path.endswith("events") else stack.endpoints["token"]
        url = f"{stack.endpoints['http']}/api/v1/{path}"
        status, data = http(url, token, body, headers=headers)
        if path == "plans" and status == 200:
            return status, [json.loads(line) for line in data.splitlines()[-2:]]
        return status, json.loads(data)

    return call


def connected(stack):
    return HTTPConnection(stack.endpoints["http"].removeprefix("http://"), timeout=60)


def test_openapi_is_valid_and_has_every_route(api):
    _, description = api("openapi.json")
    openapi_spec_validator.validate(description)
    routes = {(route.path_format, min(route.methods).lower()) for route in api_routes(None)}
    assert routes == {
        (path, method)
        for path, item in description["paths"].items()
        for method in item
        if method != "parameters"
    }


def test_plan_release_report_and_read(stack, api):
    content, path = document(name="web/1 ?"), "plants/web%2F1%20%3F"
    _, (best, last) = api("plans", {"plant": content})
    assert (best["schedule"]["makespan_s"], last) == (20400, {"done": True})
    assert (
        api("releases", {"plant": content, "schedule": best["schedule"], "estimator": "paper"})[0]
        == 201
    )
    assert "web/1 ?" in api("plants")[1]["plants"]
    binary = {"ce-specversion": "1.0", "ce-id": "c", "ce-type": "tick", "ce-time": at(3)}
    assert api(f"{path}/events", [lot("cut", 1, 0, 80, good=15, scrap=5), event("tick", 1)]) == (
        202,
        {"stored": 2},
    )
    assert api(f"{path}/events", b"{}", binary)[0] == 202
    assert api(f"{path}/events", json.dumps(event("tick", 2)).encode() + b"\njunk")[0] == 422
    stack.state_after("web/1 ?", 3)
    _, schedule = api(f"{path}/schedule")
    assert (schedule["events_applied"], schedule["operations"][1]["start"][:16]) == (3, at(280))
    jsonschema.validate(schedule, api("openapi.json")[1]["components"]["schemas"]["Schedule"])


def test_errors_have_a_status_and_say_what_to_do(api):
    status, answer = api("plans", {"plant": document(orders=[order(quantity="many")])})
    assert (status, answer["mistakes"][0]["place"]) == (422, "orders[0].quantity")
    assert api("plans", {"plant": document(orders=[order(deadline=at(5))])})[1][-1]["status"] == 409
    assert api("plans", {"plant": document(), "time_limit_s": 10**6})[0] == 422
    assert (
        api("releases", {"plant": document(), "schedule": {"format": 1, "operations": []}})[0]
        == 409
    )
    assert api("plants/none/schedule")[0] == 404
    assert api("plans", {"plant": document(name="none"), "replan": True})[0] == 404
    assert api("plans", b"{", {"content-length": str(65 << 20)})[0] == 413
    assert api("plants", headers={"sec-fetch-site": "cross-site"})[0] == 403


def test_asyncapi_describes_the_real_messages():
    schemas = yaml.safe_load((ROOT / "docs/asyncapi.yaml").read_text())["components"]
    events = [
        lot("cut", 1, 0, 80, good=15, scrap=5),
        booked("cut", 80, 85, 3, final=True),
        event("machine-down", 90, machine="GRIND-1", until=at(99)),
    ]
    floor = Live(plant(), inserted(plant())).send(*events, b"junk")
    revision = floor.journal.revise(1)
    lists = {
        "format": 1,
        "revision": 1,
        "work_center": "grind",
        "operations": dispatch_lists(floor.journal.revised)["grind"],
    }
    rejection = {"format": 1, "sequence": 1, **floor.rejected[0].document()}
    for name, message in (
        ("Revision", revision),
        ("DispatchList", lists),
        ("Rejection", rejection),
        *(("Event", e) for e in events),
    ):
        jsonschema.validate(
            message, {"$ref": f"#/components/schemas/{name}", "components": schemas}
        )
        assert message.keys() <= schemas["schemas"][name]["properties"].keys()


@pytest.mark.parametrize(
    ("method", "path", "status", "allowed"),
    [
        ("GET", "/api/v1/plan", 404, None),
        ("GET", "/api/v2/plants", 404, None),
        ("GET", "/%00", 404, None),
        ("GET", "/api/v1/plans", 405, {"POST"}),
        ("DELETE", "/api/v1/plants/a/schedule", 405, {"GET", "HEAD"}),
        ("POST", "/index.html", 405, {"GET", "HEAD"}),
    ],
)
def test_the_router_answers_with_error_objects(stack, api, method, path, status, allowed):
    with closing(connected(stack)) as connection:
        connection.request(method, path)
        response = connection.getresponse()
        answer = json.loads(response.read())
    assert (response.status, response.headers["content-type"]) == (status, "application/json")
    assert allowed is None or set(response.headers["allow"].split(", ")) == allowed
    described = api("openapi.json")[1]["components"]["responses"]["Error"]
    jsonschema.validate(answer, described["content"]["application/json"]["schema"])
    assert str(status) in described["description"]


def test_a_plan_has_a_pulse_while_the_solver_is_silent_and_every_line_still_parses(stack):
    solver = stack.endpoints["pids"]["solver"]
    headers = {"authorization": f"Bearer {stack.endpoints['token']}"}
    with closing(connected(stack)) as connection:
        os.kill(solver, signal.SIGSTOP)
        try:
            connection.request("POST", "/api/v1/plans", json.dumps({"plant": document()}), headers)
            response = connection.getresponse()
            pulse = response.read(1)
        finally:
            os.kill(solver, signal.SIGCONT)
        lines = (pulse + response.read()).splitlines()
    assert pulse == b" "
    *_, best, last = map(json.loads, lines)
    assert (best["schedule"]["makespan_s"], last) == (20400, {"done": True})
