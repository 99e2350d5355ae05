"""Keeps the consumers that clients make from piling up.

A stream lets each lapse after a month without use. This gives that limit to older ones too, removes
the short-lived ones that it would keep too long, and frees places when few are left.
"""

import time
from contextlib import suppress
from typing import Any, NamedTuple

import structlog
from nats.js.errors import APIError

from lotwise.bus.connection import Bus
from lotwise.bus.streams import MOST_CONSUMERS
from lotwise.rescheduler import metrics

_CROWDED = 0.8
_IDLE_SECONDS = 5

log = structlog.get_logger()


class _Use(NamedTuple):
    delivered: int
    since: float
    """When it was last seen in use."""


class Consumers:
    def __init__(self, bus: Bus, stream: str) -> None:
        self._bus, self._stream = bus, stream
        self._uses: dict[str, _Use] = {}

    async def tidy(self) -> None:
        config = (await self._bus.ask(f"STREAM.INFO.{self._stream}"))["config"]
        life = config.get("consumer_limits", {}).get("inactive_threshold")
        most = config["max_consumers"] if config["max_consumers"] > 0 else MOST_CONSUMERS
        consumers = await self._listed()
        idle = self._idle(consumers)
        abandoned = [c for c in idle if _is_ephemeral(c) and _life_of(c) == life]
        for consumer in abandoned:
            await self._delete(consumer)
        surplus = max(0, len(consumers) - len(abandoned) - int(_CROWDED * most))
        lasting = [consumer for consumer in idle if consumer not in abandoned]
        for consumer in sorted(lasting, key=_worth)[:surplus]:
            await self._delete(consumer)
            metrics.EVICTIONS.labels(self._stream).inc()
            log.warning("removed an idle consumer", stream=self._stream, name=consumer["name"])
        for consumer in consumers:
            if life and not _life_of(consumer):
                await self._limit(consumer, life)

    async def _listed(self) -> list[dict[str, Any]]:
        consumers: list[dict[str, Any]] = []
        while True:
            request = {"offset": len(consumers)}
            page = await self._bus.ask(f"CONSUMER.LIST.{self._stream}", request, seconds=10)
            consumers += page["consumers"] or []
            if not page["consumers"] or len(consumers) >= page["total"]:
                return consumers

    def _idle(self, consumers: list[dict[str, Any]]) -> list[dict[str, Any]]:
        now, earlier = time.monotonic(), self._uses
        self._uses = {}
        for consumer in consumers:
            name, delivered = consumer["name"], consumer["delivered"]["consumer_seq"]
            is_awaited = consumer["num_waiting"] or consumer.get("push_bound")
            is_unchanged = name in earlier and earlier[name].delivered == delivered
            self._uses[name] = (
                earlier[name] if is_unchanged and not is_awaited else _Use(delivered, now)
            )
        return [c for c in consumers if now >= self._uses[c["name"]].since + _IDLE_SECONDS]

    async def _delete(self, consumer: dict[str, Any]) -> None:
        with suppress(APIError):  # its client may have been quicker
            await self._bus.ask(f"CONSUMER.DELETE.{self._stream}.{consumer['name']}")

    async def _limit(self, consumer: dict[str, Any], life: int) -> None:
        config = consumer["config"] | {"inactive_threshold": life}
        request = {"stream_name": self._stream, "config": config, "action": "update"}
        with suppress(APIError):
            await self._bus.ask(f"CONSUMER.CREATE.{self._stream}.{consumer['name']}", request)


def _is_ephemeral(consumer: dict[str, Any]) -> bool:
    return not consumer["config"].get("durable_name")


def _life_of(consumer: dict[str, Any]) -> int:
    return int(consumer["config"].get("inactive_threshold", 0))


def _worth(consumer: dict[str, Any]) -> tuple[int, str]:
    """A program that makes a new one at each start has read little from any of them."""
    return consumer["ack_floor"]["consumer_seq"], consumer["created"]
