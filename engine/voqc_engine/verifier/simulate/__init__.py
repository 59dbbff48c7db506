"""Multiplying small circuits out, and running them, in floating point."""
