"""The HTTP API, the board and the report."""
