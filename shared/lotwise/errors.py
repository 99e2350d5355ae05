"""Every failure that Lotwise reports on purpose, with the exit code it stands for."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from enum import Enum
from itertools import islice
from typing import NamedTuple, TypeVar

E = TypeVar("E", bound=Enum)


class LotwiseError(Exception):
    exit_code = 1


class Unreachable(LotwiseError):
    """A service or the NATS server does not answer."""


class Busy(Unreachable):
    """A service has all the work that it can take."""


class Unauthenticated(LotwiseError):
    """The caller's token is missing or wrong."""


class Forbidden(LotwiseError):
    """The caller's role does not allow this."""


class BadInput(LotwiseError):
    exit_code = 2


class NotFound(BadInput):
    """No plan has been released under this name."""


class Infeasible(LotwiseError):
    """It is proven that no plan exists."""

    exit_code = 3


class NoPlan(LotwiseError):
    """The search ended without a plan and without proof that there is none."""

    exit_code = 4


class Mistake(NamedTuple):
    place: str
    advice: str


class Mistakes(BadInput):
    """All that is wrong with one document."""

    def __init__(self, source: str, mistakes: Iterable[Mistake]) -> None:
        self.source = source
        self.mistakes = tuple(mistakes)
        lines = [f"  {place or '(top level)'}: {advice}" for place, advice in self.mistakes]
        super().__init__("\n".join([f"{source} has {counted(len(lines), 'error')}:", *lines]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def listed(names: Collection[str], most: int = 10) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(islice(names, most)) + more


def suggestion(word: str, known: Iterable[str]) -> str:
    """Advice for a word that is not among the known ones."""
    choices = sorted(map(str, known))
    folded = {name.casefold(): name for name in choices}
    if close := get_close_matches(word.casefold(), folded, n=1):
        return f"did you mean {folded[close[0]]!r}?"
    if not choices:
        return "none is defined, so add it"
    shown = (name if name.isprintable() else repr(name) for name in choices[:20])
    return "use one of " + ", ".join(shown) + (", …" if len(choices) > 20 else "")


def choice(kind: type[E], text: str) -> E:
    """The member of an enumeration. Empty text stands for the first."""
    members = {str(member.value): member for member in kind}
    if text and text not in members:
        what = " ".join(re.findall("[A-Z][a-z]*", kind.__name__)).lower()
        raise BadInput(f"{text!r} is not a known {what}; {suggestion(text, members)}")
    return members[text or next(iter(members))]
