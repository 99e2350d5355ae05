"""Mounts that only the processes of one test see: a small disk, or host names of their own."""

import errno
import shlex
import shutil
import subprocess

import pytest

_PRIVATE = ["unshare", "--map-root-user", "--mount"]

needs_mounts = pytest.mark.skipif(
    not shutil.which("unshare") or subprocess.run([*_PRIVATE, "true"]).returncode != 0,
    reason="it needs `unshare`, and the right to make a mount namespace",
)


def with_mount(*mount):
    """Goes before a command."""
    return [*_PRIVATE, "sh", "-c", f'mount {shlex.join(map(str, mount))} && exec "$@"', "sh"]


def fill_disk(folder):
    """Returns the file that takes up the space."""
    with (filler := folder / "filler").open("wb", buffering=0) as file:
        try:
            while True:
                file.write(bytes(1 << 20))
        except OSError as error:
            assert error.errno == errno.ENOSPC
    return filler
