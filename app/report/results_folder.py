"""Puts results in place all at once, and never over a file that Kinetostat did not write.

A list in the folder records the digest of every file written there. Work goes to a hidden folder first, so
an error or an interruption leaves the previous results as they were. Only a kill that cannot be
caught, during the renames at the very end, can leave old and new files side by side, each of them whole.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...models import KinetostatError
from ...models.base.write_errors import NO_ROOM, write_error, writing

LIST_NAME = ".kinetostat-files.json"
_UNFINISHED = ".kinetostat-unfinished-"
_LONGEST_RUN = 24 * 3600  # s
_WAIT_TIMEOUT = 0x102

Written = dict[str, dict[str, list[str]]]  # by job and file, the digests that are ours


@contextmanager
def results_folder(folder: Path, job: str) -> Iterator[Path]:
    """Yields an empty folder to fill. Its files then replace those that the same `job` last left in `folder`."""
    if folder.exists() and not folder.is_dir():
        raise KinetostatError("is a file, and the results need a folder", file=str(folder))
    made = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            with _locked(folder), writing(folder):
                _clear_leftovers(folder)
                staged = _new_folder(folder, _UNFINISHED)
                stack.callback(shutil.rmtree, staged, ignore_errors=True)
                stack.enter_context(_locked(staged))  # tells other runs that this one is alive
            try:
                yield staged
                with _locked(folder):
                    _publish(staged, folder, job)
            except OSError as error:
                if (name := _meant_for(error, staged)) is None:
                    raise
                raise write_error(error, folder / name) from error
            except KinetostatError as error:
                if error.file and (name := _within(Path(error.file), staged)):
                    error.file = str(folder / name)
                raise
    finally:
        for each in made:
            with suppress(OSError):
                each.rmdir()  # only if nothing was published


@contextmanager
def results_file(path: Path) -> Iterator[Path]:
    """As `results_folder`, for a single file."""
    with results_folder(path.parent, f"file {path.name}") as staged:
        yield staged / path.name


def _new_folder(parent: Path, prefix: str) -> Path:
    """Not `mkdtemp`: on Windows, files made in its folder stay closed to all other users, wherever they are moved."""
    path = parent / f"{prefix}{os.urandom(4).hex()}"
    path.mkdir()
    return path


def _meant_for(error: OSError, staged: Path) -> Path | None:
    """The file, relative to the results, whose writing failed. None if the error is about something else."""
    if error.filename is None:
        # A failed write names no file, whichever library made it. It is the one that was touched last.
        if error.errno not in NO_ROOM:
            return None
        files = [path for path in staged.rglob("*") if path.is_file()]
        path = max(files, key=lambda path: path.stat().st_mtime_ns, default=staged)
    else:
        path = Path(os.fsdecode(error.filename))
    return _within(path, staged)


def _within(path: Path, folder: Path) -> Path | None:
    path, folder = path.resolve(), folder.resolve()
    return path.relative_to(folder) if path.is_relative_to(folder) else None


@contextmanager
def _locked(folder: Path, wait: bool = True) -> Iterator[bool | None]:
    """Lock a folder until the block or the process ends. Yields whether it is ours; None where locks are lacking."""
    with ExitStack() as stack:
        held = None
        if sys.platform == "win32":
            # A mutex is not seen from other computers, so it cannot tell that a run on a shared drive has ended.
            if wait:
                held = _take_mutex(folder, stack)
        else:
            import fcntl

            try:
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
                held = True
            except OSError as error:
                held = False if isinstance(error, BlockingIOError) else None
        yield held


if sys.platform == "win32":

    def _take_mutex(folder: Path, stack: ExitStack) -> bool | None:
        """Windows cannot lock a folder, so a mutex is named after it. It is given back when `stack` closes."""
        import ctypes

        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateMutexW.restype = ctypes.c_void_p
        digest = hashlib.sha256(os.fsencode(os.path.normcase(folder.resolve()))).hexdigest()
        if not (mutex := ctypes.c_void_p(kernel.CreateMutexW(None, False, f"kinetostat-{digest}"))):
            return None
        stack.callback(kernel.CloseHandle, mutex)
        while kernel.WaitForSingleObject(mutex, 100) == _WAIT_TIMEOUT:  # in short waits, so that Ctrl-C is heard
            pass
        stack.callback(kernel.ReleaseMutex, mutex)
        return True


def _clear_leftovers(folder: Path) -> None:
    """Remove the hidden folders of runs that were killed."""
    for path in folder.glob(f"{_UNFINISHED}*"):
        with suppress(OSError), _locked(path, wait=False) as held:
            if held or (held is None and time.time() - path.stat().st_mtime > _LONGEST_RUN):
                shutil.rmtree(path)


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _read_list(folder: Path) -> Written:
    try:
        jobs = json.loads((folder / LIST_NAME).read_text(encoding="utf-8"))
        return {job: {name: list(digests) for name, digests in files.items()} for job, files in jobs.items()}
    except (OSError, ValueError, AttributeError, TypeError):
        return {}


def _write_list(written: Written, staged: Path, folder: Path) -> None:
    with writing(folder):
        (staged / LIST_NAME).write_text(json.dumps(written, indent=1), encoding="utf-8")
        (staged / LIST_NAME).replace(folder / LIST_NAME)


def _publish(staged: Path, folder: Path, job: str) -> None:
    new = {path.relative_to(staged).as_posix(): [_digest(path)] for path in sorted(staged.rglob("*")) if path.is_file()}
    written = _read_list(folder)
    old = written.pop(job, {})

    def is_ours(name: str) -> bool:
        path = folder / name
        known = [digest for files in (old, new, *written.values()) for digest in files.get(name, ())]
        with writing(path):  # Windows may not even let a file be read while another program has it open
            return path.is_file() and not path.is_symlink() and _digest(path) in known

    for name in new:
        path = folder / name
        blocked = any((folder / parent).is_file() for parent in Path(name).parents)
        if blocked or ((path.exists() or path.is_symlink()) and not is_ours(name)):
            raise KinetostatError(
                "is in the way, and Kinetostat did not write it as it is; nothing was changed. "
                "Move it, or write the results elsewhere",
                file=str(path.parent if blocked else path),
            )
    kept = {name for files in (new, *written.values()) for name in files}
    stale = [n for n in old.keys() - kept if (folder / n).resolve().is_relative_to(folder.resolve()) and is_ours(n)]
    with _uninterrupted():
        # Should the power fail below, the next run still knows both the old files and the new as its own.
        _write_list(written | {job: old | {name: old.get(name, []) + new[name] for name in new}}, staged, folder)
        _swap(list(new), stale, staged, folder)
        # A name that jobs share belongs to the one that wrote it last.
        others = {other: {n: d for n, d in files.items() if n not in new} for other, files in written.items()}
        _write_list(others | {job: new}, staged, folder)


def _swap(names: list[str], stale: list[str], staged: Path, folder: Path) -> None:
    """Put the new files in and take the stale ones out; undo it all if one is locked, as by a spreadsheet.

    Each old file stays until one rename replaces it, so none is missing if the process is killed.
    """
    with writing(folder):
        retired = _new_folder(staged, "retired-")
    spares = {name: retired / str(k) for k, name in enumerate(names + stale) if (folder / name).exists()}
    for name, spare in spares.items():
        with writing(folder / name):
            shutil.copy2(folder / name, spare)
    done = []
    try:
        for name in names:
            with writing(folder / name):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (staged / name).replace(folder / name)
            done.append(name)
        for name in stale:
            with writing(folder / name):
                (folder / name).unlink()
            done.append(name)
    except BaseException:
        for name in reversed(done):
            if name in spares:
                spares[name].replace(folder / name)
            else:
                (folder / name).unlink()
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C, a request to end and the closing of the terminal until the block is over."""
    caught: list[int] = []
    ends = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    numbers = ends if threading.current_thread() is threading.main_thread() else []
    before = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for held in caught[:1]:
            signal.raise_signal(held)
