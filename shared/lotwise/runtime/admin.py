"""The plain port for probes and Prometheus: /healthz, /readyz and /metrics."""

import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import structlog
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from lotwise.runtime.readiness import Readiness

log = structlog.get_logger()


def serve_admin(host: str, port: int, readiness: Readiness) -> ThreadingHTTPServer:
    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            status, body = 404, b"use /healthz, /readyz or /metrics\n"
            kind = "text/plain; charset=utf-8"
            if self.path == "/metrics":
                status, body = 200, generate_latest()
                kind = CONTENT_TYPE_LATEST
            elif self.path in ("/healthz", "/readyz"):
                cause = readiness.cause
                is_well = readiness.is_alive if self.path == "/healthz" else not cause
                status = 200 if is_well else 503
                body = b"ok\n" if is_well else f"not ready: {cause}\n".encode(errors="replace")
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            """Probes would drown the log."""

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        def handle_error(self, *_: object) -> None:
            """A probe that gives up is no fault, and the default would print past the log."""
            if not isinstance(sys.exception(), OSError):
                log.exception("a probe failed")

    server = Server((host, port), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server
