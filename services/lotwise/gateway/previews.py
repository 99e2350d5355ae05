"""A draft's effect at once, on the floor as it stands."""

import threading

import structlog

from lotwise.errors import LotwiseError
from lotwise.files.starter import starter
from lotwise.floor.past import live_past
from lotwise.floor.release import Release, State
from lotwise.floor.replanning import replanning
from lotwise.floor.rescheduler import Rescheduler
from lotwise.planning.planner import Planner
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant
from lotwise.requests.problem import Problem, goal_of
from lotwise.schedule.model import Schedule

log = structlog.get_logger()


def previewed(planner: Planner, state: State, plant: Plant, window: int) -> Schedule:
    """The state must have been asked for with its events."""
    return planner.plan_at_once(replanning(plant, live_past(state, plant), window, goal_of(plant)))


class Preloader:
    """Loads the compiled kernels, here and in the solver, before a planner has to wait for them."""

    def __init__(self) -> None:
        self._has_begun = False

    def begin(self, planner: Planner) -> None:
        if not self._has_begun:
            self._has_begun = True
            threading.Thread(target=self._load, args=(planner,), daemon=True).start()

    def _load(self, planner: Planner) -> None:
        plant = parse_plant(starter())
        try:
            plan = planner.plan_at_once(Problem(plant, steady=True))
        except LotwiseError as error:
            log.warning("previews stay slow for now", error=str(error))
            self._has_begun = False
            return
        Rescheduler(Release(plant, plan)).compile()
