"""Reads a stream in order from a given place, with no gap and no repeat.

The place is the reader's own, so its consumer needs no acknowledgements and can be replaced
whenever it is in doubt: after a reconnect, a skipped delivery, or silence.
"""

import asyncio
import json
import math
import secrets
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.js.api import AckPolicy, ConsumerConfig, DeliverPolicy

from lotwise.bus.connection import FAILURES, Bus, described

_PULL = 1000
_MOST_BYTES = 4 << 20
"""At a time. The server drops a connection that has too much waiting for it."""
_EXPIRES = 2.0
_TICK = 0.25


class Reader:
    def __init__(self, bus: Bus, stream: str, subjects: Sequence[str], after: int) -> None:
        self._bus, self._stream, self._subjects = bus, stream, list(subjects)
        self.position = after
        self.pending = 0
        """How many more there were when the last was delivered."""
        self.drained_at = 0.0
        """When the server last said that there is no more, on the monotonic clock."""
        self.failure = ""
        self._inbox: asyncio.Queue[Msg] = asyncio.Queue()
        self._subscription: Subscription | None = None
        self._consumer = ""
        self._reconnects = self._delivered = self._asked = 0
        self._heard = 0.0

    async def read(self, most: int, seconds: float, until: float = math.inf) -> list[Msg]:
        """Waits up to `seconds` for a first message, and then takes all that there are.

        It stops at the message whose sequence is `until`.
        """
        messages: list[Msg] = []
        deadline, size = time.monotonic() + seconds, 0
        while len(messages) < most and size < _MOST_BYTES and self.position < until:
            is_more = self.pending or not self._inbox.empty()
            if messages and not is_more:
                break
            wait = _TICK if messages else deadline - time.monotonic()
            if wait <= 0:
                break
            if message := await self._next(min(wait, _TICK)):
                messages.append(message)
                size += len(message.data)
            elif messages:
                break
        return messages

    async def close(self) -> None:
        subscription, self._subscription = self._subscription, None
        if subscription:
            with suppress(*FAILURES):
                await subscription.unsubscribe()  # the server then lets the consumer lapse

    async def _next(self, seconds: float) -> Msg | None:
        try:
            await self._keep_asking()
        except FAILURES as error:
            self.failure = described(error)
            await self.close()
            await asyncio.sleep(seconds)
            return None
        try:
            async with asyncio.timeout(seconds):
                message = await self._inbox.get()
        except TimeoutError:
            return None
        self._heard = time.monotonic()
        if not message.reply:
            await self._end_pull(message.headers or {})
            return None
        metadata = message.metadata
        if metadata.sequence.consumer != self._delivered + 1:
            await self.close()
            return None
        self._delivered += 1
        self._asked -= 1
        if metadata.sequence.stream <= self.position:
            return None
        self.position, self.pending = metadata.sequence.stream, metadata.num_pending
        return message

    async def _end_pull(self, status: Mapping[str, str]) -> None:
        """The status says how many messages the pull did not deliver."""
        description = status.get("Description", "")
        if description == "Batch Completed":  # the count has told that, and the next has begun
            return
        is_whole = status.get("Nats-Pending-Messages", str(self._asked)) == str(self._asked)
        if is_whole and status.get("Status") == "408":
            self.drained_at, self.failure = self._heard, ""
            self.pending = 0
        elif not (is_whole and "MaxBytes" in description):
            await self.close()
            self.pending = 0
        self._asked = 0

    async def _keep_asking(self) -> None:
        client = self._bus.client
        is_silent = (
            self._inbox.empty() and self._asked and time.monotonic() > self._heard + _EXPIRES + 1
        )
        if not self._subscription or is_silent or self._reconnects != self._bus.reconnects:
            await self._replace_consumer()
        if not self._asked and self._subscription:
            most_bytes = max(_MOST_BYTES, 2 * client.max_payload)
            pull = {"batch": _PULL, "max_bytes": most_bytes, "expires": int(_EXPIRES * 1e9)}
            request = json.dumps(pull).encode()
            subject = f"$JS.API.CONSUMER.MSG.NEXT.{self._stream}.{self._consumer}"
            await client.publish(subject, request, reply=self._subscription.subject)
            self._asked, self._heard = _PULL, time.monotonic()

    async def _replace_consumer(self) -> None:
        await self.close()
        if not self._bus.client.is_connected:
            raise TimeoutError
        self._consumer, self._reconnects = secrets.token_hex(8), self._bus.reconnects
        self._inbox = asyncio.Queue()
        self._delivered = self._asked = 0
        config = ConsumerConfig(
            name=self._consumer,
            deliver_policy=DeliverPolicy.BY_START_SEQUENCE,
            opt_start_seq=self.position + 1,
            ack_policy=AckPolicy.NONE,
            filter_subjects=self._subjects,
            inactive_threshold=15,
            mem_storage=True,
            num_replicas=1,
        )
        await self._bus.js.add_consumer(self._stream, config, timeout=1)
        client = self._bus.client
        self._subscription = await client.subscribe(client.new_inbox(), cb=self._inbox.put)
