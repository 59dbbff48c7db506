"""Errors, limits, files and the cache."""
