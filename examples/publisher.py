"""Publishes a file of events, as an MES would: publisher.py NATS_URL PLANT EVENTS.jsonl"""

import asyncio
import json
import sys
from pathlib import Path
from urllib.parse import urlsplit

import nats


async def publish(url: str, plant: str, lines: list[bytes]) -> None:
    inbox = f"_INBOX_{urlsplit(url).username}"  # an MES account may listen only here
    async with await nats.connect(url, inbox_prefix=inbox) as client:
        for line in lines:
            subject = f"lotwise.{plant}.mes.{json.loads(line)['type']}"
            for attempts_left in reversed(range(10)):
                try:
                    await client.jetstream().publish(subject, line)  # returns once it is on disk
                    break
                except (nats.errors.Error, TimeoutError):
                    if not attempts_left:
                        raise
                    await asyncio.sleep(1)  # sending it again is safe: its id is the same


if __name__ == "__main__":
    asyncio.run(publish(sys.argv[1], sys.argv[2], Path(sys.argv[3]).read_bytes().splitlines()))
