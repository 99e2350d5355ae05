"""What surrounds every HTTP handler: access, limits, correlation and errors."""

import asyncio
import functools
import json
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple, TypeAlias

import structlog
from prometheus_client import Counter
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Message

from lotwise import errors
from lotwise.errors import BadInput, LotwiseError, Mistakes
from lotwise.files.documents import parse_json
from lotwise.floor.release import Document
from lotwise.gateway.desk import Desk
from lotwise.gateway.floor import LiveFloor
from lotwise.runtime.accounts import Action, Gate
from lotwise.runtime.calls import Slots
from lotwise.runtime.logs import CORRELATION, correlate
from lotwise.runtime.settings import LARGEST_MESSAGE, Settings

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
    desk: Desk
    floor: LiveFloor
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


def _limited(request: Request) -> Request:
    too_large = TooLarge(f"the request is over {LARGEST_MESSAGE >> 20} MiB; is it the right file?")
    if int(request.headers.get("content-length", 0)) > LARGEST_MESSAGE:
        raise too_large
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        if (received := received + len(message.get("body", b""))) > LARGEST_MESSAGE:
            raise too_large
        return message

    return Request(request.scope, receive)
