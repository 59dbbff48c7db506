"""Checking each step of a run by the evidence that its pass gives."""
