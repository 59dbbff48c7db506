"""Schedules, the registry of passes, and the loop that runs them."""
