"""Short runs of the searches over sequences."""

from lotwise.solver.sequencing.annealer import Annealer
from lotwise.solver.sequencing.lags import relaxed_from
from lotwise.solver.sequencing.outset import outset_of
from lotwise.solver.sequencing.seats import Seating
from lotwise.solver.sequencing.tabu_search import TabuSearch
from lotwise.solver.shop.builder import ShopBuilder


def outset_for(problem, plan):
    builder = ShopBuilder(problem)
    return outset_of(builder, Seating(builder), plan) if builder.shop.job_count else None


def sought(problem, plan, steps=300):
    """The tabu search's best, laid out."""
    if not (outset := outset_for(problem, plan)):
        return None
    search = TabuSearch(outset, relaxed_from(outset), seed=1)
    search.search(steps)
    annealer = Annealer(outset, search.best(), seed=1)
    return annealer.news() if annealer.lay_out() else None


def wandering(problem, plan, stops, effort=300):
    """Plans that a hot annealing passes through, however poor, if they keep their deadlines."""
    outset = outset_for(problem, plan)
    annealer = outset and Annealer(outset, outset.sequences(), seed=1)
    for _ in range(stops if annealer and annealer.lay_out() else 0):
        annealer.anneal(effort, heat=3, ends_weight=1)
        state = annealer._state
        if not state.score.overrun[0]:
            machines = [outset.seating.names[seat] for seat in state.timetable.sequences.seat]
            yield problem.schedule(state.timetable.kept.tolist(), machines)
