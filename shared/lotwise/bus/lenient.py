"""A NATS client that reads whatever the server has stored.

The server takes any bytes as a subject or as headers. On some of them nats-py stops reading, for
all who share the connection, and again whenever the message is delivered anew.
"""

import re
from contextlib import suppress

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.protocol import parser


def _split_as_the_server_does(pattern: re.Pattern[bytes]) -> re.Pattern[bytes]:
    """To the server, a form feed or a vertical tab is a part of the subject."""
    words = pattern.pattern.replace(rb"[^\s]", rb"[^ \t\r\n]")
    return re.compile(words.replace(rb"\s+", rb"[ \t]+").replace(b"[^\\S\r\n]", rb"[ \t]"))


parser.MSG_RE = _split_as_the_server_does(parser.MSG_RE)
parser.HMSG_RE = _split_as_the_server_does(parser.HMSG_RE)


class LenientClient(Client):
    async def headers_of(self, block: bytes) -> dict[str, str]:
        return await self._process_headers(block) or {}

    async def _process_headers(self, headers: bytes) -> dict[str, str] | None:
        with suppress(IndexError, ValueError):
            return await super()._process_headers(headers)
        return None

    def _build_message(
        self, sid: int, subject: bytes, reply: bytes, data: bytes, headers: dict[str, str] | None
    ) -> Msg:
        return Msg(
            _client=self,
            _sid=sid,
            subject=subject.decode(errors="surrogateescape"),
            reply=reply.decode(errors="replace"),
            data=data,
            headers=headers,
        )


def undecodable(subject: str) -> str:
    """The subject with its stray bytes spelled out, or nothing if it is UTF-8."""
    spelled = subject.encode(errors="surrogateescape").decode(errors="backslashreplace")
    return "" if spelled == subject else spelled
