"""The connection to a Dask cluster."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from typing import Any

import attrs

from csvpn_framework.errors import InputError, SolverError
from csvpn_framework.text import missing_extra, quote

_TO_CONNECT = 10
_PATIENCE = 20.0
"""Seconds to wait for a worker. Enough for one to restart, and little for a user who forgot."""
_BETWEEN_LOOKS = 1.0


@attrs.define
class _Lookout:
    """Says when the scheduler has no workers, and gives up if none comes."""

    client: Any
    address: str
    threads: int = 0
    _looked: float = -math.inf
    _give_up: float = math.inf

    def look(self) -> None:
        if (now := time.monotonic()) < self._looked + _BETWEEN_LOOKS * bool(self.threads):
            return
        try:
            self._looked, self.threads = now, sum(self.client.nthreads().values())
        except Exception as error:
            raise SolverError(f"the scheduler at {self.address} is gone: {error}") from error
        if self.threads:
            self._give_up = math.inf
        elif self._give_up == math.inf:
            self._give_up = now + _PATIENCE
            logging.getLogger("csvpn").warning(
                f"The scheduler at {self.address} has no workers. "
                f"Waiting up to {_PATIENCE:g} s for one: `dask worker {self.address}`"
            )
        elif now > self._give_up:
            raise SolverError(
                f"the scheduler at {self.address} has no workers after {_PATIENCE:g} s: "
                f"start one with `dask worker {self.address}`"
            )


@contextmanager
def connect(address: str) -> Iterator[tuple[futures.Executor, int, Callable[[], None]]]:
    """A pool on the cluster, its thread count, and a check to make while waiting for it.

    Dask reruns the tasks of a worker that dies, but would wait for ever if it was the last.
    """
    try:
        import distributed
    except ImportError:
        raise InputError(missing_extra("--scheduler", "dask")) from None
    try:
        client = distributed.Client(address, timeout=_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {quote(address)}: {error}") from None
    with client:
        lookout = _Lookout(client, address)
        try:
            lookout.look()
            while not lookout.threads:
                time.sleep(0.2)
                lookout.look()
        except SolverError as error:
            raise InputError(str(error)) from None
        try:
            yield client.get_executor(pure=False), lookout.threads, lookout.look
        except (distributed.KilledWorker, futures.CancelledError) as error:
            raise SolverError(f"the cluster at {address} lost a task: {error}") from error
