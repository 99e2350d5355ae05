"""The rules of a plan as a network of points in time, and its earliest solution."""
