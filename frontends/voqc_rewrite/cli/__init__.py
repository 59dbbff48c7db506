"""The `voqc-rewrite` command."""

import gc


def start() -> int:
    """Loading makes many objects and no garbage, and collecting among them costs 10 ms."""
    gc.set_threshold(100_000)
    from .main import main

    code = main()
    gc.freeze()  # or the exit would collect among all that was loaded
    return code
