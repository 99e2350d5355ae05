"""A command's process: how it is set up, and the exit codes of its errors."""

import gc
import io
import logging
import os
import sys

from lotwise.errors import Infeasible, LotwiseError
from lotwise.runtime.garbage import collect_seldom


def main() -> None:
    collect_seldom()
    from lotwise.cli.commands import app  # after that, as the imports make many objects too

    logging.basicConfig(format="note: %(message)s")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    try:
        app(prog_name="lotwise")
    except LotwiseError as error:
        verdict = "infeasible" if isinstance(error, Infeasible) else "error"
        print(f"{verdict}: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    finally:
        gc.freeze()  # or Python would go through all objects once more as it ends
