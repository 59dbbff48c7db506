"""Measurements of voqc-rewrite beside its peers. Run `python -m benchmarks --help`."""
