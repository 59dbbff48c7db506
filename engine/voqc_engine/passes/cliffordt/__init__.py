"""Passes for fault-tolerant machines, where T gates are the cost."""
