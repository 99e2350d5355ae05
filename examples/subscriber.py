"""Prints the current dispatch lists, then each revision: subscriber.py NATS_URL PLANT"""

import asyncio
import gzip
import json
import sys

import nats
from nats.js.api import ConsumerConfig, DeliverPolicy


async def follow(url: str, plant: str) -> None:
    async with await nats.connect(url, max_reconnect_attempts=-1) as client:
        js = client.jetstream()
        # The last message on each subject is the current state. From there on there is no gap.
        config = ConsumerConfig(deliver_policy=DeliverPolicy.LAST_PER_SUBJECT)
        subscription = await js.subscribe(
            f"lotwise.{plant}.>", stream="LOTWISE_OUTPUT", config=config, ordered_consumer=True
        )
        async for message in subscription.messages:
            topic, content = message.subject.split(".")[2], json.loads(message.data)
            if "overflow" in content:  # too large for one message
                stored = await (await js.object_store("LOTWISE_OBJECTS")).get(content["overflow"])
                content = json.loads(gzip.decompress(stored.data))
            rows = {"dispatch": content.get("operations"), "schedule": content.get("changed")}
            for row in rows.get(topic) or []:
                operation = f"{row['order']}/{row['step']} on {row['machine']}"
                print(f"{topic} {content['revision']}: {operation} starts {row['start']}")


if __name__ == "__main__":
    asyncio.run(follow(sys.argv[1], sys.argv[2]))
