"""Schedules projects: RCPSP/max with stocks, outages and order restrictions."""
