"""One thread fills caches while another sends the same objects to a worker."""

import io
import pickle
from functools import cached_property

from lotwise.plant.model import Breakdown
from lotwise.requests.demand import Replication
from lotwise.requests.problem import Problem
from lotwise.solver.workers import Ended, Workers
from tests.support.plants import DAY_SHIFT, inserted, plant, step


class Meddler(pickle.Pickler):
    """Between any two objects, it fills the next cache of each that it has met."""

    def __init__(self, file):
        super().__init__(file)
        self.met, self.filled = {}, set()

    def persistent_id(self, value):
        for met in list(self.met.values()):
            self.fill(met)
        if type(value).__module__.startswith("lotwise") and hasattr(value, "__dict__"):
            self.met[id(value)] = value

    def fill(self, value):
        for kind in type(value).__mro__:
            for name, attribute in vars(kind).items():
                if isinstance(attribute, cached_property) and name not in vars(value):
                    getattr(value, name)
                    self.filled.add(kind.__name__)
                    return
        for name, cache in vars(value).items():
            if name.startswith("_") and isinstance(cache, dict) and name != "_downtime":
                cache[len(cache),] = None


def shifts():
    return plant(
        step("cut", "1h"), calendars={"day": DAY_SHIFT}, centers={"cut": {"calendar": "day"}}
    )


def test_what_is_sent_to_workers_may_fill_its_caches_meanwhile():
    example, file = shifts(), io.BytesIO()
    plan = inserted(example)
    meddler = Meddler(file)
    meddler.dump((Problem(example, current=plan), Replication(example, plan, 0, 0, 1)))
    problem, job = pickle.loads(file.getvalue())
    assert meddler.filled >= {"Problem", "Plant", "Schedule"}
    assert problem.current == job.schedule == plan == inserted(problem.plant)


def test_a_variant_may_be_made_while_the_clocks_fill():
    example = shifts()
    [cut] = example.products["pane"].route

    class Downtime(tuple):
        def __hash__(self):
            example.clock(cut)
            return super().__hash__()

    class Hours:
        down = Downtime()

    example._clocks[Hours()] = None
    variant = example.with_breakdowns([Breakdown("CUT-1", 0, 60)])
    assert variant.clock(cut) == example.clock(cut)


def test_nobody_waits_for_a_task_that_cannot_be_sent():
    with Workers() as workers:
        workers.start(print, (n for n in ()))
        results = [item for batch in workers.results(lambda: False) for item in batch]
    assert results == [Ended(print, crashed=True)]
