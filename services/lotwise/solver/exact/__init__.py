"""The whole problem, or a part of a plan, as an exact CP-SAT model."""
