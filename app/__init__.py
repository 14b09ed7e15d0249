"""What a person meets: commands, tables and plots."""

import gc

__all__ = ["main"]

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main() -> None:
    """The `kinetostat` command."""
    # Imports make many objects and little garbage; searching them for it, on the way and again at exit, would
    # take a fifth of a command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from .cli import run_command_line

    try:
        run_command_line()
    finally:
        gc.freeze()
