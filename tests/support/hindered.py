"""A rescheduler whose revisions of some plants are slow, or fail. It runs like `lotwise`.

HINDER names a folder. While it holds a file `NAME.busy`, a revision of that plant computes until
the file is gone, or for as many seconds as the file says. With `NAME.broken`, it raises.
So does reading the message `poison`.
"""

import math
import os
import time
from pathlib import Path

from lotwise.cli.main import main
from lotwise.rescheduler.journal import Journal

receive, revise = Journal.receive, Journal.revise


def poisonable(journal, data, *more):
    if data == b"poison":
        raise ZeroDivisionError
    return receive(journal, data, *more)


def hindered(journal, number):
    name = journal.rescheduler.release.plant.name
    busy, broken = (Path(os.environ["HINDER"], f"{name}.{word}") for word in ("busy", "broken"))
    if broken.exists():
        raise ZeroDivisionError
    if busy.exists():
        end = time.monotonic() + float(busy.read_text() or math.inf)
        busy.with_suffix(".begun").touch()
        while time.monotonic() < end and busy.exists():
            sum(n * n for n in range(200_000))  # plain Python, which holds the interpreter
    return revise(journal, number)


if __name__ == "__main__":
    Journal.receive, Journal.revise = poisonable, hindered
    main()
