"""The routes, and the HTTP server."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
import yaml
from starlette.applications import Starlette
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lotwise.errors import LotwiseError
from lotwise.gateway.web.context import Backend, Internal, error_document, json_response
from lotwise.gateway.web.draft_routes import DraftRoutes
from lotwise.gateway.web.file_routes import FileRoutes, template
from lotwise.gateway.web.live_routes import LiveRoutes
from lotwise.gateway.web.plan_routes import PlanRoutes
from lotwise.gateway.web.question_routes import QuestionRoutes
from lotwise.gateway.web.report import STATIC
from lotwise.plant.validation import plant_schema

_HEADERS = {
    "content-security-policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cache-control": "no-cache",
}


def api_routes(backend: Backend) -> list[Route]:
    live, plans, files = LiveRoutes(backend), PlanRoutes(backend), FileRoutes(backend)
    drafts, questions = DraftRoutes(backend), QuestionRoutes(backend)
    plant = "/plants/{plant:path}"
    return [
        Route("/openapi.json", _openapi),
        Route("/plant.schema.json", _schema),
        Route("/template.xlsx", template),
        Route("/account", live.account),
        Route("/plants", live.plants),
        Route(f"{plant}/schedule", live.schedule),
        Route(f"{plant}/revisions", live.revisions),
        Route(f"{plant}/board", live.board),
        Route(f"{plant}/risk", live.risk),
        Route(f"{plant}/file", live.plant_file),
        Route(f"{plant}/events", live.events, methods=["POST"]),
        Route(f"{plant}/rejections", live.rejections),
        Route(f"{plant}/draft", drafts.draft, methods=["POST"]),
        Route(f"{plant}/preview", drafts.preview, methods=["POST"]),
        Route(f"{plant}/quotes", questions.quote, methods=["POST"]),
        Route(f"{plant}/explanation", questions.explanation),
        Route(f"{plant}/what-if", questions.what_if, methods=["POST"]),
        Route(f"{plant}/releases", drafts.releases),
        Route(f"{plant}/releases/{{release}}", drafts.earlier_release),
        Route("/uploads", files.upload, methods=["POST"]),
        Route("/order-lists", files.order_list, methods=["POST"]),
        Route("/plans", plans.plan, methods=["POST"]),
        Route("/releases", plans.release, methods=["POST"]),
    ]


def application(backend: Backend) -> ASGIApp:
    routes: list[BaseRoute] = [
        Mount("/api/v1", routes=api_routes(backend)),
        Mount("/", StaticFiles(directory=str(STATIC), html=True)),
    ]
    handlers = {HTTPException: _not_routed, Exception: _failed}
    return _Hardened(Starlette(routes=routes, exception_handlers=handlers))


async def serve_http(backend: Backend) -> None:
    settings = backend.settings
    config = uvicorn.Config(
        application(backend),
        host=settings.host,
        port=settings.http_port,
        ssl_certfile=settings.tls_cert or None,
        ssl_keyfile=settings.tls_key or None,
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="off",
        limit_concurrency=1000,
        timeout_graceful_shutdown=20,
    )
    server = _Server(config)
    watcher = asyncio.create_task(backend.stopping.wait())
    watcher.add_done_callback(lambda _: setattr(server, "should_exit", True))
    try:
        await server.serve()
    except SystemExit:
        raise LotwiseError(
            f"cannot listen on port {settings.http_port}; free it, or set LOTWISE_HTTP_PORT"
        ) from None


async def _not_routed(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    headers, path = dict(error.headers or {}), request.scope["path"][:200]
    if error.status_code == 405:
        allowed = headers.setdefault("Allow", "GET, HEAD")  # the board's files name none
        text = f"{path} does not take {request.method}; use {allowed}"
    elif error.status_code == 404:
        text = f"there is nothing at {path}; /api/v1/openapi.json lists the routes"
    else:
        text = error.detail
    response = json_response(error_document(LotwiseError(text)), error.status_code)
    response.headers.update(headers)
    return response


async def _failed(_: Request, __: Exception) -> Response:
    """The server logs the exception."""
    return json_response(error_document(Internal()), 500)


def _openapi(_: Request) -> Response:
    return json_response(yaml.safe_load((STATIC / "openapi.yaml").read_text(encoding="utf-8")))


def _schema(_: Request) -> Response:
    return json_response(plant_schema())


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The service has its own handlers."""
        yield


class _Hardened:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._app(scope, receive, send_with_headers)
