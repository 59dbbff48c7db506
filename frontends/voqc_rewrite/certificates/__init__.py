"""Certificates: the versions of a run and their evidence, as a file that others can check."""
