"""Errors keep their kind, and so their exit code, across gRPC."""

import grpc

from lotwise import errors
from lotwise.errors import LotwiseError

_LONGEST = 2000  # it travels in a header

_CODES: dict[type[LotwiseError], grpc.StatusCode] = {
    errors.NotFound: grpc.StatusCode.NOT_FOUND,
    errors.BadInput: grpc.StatusCode.INVALID_ARGUMENT,
    errors.Infeasible: grpc.StatusCode.OUT_OF_RANGE,
    errors.NoPlan: grpc.StatusCode.ABORTED,
    errors.Busy: grpc.StatusCode.RESOURCE_EXHAUSTED,
    errors.Unreachable: grpc.StatusCode.UNAVAILABLE,
    errors.Unauthenticated: grpc.StatusCode.UNAUTHENTICATED,
    errors.Forbidden: grpc.StatusCode.PERMISSION_DENIED,
    LotwiseError: grpc.StatusCode.FAILED_PRECONDITION,
}


def status_of(error: LotwiseError) -> tuple[grpc.StatusCode, str]:
    code = next(code for kind, code in _CODES.items() if isinstance(error, kind))
    text = str(error)
    return code, text if len(text) <= _LONGEST else text[:_LONGEST] + " …"


def error_of(error: grpc.RpcError, service: str) -> LotwiseError:
    code, text = error.code(), error.details() or ""
    if code in (
        grpc.StatusCode.UNAVAILABLE,
        grpc.StatusCode.DEADLINE_EXCEEDED,
        grpc.StatusCode.CANCELLED,
    ):
        return errors.Unreachable(f"{service} does not answer; check that it is running ({text})")
    if code == grpc.StatusCode.RESOURCE_EXHAUSTED and "larger than max" in text:
        return errors.BadInput(
            f"the message is too large for {service} ({text}); plan fewer orders"
        )
    kind = next((kind for kind, known in _CODES.items() if known == code), None)
    return kind(text) if kind else LotwiseError(f"{service} failed: {text}")
