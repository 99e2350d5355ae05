"""Finds plans for plants and schedules for projects, with true lower bounds."""
