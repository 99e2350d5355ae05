"""One HTML file that draws the board's charts and needs nothing else."""

import html
import json
import re
from collections.abc import Sequence
from importlib.resources import files

from lotwise.gateway.web.view import iteration_view, plan_view
from lotwise.plant.model import Plant
from lotwise.schedule.model import Schedule
from lotwise.schedule.planning import Iteration

STATIC = files("lotwise.gateway.web") / "static"
_MODULES = ("dom", "time", "axis", "setups", "gantt", "loads", "panels", "chart", "report")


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
    data = json.dumps(content, separators=(",", ":")).replace(
        "<", "\\u003c"
    )  # no name can end the script
    modules = "\n".join((STATIC / f"{name}.js").read_text(encoding="utf-8") for name in _MODULES)
    script = re.sub(r"^import .*\n|^export ", "", modules, flags=re.MULTILINE)
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Plan for {html.escape(plant.name)}</title>
<link rel="icon" href="data:,">
<style>{(STATIC / "board.css").read_text(encoding="utf-8")}</style>
<main></main>
<script type="application/json" id="content">{data}</script>
<script type="module">{script}</script>
</html>
"""
