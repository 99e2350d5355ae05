"""Text from disk, whatever its byte-order mark, and text to disk in one piece."""

import codecs
import os
import secrets
import stat
from pathlib import Path

from lotwise.errors import BadInput

LARGEST_FILE = 256 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise BadInput(f"{path}: cannot read it ({error.strerror}); check the path") from None
    if len(data) > LARGEST_FILE:
        raise BadInput(f"{path}: it is over {LARGEST_FILE >> 20} MiB; is it the right file?")
    return data


def encoding_of(data: bytes) -> str:
    if marked := next((name for mark, name in _MARKS if data.startswith(mark)), None):
        return marked
    # Every format read here opens with ASCII, whose zero bytes give unmarked UTF-16 away.
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if data[0:4:2] == b"\0\0" else "utf-8-sig"


def read_text(path: Path) -> str:
    data = read_bytes(path)
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(f"{path}, line {line}: this is not UTF-8; save the file as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def require_writable(path: Path) -> None:
    """Fails before long work rather than after it."""
    if path.is_dir():
        raise BadInput(f"{path}: it is a folder; name a file")
    if not _is_stream(path) and not os.access(path.resolve().parent, os.W_OK | os.X_OK):
        raise BadInput(f"{path}: its folder is missing or read-only; create it or choose another")


def write_text(path: Path, text: str, *, private: bool = False) -> None:
    """Replaces the file at one stroke: a reader sees the old content or the new."""
    try:
        if _is_stream(path):
            path.write_text(text, encoding="utf-8")
        else:
            _replace(path.resolve(), text.encode(), private)
    except OSError as error:
        raise BadInput(f"{path}: cannot write it ({error.strerror}); check the path") from None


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
