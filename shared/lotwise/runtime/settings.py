"""A service's configuration. Each field is the environment variable LOTWISE_<FIELD>."""

import ipaddress
import socket
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from lotwise.errors import BadInput
from lotwise.files.text import read_bytes, read_text

LARGEST_MESSAGE = 64 << 20


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    grpc_port: int = 7400
    http_port: int = 7480
    admin_port: int = 7490
    nats: str = field(default="nats://127.0.0.1:4222", repr=False)
    gateway: str = "127.0.0.1:7400"
    solver: str = "127.0.0.1:7401"
    simulator: str = "127.0.0.1:7402"
    conflict_analyzer: str = "127.0.0.1:7403"
    rescheduler: str = "127.0.0.1:7404"
    accounts: str = ""
    token: str = field(default="", repr=False)
    token_file: str = ""
    tls_cert: str = ""
    tls_key: str = ""
    tls_ca: str = ""
    allow_anonymous: bool = False
    replica: str = field(default_factory=socket.gethostname)
    stream_replicas: int = 1
    store_mib: int = 8192
    retention_days: int = 90
    concurrency: int = 2
    max_time_limit: int = 3600
    trial_interval: int = 1800
    trial_time_limit: int = 30

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> Self:
        given = {}
        for setting in fields(cls):
            variable = f"LOTWISE_{setting.name.upper()}"
            if text := environment.get(variable):
                given[setting.name] = _parsed(setting.type, variable, text)
        return cls(**given)

    @property
    def own_token(self) -> str:
        if self.token or not self.token_file:
            return self.token
        return read_text(Path(self.token_file)).strip()

    def require_safe(self) -> None:
        try:
            is_local = self.host == "localhost" or ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            is_local = False
        if not (is_local or self.accounts or self.allow_anonymous):
            raise BadInput(
                f"refusing to listen on {self.host} without authentication; set LOTWISE_ACCOUNTS, "
                "or LOTWISE_ALLOW_ANONYMOUS=true if the network is closed by other means"
            )
        if bool(self.tls_cert) != bool(self.tls_key):
            raise BadInput("LOTWISE_TLS_CERT and LOTWISE_TLS_KEY go together; set both or neither")

    def client_context(self) -> ssl.SSLContext | None:
        if not self.tls_ca:
            return None
        try:
            return ssl.create_default_context(cadata=read_bytes(Path(self.tls_ca)).decode("ascii"))
        except (ssl.SSLError, ValueError):
            raise BadInput(f"{self.tls_ca}: it holds no certificate; give a PEM file") from None


def _parsed(kind: object, name: str, text: str) -> Any:
    if kind is int:
        if not (text.isascii() and text.isdigit()):
            raise BadInput(f"{name}: {text!r} does not fit; write a whole number")
        return int(text)
    if kind is bool:
        if text.lower() not in ("true", "false"):
            raise BadInput(f"{name}: {text!r} does not fit; write true or false")
        return text.lower() == "true"
    return text
