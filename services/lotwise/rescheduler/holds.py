"""Why an operation is held back, or is left to starve."""

from lotwise.floor.outlook import Outlook
from lotwise.holding.decisions import A_LIMIT, Purpose
from lotwise.plant.units import spoken


def why_held(o: Outlook, op: int) -> str:
    """Empty if there is nothing to say, as under the paper's rule, which has no choice."""
    decisions = o.revised.decisions
    if not o.frame.timing.yielding[op] or o.revised.fact[o.frame.network.start(op)]:
        return ""
    wait = int(o.settled.starved[op])
    is_held = decisions and decisions.purpose[op] == Purpose.STARVING and decisions.seconds[op]
    if decisions and is_held:
        held = f"held {spoken(int(decisions.seconds[op]))} so that it will"
        if not wait:
            return f"{held} not starve"
        return f"{held} wait only {spoken(wait)}{_obstacle(o, op, 'holding it longer')}"
    if not wait:
        return ""
    when = "now" if o.resumes[op] <= (o.now or 0) else "as soon as it can"
    return f"starts {when} and will wait {spoken(wait)}{_obstacle(o, op, 'holding it')}"


def _obstacle(o: Outlook, op: int, holding: str) -> str:
    if not (decisions := o.revised.decisions):
        return ": this release holds nothing back"
    if (blocker := decisions.blocker[op]) == A_LIMIT or o.settled.paused_for[op]:
        return f": {holding} would break a max_wait, a link or a pin"
    return f": {holding} would delay {o.frame.orders[blocker]}" if blocker >= 0 else ""
