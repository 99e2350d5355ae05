"""The services' cores, wired together in one process."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from lotwise.conflict_analyzer.core import ConflictAnalyzer
from lotwise.planning.planner import Planner
from lotwise.planning.ports import Services
from lotwise.requests.budget import granted_cores
from lotwise.simulator.pool import PooledSimulator
from lotwise.solver.core import Solver
from lotwise.solver.warming import compile_in_background


@contextmanager
def local_planner(workers: int = 0) -> Iterator[Planner]:
    lanes = workers or granted_cores()
    with closing(PooledSimulator(lanes)) as simulator:
        yield Planner(Services(Solver(compile_in_background), simulator, ConflictAnalyzer(), lanes))
