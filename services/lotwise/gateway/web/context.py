"""What surrounds every HTTP handler: access, limits, correlation and errors."""

import asyncio
import functools
import json
import threading
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

import structlog
from prometheus_client import Counter
from pydantic import BaseModel, ValidationError
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Message

from lotwise import errors
from lotwise.errors import BadInput, LotwiseError, Mistake, Mistakes
from lotwise.files.documents import parse_json
from lotwise.floor.release import Document
from lotwise.gateway.live_plants import LivePlants
from lotwise.planning.planner import Planner
from lotwise.runtime.accounts import Action
from lotwise.runtime.calls import Slots
from lotwise.runtime.gate import Gate
from lotwise.runtime.logs import CORRELATION, correlate
from lotwise.runtime.settings import LARGEST_MESSAGE, Settings

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)

_MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_REQUESTS = Counter("lotwise_http_requests", "HTTP requests to the API", ["handler", "status"])

log = structlog.get_logger()


class TooLarge(BadInput):
    pass


class Internal(LotwiseError):
    def __init__(self) -> None:
        super().__init__("an internal error; the gateway's log has the details")


_STATUS: dict[type[LotwiseError], int] = {
    errors.NotFound: 404,
    TooLarge: 413,
    errors.BadInput: 422,
    errors.Unauthenticated: 401,
    errors.Forbidden: 403,
    errors.Busy: 429,
    errors.Unreachable: 503,
    Internal: 500,
    LotwiseError: 409,
}


class Backend(NamedTuple):
    planner: Planner
    live: LivePlants
    slots: Slots
    gate: Gate
    settings: Settings
    stopping: asyncio.Event


Handler: TypeAlias = Callable[[Any, Request], Awaitable[Response]]


def guarded(action: Action | None) -> Callable[[Handler], Handler]:
    """For a method of an object with a `backend`. With no action, any account will do."""

    def decorate(handler: Handler) -> Handler:
        @functools.wraps(handler)
        async def handle(routes: Any, request: Request) -> Response:
            correlation = correlate(request.headers.get(CORRELATION))
            try:
                request.state.account = routes.backend.gate.identify(
                    request.headers.get("authorization")
                )
                if action:
                    request.state.account.require(action, request.path_params.get("plant"))
                if request.headers.get("sec-fetch-site") == "cross-site":
                    raise errors.Forbidden("another site's page may not call this API")
                response = await handler(routes, _limited(request))
            except LotwiseError as error:
                response = json_response(error_document(error), status_of(error))
            except ClientDisconnect:
                response = Response(status_code=400)
            except Exception:
                log.exception("request failed", handler=handler.__name__)
                response = json_response(error_document(Internal()), 500)
            _REQUESTS.labels(handler.__name__, response.status_code).inc()
            if request.method != "GET" or response.status_code >= 400:
                log.info("request", handler=handler.__name__, status=response.status_code)
            response.headers.update({CORRELATION: correlation, "cache-control": "no-store"})
            if response.status_code == 401:
                response.headers["www-authenticate"] = "Bearer"
            return response

        return handle

    return decorate


def status_of(error: LotwiseError) -> int:
    return next(status for kind, status in _STATUS.items() if isinstance(error, kind))


def error_document(error: LotwiseError) -> Document:
    mistakes = error.mistakes if isinstance(error, Mistakes) else ()
    return {"error": str(error), "mistakes": [mistake._asdict() for mistake in mistakes]}


def json_response(document: Any, status: int = 200) -> Response:
    return Response(
        json.dumps(document, separators=(",", ":")), status, media_type="application/json"
    )


async def json_body(request: Request) -> Document:
    body = await asyncio.to_thread(
        parse_json, (await request.body()).decode("utf-8-sig", "replace"), "the request"
    )
    if not isinstance(body, dict):
        raise BadInput("the request must be a JSON object; see /api/v1/openapi.json")
    return body


async def asked(request: Request, kind: type[M]) -> M:
    return validated(kind, await json_body(request))


def validated(kind: type[M], body: object) -> M:
    try:
        return kind.model_validate(body)
    except ValidationError as error:
        mistakes = [
            Mistake(".".join(map(str, fault["loc"])), f"{fault['msg']}; see /api/v1/openapi.json")
            for fault in error.errors()
        ]
        raise Mistakes("the request", mistakes) from None


async def worked_out(request: Request, slots: Slots, work: Callable[[threading.Event], T]) -> T:
    """In a thread, which is told to stop when the caller leaves."""
    stop = threading.Event()

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        stop.set()

    def in_turn() -> T:
        with slots.taken():
            return work(stop)

    watcher = asyncio.create_task(watch())
    try:
        return await asyncio.to_thread(in_turn)
    finally:
        watcher.cancel()


def download(data: bytes, name: str) -> Response:
    headers = {"content-disposition": f'attachment; filename="{name}"'}
    return Response(data, headers=headers, media_type=_MEDIA_TYPES[name.rpartition(".")[2]])


def _limited(request: Request) -> Request:
    too_large = TooLarge(f"the request is over {LARGEST_MESSAGE >> 20} MiB; is it the right file?")
    if int(request.headers.get("content-length", 0)) > LARGEST_MESSAGE:
        raise too_large
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > LARGEST_MESSAGE:
            raise too_large
        return message

    return Request(request.scope, receive)
