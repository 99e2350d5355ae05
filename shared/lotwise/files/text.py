"""Text from disk, whatever its byte-order mark, and text to disk in one piece."""

import codecs
import errno
import io
import logging
import os
import re
import secrets
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lotwise.errors import BadInput

LARGEST_FILE = 256 << 20
LARGEST_PLANT = 16 << 20

notices = logging.getLogger("lotwise.files")
"""For what was assumed or left out while reading."""

_CHUNK = 1 << 20
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ÃÂ][^\x00-\x7f]")
"""What other scripts, and damaged UTF-8, look like when read as Windows-1252."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Those that this thread gives meanwhile, in place of logging them."""
    collected, thread = list[str](), threading.get_ident()

    def collect(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            collected.append(record.getMessage())
        return record.thread != thread

    notices.addFilter(collect)
    try:
        yield collected
    finally:
        notices.removeFilter(collect)


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    """In chunks, since one read takes all the memory that it is allowed to fill."""
    too_large = BadInput(f"{path}: it is over {largest >> 20:,} MiB; is it the right file?")
    data = io.BytesIO()
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > largest:
                raise too_large
            while chunk := file.read(_CHUNK):
                data.write(chunk)
                if data.tell() > largest:  # a pipe does not say how long it is
                    raise too_large
    except OSError as error:
        raise BadInput(f"{path}: cannot read it ({error.strerror}); {_mend(error)}") from None
    return data.getvalue()


def _mend(error: OSError) -> str:
    if isinstance(error, PermissionError):  # on Windows, also for a file that is open in Excel
        return "check its permissions, and close any program that has it open"
    return "free some space" if error.errno == errno.ENOSPC else "check the path"


def encoding_of(data: bytes) -> str:
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    # Every format read here opens with ASCII, whose zero bytes give unmarked UTF-16 away.
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if data[0:4:2] == b"\0\0" else "utf-8-sig"


def read_text(path: Path, largest: int = LARGEST_FILE) -> str:
    data = read_bytes(path, largest)
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        text = _in_code_page(path, data, line=data.count(b"\n", 0, error.start) + 1)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_lines(path: Path) -> list[tuple[int, bytes]]:
    """Those that are not blank, numbered. A damaged line does not spoil the others."""
    data = read_bytes(path)
    if (encoding := encoding_of(data)) != "utf-8-sig":
        data = data.decode(encoding, errors="replace").encode()
    lines = enumerate(data.removeprefix(codecs.BOM_UTF8).splitlines(), 1)
    return [(number, line) for number, line in lines if line.strip(b" \t\x1a")]


def _in_code_page(path: Path, data: bytes, line: int) -> str:
    """A file does not say which code page it is in, so the guess is said aloud."""
    named = os.environ.get("LOTWISE_ENCODING")
    code_page = named or "cp1252"
    advice = "save it as UTF-8, or name its code page in LOTWISE_ENCODING"
    try:
        is_damaged = data.startswith(codecs.BOM_UTF8) or encoding_of(data) != "utf-8-sig"
        text = "" if is_damaged else data.decode(code_page)
        if text and (named or not _NOT_WESTERN.search(text)):
            words = re.findall(r"\w*[^\x00-\x7f]\w*", text)
            notices.warning(
                "%s is not UTF-8 and was read as %s; if %r looks wrong, %s",
                path.name,
                code_page,
                words[0],
                advice,
            )
            return text
    except (UnicodeDecodeError, LookupError, IndexError):
        pass
    raise BadInput(f"{path}, line {line}: this is not text in a known encoding; {advice}")


def require_writable(path: Path) -> None:
    """Fails before long work rather than after it."""
    if path.is_dir():
        raise BadInput(f"{path}: it is a folder; name a file")
    if not _is_stream(path) and not os.access(path.resolve().parent, os.W_OK | os.X_OK):
        raise BadInput(f"{path}: its folder is missing or read-only; create it or choose another")


def write_text(path: Path, text: str, *, private: bool = False) -> None:
    write_bytes(path, text.encode(), private=private)


def write_bytes(path: Path, data: bytes, *, private: bool = False) -> None:
    """Replaces the file at one stroke: a reader sees the old content or the new."""
    try:
        if _is_stream(path):
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data, private)
    except OSError as error:
        raise BadInput(f"{path}: cannot write it ({error.strerror}); {_mend(error)}") from None


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


def _replace(path: Path, data: bytes, private: bool) -> None:
    draft = path.with_name(f".lotwise-{secrets.token_hex(6)}.tmp")
    mode = 0o600 if private else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists() and not private:
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
