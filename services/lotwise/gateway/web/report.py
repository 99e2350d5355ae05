"""One HTML file that draws the board's charts and needs nothing else."""

import html
import json
import posixpath
import re
from collections.abc import Iterator, Sequence
from importlib.resources import files

from lotwise.gateway.web.view import iteration_view, plan_view
from lotwise.plant.model import Plant
from lotwise.requests.planning import Iteration
from lotwise.schedule.model import Schedule

STATIC = files("lotwise.gateway.web") / "static"
_IMPORT = re.compile(r'^import [^;]* from "([^"]+)";\n', re.MULTILINE)


def report_html(
    plant: Plant,
    schedule: Schedule,
    iterations: Sequence[Iteration],
    before: Schedule | None = None,
) -> str:
    content = {
        "view": plan_view(plant, schedule, before),
        "iterations": [*map(iteration_view, iterations)],
    }
    data = json.dumps(content, separators=(",", ":"))
    data = data.replace("<", "\\u003c")  # so that no name can end the script
    script = "\n".join(_modules("chart/report.js", set()))
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Plan for {html.escape(plant.name)}</title>
<link rel="icon" href="data:,">
<style>{(STATIC / "board.css").read_text(encoding="utf-8")}</style>
<body>
<script type="application/json" id="content">{data}</script>
<script type="module">{script}</script>
</html>
"""


def _modules(name: str, taken: set[str]) -> Iterator[str]:
    """Each after those that it imports. They share one scope, so their names must differ."""
    taken.add(name)
    source = STATIC.joinpath(*name.split("/")).read_text(encoding="utf-8")
    for path in _IMPORT.findall(source):
        if (other := posixpath.normpath(f"{name}/../{path}")) not in taken:
            yield from _modules(other, taken)
    yield re.sub("^export ", "", _IMPORT.sub("", source), flags=re.MULTILINE)
