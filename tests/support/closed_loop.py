"""The simulated floor and the real rescheduler, each following the other."""

from typing import NamedTuple

import numpy as np

from lotwise.floor.release import Release
from lotwise.floor.rescheduler import Rescheduler
from lotwise.plant.units import SHIFT
from lotwise.schedule.model import Schedule
from lotwise.simulator.mes import Mes
from lotwise.timing.network import Rule, network_of


class Lived(NamedTuple):
    schedule: Schedule
    starved: int
    past_max_wait: int
    start_changes: int
    """Of starts that lay within the next shift, before the change or after it."""
    a_third_in: Schedule | None
    """The first revision after a third of the planned makespan."""


def lived(plant, plan, hold, seed):
    """With no `hold`, the floor is not rescheduled."""
    mes, changes, a_third_in = Mes(plant, plan, seed), 0, None
    if hold:
        rescheduler = Rescheduler(Release(plant, plan, hold=hold))
        rescheduler.compile()
        starts = rescheduler.revised().starts
        for event in mes.events():
            rescheduler.ledger.book(event)
            revised = rescheduler.revised()
            changed = np.flatnonzero(revised.starts != starts)
            moved = [op for op in changed if revised.forecasts[op].start is None]
            soonest = np.minimum(starts, revised.starts)[moved]
            changes += int((soonest <= revised.now + SHIFT).sum())
            starts = revised.starts
            mes.obey({revised.forecasts[op].operation.key: int(starts[op]) for op in moved})
            if not a_third_in and revised.now >= plan.makespan / 3:
                a_third_in = revised.schedule()
    schedule = mes.model.run()
    return Lived(schedule, mes.model.starved, past_max_wait(plant, schedule), changes, a_third_in)


def past_max_wait(plant, schedule):
    network = network_of(plant, schedule)
    times = network.times_of(schedule)
    limits = (arc for arc in network.arcs if arc.rule == Rule.MAX_WAIT)
    return sum(times[arc.target] < times[arc.source] + arc.lag for arc in limits)
