"""Lower bounds on the makespan and the weighted tardiness that hold for every valid plan."""

from lotwise.solver.bounds.quick import heads_of, lower_bound, refute

__all__ = ["heads_of", "lower_bound", "refute"]
