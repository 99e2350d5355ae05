"""Whether the floor has drifted from its plan, and whether a replan is clearly better."""

from lotwise.errors import counted, listed
from lotwise.floor.difference import difference, late_orders
from lotwise.floor.release import REPLAN_PAYS, Alert, State
from lotwise.plant.model import Plant
from lotwise.plant.units import HOUR, spoken
from lotwise.requests.problem import Objective, goal_of, weighted_tardiness
from lotwise.schedule.model import Schedule

_DRIFT, _CLEAR_GAIN, _BEARABLE_LOSS = 0.02, 0.05, 0.01
"""Shares of the goal, which for the makespan counts from now."""
_WORTH_A_WORD = HOUR


def has_drifted(state: State) -> bool:
    """An order is late that the plan had sooner, or all work ends notably later than planned."""
    plant, plan, revised = state.release.plant, state.release.plan, state.schedule
    if revised.now is None or not any(run.open_lots for run in revised.runs):
        return False
    late = late_orders(plant, revised)
    if any(revised.completions[order] > plan.completions[order] for order in late):
        return True
    delay = revised.makespan - plan.makespan
    return delay >= max(_WORTH_A_WORD, _DRIFT * (revised.makespan - revised.now))


def advice_on(plant: Plant, revised: Schedule, replan: Schedule) -> Alert | None:
    """If it has fewer late orders at hardly any cost, or gains clearly with no more of them."""
    change = difference(plant, revised, replan, released=plant)
    saved, lost = change.no_longer_late, list(change.newly_late)
    before, after = _goal(plant, revised), _goal(plant, replan)
    saves_orders = len(saved) > len(lost) and after <= before * (1 + _BEARABLE_LOSS)
    gains = len(saved) >= len(lost) and before - after >= max(_WORTH_A_WORD, _CLEAR_GAIN * before)
    if not saves_orders and not gains:
        return None
    effects = []
    if saved:
        effects.append(f"bring {counted(len(saved), 'order')} back on time ({listed(saved)})")
    if gains and goal_of(plant) == Objective.TARDINESS:
        effects.append(f"cut the weighted tardiness by {1 - after / before:.0%}")
    elif gains:
        effects.append(f"end the work {spoken(revised.makespan - replan.makespan)} sooner")
    text = f"a replan would {' and '.join(effects)}"
    if lost:
        text += f", but make {listed(lost)} late"
    when = plant.timeline.spoken(revised.now or 0)
    return Alert(REPLAN_PAYS, f"{text}, as of {when}: replan, and release it", orders=tuple(saved))


def _goal(plant: Plant, schedule: Schedule) -> float:
    """What is left of it. Finished orders would water a gain down."""
    if goal_of(plant) == Objective.MAKESPAN:
        return schedule.makespan - (schedule.now or 0)
    unfinished = {run.order for run in schedule.runs if run.open_lots}
    runs = tuple(run for run in schedule.runs if run.order in unfinished)
    return weighted_tardiness(plant, Schedule(runs))
