"""Names in a form that can stand in a subject or a file's name."""

import hashlib
import re
import unicodedata


def is_token(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z0-9_-]{1,64}", text))


def token_of(name: str) -> str:
    """A name that is no token gets a slug and a hash."""
    if is_token(name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    slug = re.sub(r"[^A-Za-z0-9]+", "-", letters).strip("-")[:40]
    return f"{slug}--{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:12]}"
