"""Applying rules that hold facts, measurements, resets and gates under a bit."""
