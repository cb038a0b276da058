"""The connection to a Dask cluster."""

from collections.abc import Iterator
from concurrent import futures
from contextlib import contextmanager

from csvpn_framework.errors import InputError, SolverError
from csvpn_framework.text import missing_extra, quote

_PATIENCE = 10


@contextmanager
def connect(address: str) -> Iterator[tuple[futures.Executor, int]]:
    """A pool on the cluster and its thread count. Dask reruns the tasks of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError(missing_extra("--scheduler", "dask")) from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {quote(address)}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(
                f"the scheduler at {address} has no workers: start one with `dask worker {address}`"
            ) from None
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except (distributed.KilledWorker, futures.CancelledError) as error:
            raise SolverError(f"the cluster at {address} lost a task: {error}") from error
