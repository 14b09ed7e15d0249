"""Runs a study's independent pieces on all the cores of this computer, or on a Dask cluster."""

from __future__ import annotations

import gc
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import lru_cache
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeVar

from ...models import KinetostatError

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

Chunk = list[tuple[int, Any]]  # items, or their results, with their indices

_PATIENCE = 1.0  # s of work in this process before others are worth starting
_CHUNK_TIME = 0.1  # s of work in one message: much more than it costs to send, and little to lose
_SHORT_ITEM = 0.5  # s
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Backend(Protocol):
    """Somewhere to send work."""

    count: int

    def submit(self, job: bytes, chunk: Chunk) -> Any:
        """A future of `run_chunk(job, chunk)`."""

    def result(self, future: Any) -> tuple[Chunk, float]:
        """What a finished future holds."""

    def require_alive(self) -> None:
        """Raise if waiting any longer is in vain."""

    def close(self) -> None:
        """Give up what is still running."""


@lru_cache(maxsize=4)
def _unpacked(job: bytes) -> Any:
    """Kept, so that what a worker has cached about a shared model still applies to the next chunk."""
    return pickle.loads(job)


def run_chunk(job: bytes, chunk: Chunk) -> tuple[Chunk, float]:
    """A worker's part: the first results, as many as are soon done, and the seconds that each took."""
    function, shared = _unpacked(job)
    start, results = time.perf_counter(), []
    for index, item in chunk:
        results.append((index, function(shared, item)))
        if time.perf_counter() - start > 3 * _CHUNK_TIME:  # slow items after quick ones must not be held back
            break
    return results, (time.perf_counter() - start) / len(results)


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it, even if it is killed."""

    def watch() -> None:
        if sys.platform == "win32":  # where an orphan keeps its parent's id
            import _winapi

            with suppress(OSError):  # it has gone already
                _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    gc.freeze()  # what the imports made is no garbage, and need not be searched for it again and again
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class _Cores:
    """Processes on this computer, started by the first piece of work."""

    def __init__(self) -> None:
        import loky

        self.count: int = loky.cpu_count()
        self.kept = 0  # cores that the calling process keeps for its own share
        self._executor: Any = None

    def keep_one(self) -> None:
        """Start one process fewer, unless they have been started."""
        self.kept = max(self.kept, self._executor is None)

    def submit(self, job: bytes, chunk: Chunk) -> Any:
        import loky

        if self._executor is None:
            self._executor = loky.ProcessPoolExecutor(
                self.count - self.kept,
                initializer=_start_worker,
                initargs=(os.getpid(),),
                env=dict.fromkeys(_ONE_THREAD, "1"),
            )
        with self._naming_a_loss():
            return self._executor.submit(run_chunk, job, chunk)

    def result(self, future: Any) -> tuple[Chunk, float]:
        with self._naming_a_loss():
            results, seconds = future.result()
        return results, seconds

    @contextmanager
    def _naming_a_loss(self) -> Iterator[None]:
        from loky.process_executor import TerminatedWorkerError

        try:
            yield
        except TerminatedWorkerError as error:
            raise KinetostatError("a worker process was killed or has crashed; is the memory full?") from error

    def require_alive(self) -> None:
        """A lost process fails its futures by itself."""

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)


class Pool:
    """`count` workers. Functions, items and results must be picklable, and `shared` must not be changed."""

    def __init__(self, backend: Backend, patience: float) -> None:
        self.count = backend.count
        self._backend = backend
        self._patience = patience  # s that may still be spent in this process

    def map(
        self,
        function: Callable[[S, T], R],
        shared: S,
        items: Iterable[T],
        progress: Callable[[float], None] | None = None,
    ) -> list[R]:
        """`[function(shared, item) for item in items]`. `progress` takes the share that is done."""
        listed, results = list(items), {}
        with closing(self.as_done(function, shared, listed)) as finished:
            for index, result in finished:
                results[index] = result
                if progress:
                    progress(len(results) / len(listed))
        return [results[index] for index in range(len(listed))]

    def as_done(
        self, function: Callable[[S, T], R], shared: S, items: Iterable[T]
    ) -> Generator[tuple[int, R], None, None]:
        """Each item's index and result, in the order in which they are finished."""
        cloudpickle = import_module("cloudpickle")  # loky's own; it also sends a notebook's functions

        waiting = deque(enumerate(items))
        if isinstance(self._backend, _Cores) and (self.count == 1 or len(waiting) <= 1):
            yield from ((index, function(shared, item)) for index, item in waiting)
            return
        job = cloudpickle.dumps((function, shared))
        running: dict[Any, Chunk] = {}
        finished: SimpleQueue[Any] = SimpleQueue()

        def send(size: int) -> None:
            chunk = [waiting.popleft() for _ in range(size)]
            future = self._backend.submit(job, chunk)
            running[future] = chunk
            future.add_done_callback(finished.put)

        def call_for_help() -> None:
            try:
                for _ in range(min(self.count - 1, len(waiting))):
                    send(1)
            except Exception as error:  # raised below, since the item that it took would be missing
                failures.append(error)

        failures: list[Exception] = []
        times: list[float] = []
        while waiting and self._patience > 0:
            index, item = waiting.popleft()
            # If this one item proves long, the other cores start on the next ones meanwhile.
            timer, start = threading.Timer(self._patience, call_for_help), time.perf_counter()
            timer.start()
            try:
                result = function(shared, item)
            finally:
                timer.cancel()
                timer.join()
            times.append(time.perf_counter() - start)
            self._patience -= times[-1]
            if len(times) > 1 and min(times[-2:]) * len(waiting) > 3 * _PATIENCE:  # it will not be quick
                self._patience = 0.0
            yield index, result
            if failures:
                raise failures[0]

        # Short items leave this process time to hand out more, so it goes on working while the others start.
        if waiting and times and times[-1] < _SHORT_ITEM and isinstance(self._backend, _Cores):
            self._backend.keep_one()
        kept = self._backend.kept if isinstance(self._backend, _Cores) else 0
        size = 1
        while waiting or running:
            # Long items are not queued behind one another while a worker may yet fall idle.
            while waiting and len(running) < (self.count - kept) * (2 + kept if len(waiting) > self.count else 1):
                send(max(1, min(size, len(waiting) // (2 * self.count))))
            if kept and waiting and finished.empty():
                index, item = waiting.popleft()
                yield index, function(shared, item)
                continue
            try:
                future = finished.get(timeout=1)
            except Empty:
                self._backend.require_alive()
                continue
            results, seconds = self._backend.result(future)
            waiting.extendleft(reversed(running.pop(future)[len(results) :]))
            size = min(4 * size, int(_CHUNK_TIME / max(seconds, 1e-6)) + 1)
            yield from results


@contextmanager
def workers(scheduler: str | None = None) -> Iterator[Pool]:
    """The cores of this computer, or the Dask cluster whose `scheduler` has this address."""
    if scheduler is None:
        backend: Backend = _Cores()
    else:
        from .cluster import Cluster

        backend = Cluster(scheduler, run_chunk)
    with closing(backend):
        yield Pool(backend, _PATIENCE if scheduler is None else 0.0)
