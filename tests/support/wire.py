"""NATS's protocol by hand, for the bytes that nats-py would not send."""

import json
import socket
from urllib.parse import urlsplit


def publish_raw(url, subject, data, headers=b""):
    """The stream's acknowledgement."""
    parts = urlsplit(url)
    hello = {"user": parts.username, "pass": parts.password, "verbose": False, "headers": True}
    inbox = f"_INBOX_{parts.username}.raw".encode()
    sizes = [len(headers), len(headers) + len(data)] if headers else [len(data)]
    line = [b"HPUB" if headers else b"PUB", subject, inbox, *(b"%d" % size for size in sizes)]
    with socket.create_connection((parts.hostname, parts.port), 5) as wire:
        wire.sendall(b"CONNECT %s\r\nSUB %s 1\r\n" % (json.dumps(hello).encode(), inbox))
        wire.sendall(b" ".join(line) + b"\r\n" + headers + data + b"\r\n")
        with wire.makefile("rb") as answers:
            for answer in answers:
                if answer.startswith(b"-ERR"):
                    raise ConnectionError(answer.decode(errors="replace"))
                if answer.startswith(b"MSG"):
                    return json.loads(answers.readline())
    raise ConnectionError("NATS has closed the connection")
