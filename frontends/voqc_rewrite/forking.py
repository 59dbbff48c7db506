"""Worker processes that are copies of this one, made only where that is safe.

A copy has one thread. A lock that another thread held at that moment, such as that of a module
that it was importing, would stay locked in the copy for ever.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from multiprocessing import get_context
from traceback import walk_stack
from types import FrameType

_PARENT_DEATH_SIGNAL = 1  # PR_SET_PDEATHSIG
_BUSY = "importlib", "voqc_"  # the modules in which a thread may hold a lock that a run needs


def _other_threads() -> dict[int, tuple[FrameType, int]] | None:
    """Where each stands, or None if one is importing or is using this package."""
    frames = sys._current_frames()
    del frames[threading.get_ident()]
    stacks = (each for frame in frames.values() for each, _ in walk_stack(frame))
    if any(str(each.f_globals.get("__name__")).startswith(_BUSY) for each in stacks):
        return None
    return {thread: (frame, frame.f_lasti) for thread, frame in frames.items()}


def forked_pool(workers: int, enter: Callable[[], None]) -> Executor | None:
    """Each worker calls `enter` first, ignores Ctrl-C, and is killed when this process ends.

    None unless this is Linux, and all other threads stand idle meanwhile, as a notebook's do.
    """
    if sys.platform != "linux" or (before := _other_threads()) is None:
        return None
    import ctypes

    parent, prctl = os.getpid(), ctypes.CDLL(None).prctl

    def start() -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        prctl(_PARENT_DEATH_SIGNAL, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
        enter()

    try:
        pool = ProcessPoolExecutor(workers, get_context("fork"), start)
        pool.submit(int)  # which makes all the copies
    except (OSError, AssertionError, NotImplementedError):  # such as inside a daemon process
        return None
    if before.items() <= (_other_threads() or {}).items():
        return pool
    pool.shutdown(cancel_futures=True)
    return None
