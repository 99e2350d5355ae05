"""Keeps a stream of JSON lines from falling silent, which makes a proxy cut it."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator
from typing import NamedTuple

PULSE = " "
"""It becomes part of the next line, where JSON allows it. An empty line would fail to parse."""
_SECONDS = 2


class JsonLine(NamedTuple):
    text: str
    is_last: bool = False
    """No pulse may follow it."""


async def with_pulse(lines: AsyncGenerator[JsonLine]) -> AsyncIterator[str]:
    coming = asyncio.ensure_future(anext(lines))
    try:
        while True:
            await asyncio.wait([coming], timeout=_SECONDS)
            if not coming.done():
                yield PULSE
                continue
            line = coming.result()
            yield line.text + "\n"
            if line.is_last:
                return
            coming = asyncio.ensure_future(anext(lines))
    finally:
        if not coming.cancel():  # cancelling ends the lines too
            await lines.aclose()
