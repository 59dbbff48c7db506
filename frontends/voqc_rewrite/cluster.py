"""A Dask cluster as an executor for the searches."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import TYPE_CHECKING

from voqc_engine.engines.search.workers import release
from voqc_engine.support.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 5


def _strangers(client: "Client") -> list[str]:
    """The workers that cannot run this release's tasks. One without it cannot even answer."""
    try:
        answers = client.run(release, on_error="return")
    except Exception as error:  # what Dask raises depends on where unpickling failed
        return [f"the workers ({type(error).__name__})"]
    return sorted(address for address, answer in answers.items() if answer != release())


@contextmanager
def connect(address: str) -> Iterator[tuple[Executor | None, int | None]]:
    """The executor, and the number of threads that its workers have; or neither."""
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
        if strangers := _strangers(client):
            cause = f"this release of voqc-rewrite is missing on {', '.join(strangers[:3])}"
            print(f"voqc-rewrite: warning: {cause}, so the search runs locally", file=sys.stderr)
        yield (None, None) if strangers else (client.get_executor(pure=False), threads)
