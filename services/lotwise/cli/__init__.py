"""The `lotwise` command. Only here, and in the Python API, are the services wired together."""

import time

STARTED = time.monotonic()
"""A time limit counts from here, so that it covers the imports too."""
