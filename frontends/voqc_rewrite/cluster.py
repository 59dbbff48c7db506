"""A Dask cluster as an executor for the searches."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from voqc_engine.support.errors import InputError

_CONNECT_SECONDS = 5


@contextmanager
def connect(address: str) -> Iterator[tuple[Executor, int]]:
    """The executor, and the number of threads that its workers have."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install voqc-rewrite with the extra [dask]"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise InputError(f"the Dask scheduler at {address} has no workers")
        yield client.get_executor(pure=False), threads
