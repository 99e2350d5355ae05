"""Schedules, their file and their checker."""
