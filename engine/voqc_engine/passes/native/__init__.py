"""Passes that are code rather than rules."""
