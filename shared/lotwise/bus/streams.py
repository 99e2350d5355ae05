"""The three streams and their limits. A stream keeps whatever its operator has set on it."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import structlog
from nats.js.errors import APIError, NotFoundError

from lotwise.bus.connection import Bus
from lotwise.bus.subjects import ALL, INPUT, OBJECT_STREAM, OBJECTS, OUTPUT, READABLE, STREAMS
from lotwise.plant.units import DAY

MOST_CONSUMERS = 1000
CONSUMER_LIFE_NS = 30 * DAY * 10**9
"""Of one that is not used. It outlasts a plant's summer break."""
SUBJECTS = {
    INPUT: ALL.inputs,
    OUTPUT: ALL.outputs,
    OBJECT_STREAM: [f"$O.{OBJECTS}.C.>", f"$O.{OBJECTS}.M.>"],
}

_SETTINGS: dict[str, dict[str, object]] = {
    INPUT: {},
    OUTPUT: {"max_msgs_per_subject": 10_000, "allow_rollup_hdrs": True},
    OBJECT_STREAM: {"discard": "new", "allow_rollup_hdrs": True, "allow_direct": True},
}
_SHARES = {INPUT: 0.25, OUTPUT: 0.5, OBJECT_STREAM: 0.25}
_OWN_LIMIT = "lotwise.max_bytes"
"""In a stream's metadata. It tells the limit that Lotwise has set from one of the operator's."""
_NOT_CLUSTERED = 10074

Config: TypeAlias = dict[str, Any]

log = structlog.get_logger()


async def set_up_streams(bus: Bus) -> None:
    for stream in STREAMS:
        try:
            info = await bus.ask(f"STREAM.INFO.{stream}")
        except NotFoundError:
            info = await _create(bus, stream)
        config = info["config"]
        for change in _limits(config, info["state"]["bytes"], bus.settings.store_mib):
            config = await _changed(bus, config, change)


async def _create(bus: Bus, stream: str) -> Config:
    config = {"name": stream, "subjects": SUBJECTS[stream], **_SETTINGS[stream]}
    api, replicas = f"STREAM.CREATE.{stream}", bus.settings.stream_replicas
    try:
        return await bus.ask(api, {**config, "num_replicas": replicas})
    except APIError as error:
        if error.err_code != _NOT_CLUSTERED:
            raise
    log.warning("NATS is a single server, so LOTWISE_STREAM_REPLICAS is taken as 1", stream=stream)
    return await bus.ask(api, {**config, "num_replicas": 1})


def _limits(config: Config, used: int, store_mib: int) -> Iterator[Config]:
    """Those that are still to be set."""
    metadata, current = config.get("metadata", {}), config["max_bytes"]
    if store_mib and (current < 0 or metadata.get(_OWN_LIMIT) == str(current)):
        wanted = int(_SHARES[config["name"]] * (store_mib << 20))
        if wanted != current:
            # A new limit never cuts into what is stored, and never grows with it either.
            limit = max(wanted, 2 * used if current < 0 else min(2 * used, current))
            # A full stream must refuse: its oldest message may be a quiet plant's last.
            yield {
                "max_bytes": limit,
                "discard": "new",
                "metadata": {**metadata, _OWN_LIMIT: str(limit)},
            }
    if config["name"] in READABLE:
        if config["max_consumers"] < 0:
            yield {"max_consumers": MOST_CONSUMERS}
        limits = config.get("consumer_limits", {})
        if not limits.get("inactive_threshold"):
            yield {"consumer_limits": {**limits, "inactive_threshold": CONSUMER_LIFE_NS}}


async def _changed(bus: Bus, config: Config, change: Config) -> Config:
    """A server that refuses a limit can still run the plants."""
    try:
        updated: Config = await bus.ask(f"STREAM.UPDATE.{config['name']}", config | change)
    except APIError as error:
        if error.code == 503:  # it has no leader just now
            raise
        log.warning(
            "NATS refuses a limit on the stream; for max_bytes, lower LOTWISE_STORE_MIB",
            stream=config["name"],
            limit=next(iter(change)),
            error=error.description,
        )
        return config
    return dict(updated["config"])
