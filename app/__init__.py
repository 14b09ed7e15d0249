"""What a person meets: commands, tables and plots."""

import gc
import os
import sys

__all__ = ["main"]

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main() -> None:
    """The `kinetostat` command."""
    if sys.getfilesystemencoding() == "ascii" and not sys.flags.utf8_mode:
        # A bare C locale could name no file in any other script, and only a new start changes that.
        os.environ["PYTHONUTF8"] = "1"  # for the workers
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    # Imports make many objects and little garbage; searching them for it, on the way and again at exit, would
    # take a fifth of a command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from .cli import run_command_line

    try:
        run_command_line()
    finally:
        gc.freeze()
