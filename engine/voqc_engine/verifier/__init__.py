"""Equivalence checking. It imports nothing from the engines or the passes."""
