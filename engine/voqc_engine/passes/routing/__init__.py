"""Fitting a circuit to a device."""
