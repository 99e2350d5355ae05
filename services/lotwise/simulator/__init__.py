"""Runs plans on a SimPy model of the shop floor, built from the plant data alone."""
