"""The services' cores, wired together in one process."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from lotwise.conflict_analyzer.core import ConflictAnalyzer
from lotwise.gateway.desk import Desk
from lotwise.gateway.ports import Services
from lotwise.schedule.budget import granted_cores
from lotwise.simulator.pool import PooledSimulator
from lotwise.solver.core import Solver
from lotwise.solver.warming import compile_in_background


@contextmanager
def local_desk(workers: int = 0) -> Iterator[Desk]:
    lanes = workers or granted_cores()
    with closing(PooledSimulator(lanes)) as simulator:
        yield Desk(Services(Solver(compile_in_background), simulator, ConflictAnalyzer(), lanes))
