"""What an HTTP client sees when something behind the gateway breaks or is slow."""

import asyncio
import json
import threading
from types import SimpleNamespace
from unittest import mock

import pytest

from lotwise.errors import Unreachable
from lotwise.gateway.web.app import application
from lotwise.runtime.settings import Settings
from tests.support.plants import document


@pytest.fixture
def backend(monkeypatch):
    monkeypatch.setattr("lotwise.gateway.web.pulse._SECONDS", 0.01)
    parts = {name: mock.MagicMock() for name in ("gate", "slots", "planner", "live")}
    return SimpleNamespace(settings=Settings(), **parts)


async def call(backend, path, body, sent, leave=None):
    """`sent` gets what the application sends. The client stays until `leave` is set."""
    requests = [{"type": "http.request", "body": json.dumps(body).encode()}]

    async def receive():
        if requests:
            return requests.pop()
        await (leave or asyncio.Event()).wait()
        return {"type": "http.disconnect"}

    async def send(message):
        sent.append(message)
        if leave and message.get("body"):
            leave.set()

    scope = {"type": "http", "method": "POST" if body else "GET", "path": path, "headers": []}
    await application(backend)(scope | {"query_string": b""}, receive, send)


def body_of(sent):
    return b"".join(message.get("body", b"") for message in sent)


async def test_a_fault_outside_the_handlers_is_an_error_object(backend, monkeypatch):
    monkeypatch.setattr("lotwise.gateway.web.app.plant_schema", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):  # for the server to log
        await call(backend, "/api/v1/plant.schema.json", None, sent := [])
    assert sent[0]["status"] == 500
    assert (b"x-content-type-options", b"nosniff") in sent[0]["headers"]
    assert "internal error" in json.loads(body_of(sent))["error"]


async def test_a_fault_in_the_search_is_the_last_line(backend):
    backend.planner.plan.side_effect = KeyError("secret")
    await call(backend, "/api/v1/plans", {"plant": document()}, sent := [])
    assert json.loads(body_of(sent))["status"] == 500
    assert b"secret" not in body_of(sent)


async def test_a_replan_has_a_pulse_while_the_floor_is_silent(backend, monkeypatch):
    async def state(*_, **__):
        while not body_of(sent):
            await asyncio.sleep(0.01)
        raise Unreachable("the rescheduler does not answer")

    monkeypatch.setattr("lotwise.gateway.web.plan_routes._LONGEST_SILENCE", 0.01)
    backend.live.state, sent = state, []
    await call(backend, "/api/v1/plans", {"plant": document(), "replan": True}, sent)
    assert body_of(sent).startswith(b" ")
    assert json.loads(body_of(sent))["status"] == 503


async def test_the_search_stops_when_the_reader_leaves(backend):
    stopped = threading.Event()

    def plan(_, stop):
        if stop.wait(60):
            stopped.set()
        return []

    backend.planner.plan = plan
    await call(backend, "/api/v1/plans", {"plant": document()}, [], leave=asyncio.Event())
    assert await asyncio.to_thread(stopped.wait, 60)
