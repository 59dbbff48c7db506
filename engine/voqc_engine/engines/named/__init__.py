"""`replace` and `propagate` on gates as they were written, before they are lowered."""
