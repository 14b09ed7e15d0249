"""A Dask cluster as the place where workers run."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from importlib import import_module
from importlib.metadata import version
from typing import Any

from ...models import KinetostatError

_CONNECT_TIME = 5  # s
_FIRST_WORKER_TIME = 10  # s
_NO_WORKER_TIME = 60  # s, long enough for a lost one to be started again


class Cluster:
    """A connection to the scheduler at `address`. Its workers call `run(job, chunk)`."""

    def __init__(self, address: str, run: Callable[..., Any]) -> None:
        self._address, self._run = address, run
        self._job: tuple[bytes, Any] | None = None
        self._last_seen = time.monotonic()
        try:
            self._dask: Any = import_module("distributed")
        except ImportError:
            raise self._error("a cluster needs Dask: pip install distributed") from None
        if not address.strip():
            raise self._error("expected an address such as tcp://HOST:8786")
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_TIME, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise self._error(f"no Dask scheduler answers there ({error})") from None
        try:
            self.count = self._count_workers()
        except BaseException:
            self.close()
            raise

    def _error(self, cause: str) -> KinetostatError:
        return KinetostatError(cause, key=f"scheduler '{self._address}'", value=self._address)

    def _count_workers(self) -> int:
        try:
            self._client.wait_for_workers(1, timeout=_FIRST_WORKER_TIME)
        except TimeoutError:
            raise self._error("it has no workers; start some with `dask worker ADDRESS --nthreads 1`") from None
        ours = version("kinetostat")
        for worker, theirs in self._client.run(version, "kinetostat", on_error="return").items():
            if theirs != ours and not isinstance(theirs, OSError):  # which is a worker just lost
                found = theirs if isinstance(theirs, str) else "none"
                raise self._error(f"every worker needs Kinetostat {ours}, and {worker} has {found}")
        return max(1, len(self._client.nthreads()))

    def submit(self, job: bytes, chunk: object) -> Any:
        """A future of the chunk's results."""
        self._require_scheduler()
        if self._job is None or self._job[0] != job:
            # As a task, not scattered: the scheduler can then make it again if its worker is lost.
            self._job = job, self._client.submit(bytes, job, pure=False)
        return self._client.submit(_call, self._run, self._job[1], _Opaque(chunk), pure=False)

    def result(self, future: Any) -> Any:
        """What a finished future holds."""
        self._last_seen = time.monotonic()
        try:
            return future.result()
        except self._dask.KilledWorker:
            raise self._error("one piece of the work has killed several workers; is their memory full?") from None
        except CancelledError:
            raise self._error("the connection was lost, or the work was cancelled there") from None

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._error("the connection was lost")

    def require_alive(self) -> None:
        """Raise if the scheduler has gone, or has long been without workers."""
        self._require_scheduler()
        try:
            if self._client.nthreads():
                self._last_seen = time.monotonic()
        except OSError:
            raise self._error("the connection was lost") from None
        if time.monotonic() - self._last_seen > _NO_WORKER_TIME:
            raise self._error(f"it has had no workers for {_NO_WORKER_TIME} s")

    def close(self) -> None:
        """Disconnect, which cancels what is still running. The cluster stays."""
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True  # or it logs its cancelled attempt to reconnect
        try:
            self._client.close()
        finally:
            logger.disabled = was_disabled


class _Opaque:
    """Keeps Dask from looking for tasks and keys in the items' own lists and tuples."""

    def __init__(self, content: object) -> None:
        self.content = content


def _call(run: Callable[..., Any], job: bytes, chunk: _Opaque) -> Any:
    # A worker's threads would share pybullet's silencing of the process's output, so they take turns.
    with _ONE_AT_A_TIME:
        return run(job, chunk.content)


_ONE_AT_A_TIME = threading.Lock()
