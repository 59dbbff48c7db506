"""Rule tables and the two greedy engines, `replace` and `propagate`."""
