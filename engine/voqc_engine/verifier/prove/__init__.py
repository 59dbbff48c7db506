"""Proving two programs equal with no evidence, in exact arithmetic and at any width."""
