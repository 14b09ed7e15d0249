"""What a user is told when a file cannot be written."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager

NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EIO)  # how a write to an open file fails


def write_error(error: OSError, file: str | os.PathLike[str]) -> OSError:
    """The error for `file`, as the user knows it, whichever temporary file the system's `error` is about."""
    advice = ". If it is open in another program, close it there" if isinstance(error, PermissionError) else ""
    return type(error)(error.errno, f"cannot be written: {error.strerror or error}{advice}", os.fspath(file))


@contextmanager
def writing(file: str | os.PathLike[str]) -> Iterator[None]:
    """Turn the system's errors within the block into one that names `file`."""
    try:
        yield
    except OSError as error:
        raise write_error(error, file) from error
