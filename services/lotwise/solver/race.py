"""Gives the time to the search that gains most."""

from lotwise.solver.insertion.rounds import anneal as improve

__all__ = ["improve"]
