"""Why an operation is held back, or is left to starve."""

from lotwise.floor.revised_plan import RevisedPlan
from lotwise.holding.decisions import A_LIMIT
from lotwise.plant.units import spoken


def why_held(revised: RevisedPlan, op: int) -> str:
    """Empty if there is nothing to say, as under the paper's rule, which has no choice."""
    decisions = revised.times.decisions
    timing = revised.fitted.timing
    if not timing.yielding[op] or revised.times.fact[timing.starts[op]]:
        return ""
    wait = int(revised.settled.starved[op])
    if decisions and decisions.is_against_starving[op] and decisions.seconds[op]:
        held = f"held {spoken(int(decisions.seconds[op]))} so that it will"
        if not wait:
            return f"{held} not starve"
        return f"{held} wait only {spoken(wait)}{_obstacle(revised, op, 'holding it longer')}"
    if not wait:
        return ""
    when = "now" if revised.resumes[op] <= (revised.now or 0) else "as soon as it can"
    return f"starts {when} and will wait {spoken(wait)}{_obstacle(revised, op, 'holding it')}"


def _obstacle(revised: RevisedPlan, op: int, holding: str) -> str:
    decisions = revised.times.decisions
    if not decisions:
        return ": this release holds nothing back"
    blocker = decisions.blocker[op]
    if blocker == A_LIMIT or revised.settled.paused_for[op]:
        return f": {holding} would break a max_wait, a link or a pin"
    return f": {holding} would delay {revised.fitted.orders[blocker]}" if blocker >= 0 else ""
