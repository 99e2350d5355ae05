"""Improves a plan by moving single operations within and between the machines' sequences."""
