"""Drafts, questions and the history over HTTP. Times are minutes from Monday 06:00."""

import json

import jsonschema
import pytest

from lotwise.floor.release import Release
from tests.support.clients import http
from tests.support.commands import eventually
from tests.support.floor import lot
from tests.support.plants import at, inserted, order, plant

pytestmark = pytest.mark.xdist_group("stack")


@pytest.fixture
def name(stack, request):
    """A's first lot has taken 80 minutes, so by the paper's estimator cutting ends at 400."""
    example = plant(name=request.node.name[:60])
    stack.client.release(Release(example, inserted(example), "paper"))
    stack.post(example.name, lot("cut", 1, 0, 80))
    stack.state_after(example.name, 1)
    return example.name


@pytest.fixture
def api(stack, name):
    def call(path, body=None, expect=200, **headers):
        path = path[1:] if path.startswith("/") else f"plants/{name}/{path}"
        url = f"{stack.endpoints['http']}/api/v1/{path}"
        status, data = http(url, stack.endpoints["token"], body, headers=headers)
        assert status == expect, data
        return json.loads(data)

    return call


def test_questions_are_about_the_live_state(api):
    assert api("explanation")["orders"][0]["end_s"] == 440 * 60
    quote = api("quotes", {"product": "pane", "quantity": 20, "runs": 5})
    assert [quote[key][:16] for key in ("start", "end", "end_p90")] == [at(400), at(500), at(500)]
    variants = [{"edits": [{"change_orders": {"A": {"quantity": 80}}}]}]
    variants += [{"add": ["work_centers.cut.machines=CUT-2"]}]
    rows = api("what-if", {"variants": variants, "time_limit_s": 6})["variants"]
    assert [row["makespan_s"] / 60 for row in rows] == [440, 360, 440]


def test_mistakes_name_their_place(api):
    assert "did you mean 'pane'" in api("quotes", {"product": "pan", "quantity": 1}, 422)["error"]
    assert "no order 'Z'" in api("explanation?order=Z", expect=422)["error"]
    assert "no 'pool'" in api("what-if", {"variants": [{"set": ["pool.x=1"]}]}, 422)["error"]
    [mistake] = api("draft", {"edits": [{"add_order": []}]}, 422)["mistakes"]
    assert mistake["place"] == "edits.0.add_order"
    api("releases/0123456789abcdef", expect=404)
    api("/plants/none/draft", {}, 404)


def test_a_preview_is_released_and_going_back_undoes_it(stack, api, name):
    first = api("draft", {})["release"]
    edit = {"add_orders": [order("B", 20)], "pins": {"B/cut": {"start": at(600)}}}
    preview = api("preview", {"edits": [edit]})
    jsonschema.validate(preview, api("/openapi.json")["components"]["schemas"]["Draft"])
    assert preview["schedule"]["makespan_s"] == 700 * 60
    stale = api(f"releases/{first}")
    api("/releases", preview, 201)
    newest, oldest = api("releases")["releases"]
    assert (newest["released_by"], oldest["release"]) == ("planner", first)
    assert newest["changes"] == [
        "New order B: 20 × pane",
        "B/cut is pinned to Mon 2027-03-01 16:00",
    ]
    replan = {"plant": stale["plant"], "replan": True, "based_on": first}
    assert "planner has released another plan" in api("/plans", replan, 409)["error"]
    api("/releases", stale, 409)
    api("/releases", api(f"releases/{first}"), 201)
    state = stack.client.state(name)
    assert (list(state.release.plant.orders), state.schedule.makespan) == (["A"], 440 * 60)


def test_rejections_come_newest_first_and_the_risk_need_not_be_waited_for(stack, api, name):
    stack.post(name, [lot("cut", 2, 80, 90) | {"id": f"e{n}", "order": "Z"} for n in range(60)])
    latest = [f"e{n}" for n in range(59, 9, -1)]
    eventually(lambda: [row["id"] for row in api("rejections")["rejections"]] == latest)
    assert api("risk?wait=false", expect=202) == {}
    assert api("risk")["makespan_s"]["p50"] == 440 * 60
    assert api("risk?wait=false") == api("risk")
