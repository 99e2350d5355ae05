"""What surrounds every gRPC handler: access, correlation, metrics, errors and limits."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import grpc
import structlog
from prometheus_client import Counter, Histogram

from lotwise.errors import BadInput, Busy, LotwiseError
from lotwise.requests.budget import Budget
from lotwise.runtime.accounts import Account, Action
from lotwise.runtime.gate import Gate
from lotwise.runtime.logs import CORRELATION, correlate
from lotwise.runtime.settings import Settings
from lotwise.wire.errors import status_of

_CALLS = Counter("lotwise_calls", "gRPC calls, by how they ended", ["method", "code"])
_SECONDS = Histogram(
    "lotwise_call_seconds",
    "How long gRPC calls took",
    ["method"],
    buckets=(0.01, 0.1, 1, 10, 60, 600),
)
_QUEUE_SECONDS = 5

caller: ContextVar[Account] = ContextVar("caller")
log = structlog.get_logger()


class Guard(grpc.ServerInterceptor):
    """Methods not in `actions` are for services only. Health and reflection are open."""

    def __init__(self, gate: Gate, actions: Mapping[str, Action]) -> None:
        self._gate, self._actions = gate, actions

    def intercept_service(self, continuation: Callable[[Any], Any], details: Any) -> Any:
        handler = continuation(details)
        if handler is None or not details.method.startswith("/lotwise."):
            return handler
        method = details.method.rpartition("/")[2]

        def unary(request: Any, context: grpc.ServicerContext) -> Any:
            with self._guarded(method, context):
                return handler.unary_unary(handler.request_deserializer(request), context)

        def stream(request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            with self._guarded(method, context):
                yield from handler.unary_stream(handler.request_deserializer(request), context)

        if handler.response_streaming:
            return grpc.unary_stream_rpc_method_handler(stream, None, handler.response_serializer)
        return grpc.unary_unary_rpc_method_handler(unary, None, handler.response_serializer)

    @contextmanager
    def _guarded(self, method: str, context: grpc.ServicerContext) -> Iterator[None]:
        metadata = {key: str(value) for key, value in context.invocation_metadata()}
        correlate(metadata.get(CORRELATION))
        began = time.monotonic()
        code, text = grpc.StatusCode.OK, ""
        name = None
        try:
            account = self._gate.identify(metadata.get("authorization"))
            caller.set(account)
            name = account.name
            account.require(self._actions.get(method, Action.INTERNAL))
            yield
        except LotwiseError as error:
            code, text = status_of(error)
        except Exception:
            log.exception("call failed", method=method)
            code = grpc.StatusCode.INTERNAL
            text = "an internal error; the service's log has the details"
        finally:
            _CALLS.labels(method, code.name).inc()
            seconds = time.monotonic() - began
            _SECONDS.labels(method).observe(seconds)
            log.info("call", method=method, account=name, code=code.name, seconds=round(seconds, 3))
        if code != grpc.StatusCode.OK:
            context.abort(code, text)


class Slots:
    """A bounded queue: so many at work, as many waiting briefly, and "busy" for the rest."""

    def __init__(self, name: str, count: int) -> None:
        self._name = name
        self._working, self._admitted = threading.Semaphore(count), threading.Semaphore(2 * count)

    @contextmanager
    def taken(self) -> Iterator[None]:
        busy = Busy(f"the {self._name} is busy; try again shortly, or run more replicas")
        if not self._admitted.acquire(blocking=False):
            raise busy
        try:
            if not self._working.acquire(timeout=_QUEUE_SECONDS):
                raise busy
            try:
                yield
            finally:
                self._working.release()
        finally:
            self._admitted.release()


def when_caller_leaves(context: grpc.ServicerContext) -> threading.Event:
    left = threading.Event()
    if not context.add_callback(left.set):
        left.set()
    return left


def within_limit(budget: Budget, settings: Settings) -> Budget:
    if not 0 <= budget.seconds <= settings.max_time_limit:
        raise BadInput(
            f"the time limit must be from 0 to {settings.max_time_limit} s; "
            "lower it, or raise LOTWISE_MAX_TIME_LIMIT"
        )
    return budget
