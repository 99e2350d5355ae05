"""Calls on each interface that say only whether they were let through."""

import asyncio
import json
import urllib.error
import urllib.request

import nats


def http(url, token=None, body=None, context=None, headers=None, seconds=120):
    data = body if isinstance(body, bytes | None) else json.dumps(body).encode()
    request = urllib.request.Request(
        url, data, {**({"authorization": f"Bearer {token}"} if token else {}), **(headers or {})}
    )
    opener = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=context)
    )
    try:
        with opener.open(request, timeout=seconds) as response:
            return response.status, response.read()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read()


def answers(url):
    try:
        return http(url)[0] == 200
    except OSError:
        return False


async def nats_allows(url, token, action):
    """NATS tells of a refusal only on the side, so this waits for whichever comes first."""
    refused = asyncio.Event()

    async def on_error(error):
        if "violation" in str(error).lower():
            refused.set()

    async def attempt():
        user, _, password = (token or "").partition(":")
        await client.connect(
            url,
            user=user or None,
            password=password or None,
            inbox_prefix=f"_INBOX_{user}",
            error_cb=on_error,
            allow_reconnect=False,
        )
        await action(client)
        for _ in range(2):  # the first ping may overtake what is still in the client's buffer
            await client.flush()

    client = nats.NATS()
    work, refusal = asyncio.create_task(attempt()), asyncio.create_task(refused.wait())
    await asyncio.wait([work, refusal], return_when=asyncio.FIRST_COMPLETED)
    failure = work.exception() if work.done() else None
    work.cancel()
    refusal.cancel()
    if client.is_connected:
        await client.close()
    if failure and "authorization" not in str(failure).lower():
        raise failure
    return not failure and not refused.is_set()
