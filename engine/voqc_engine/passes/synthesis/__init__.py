"""Passes that build a stretch of circuit anew from what it computes."""
