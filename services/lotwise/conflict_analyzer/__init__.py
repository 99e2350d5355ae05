"""Finds what is short in a simulated plan, and why a plant has no plan."""
