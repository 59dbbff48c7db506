"""Generators that look for faults. Each has `trial(seed)`, which raises if it finds one.

Otherwise it returns a word for what happened. The tests run a slice, and the `fuzz` suite many.
"""
