"""The command line: its commands, and what becomes of an error."""

from __future__ import annotations

import errno
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Annotated, Any, TextIO, cast

import typer

from ..models import KinetostatError
from ..models.base.write_errors import NO_ROOM, write_error
from .common.registry import commands
from .showing import terminal

cli = typer.Typer(
    help="Joint reactions and pin sizes of fast planar linkages, computed two independent ways.",
    epilog="Exit status: 0 done, 1 a check failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for name, entry in commands().items():
    cli.command(name, short_help=entry.summary)(entry.function)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        terminal.say(f"kinetostat {version('kinetostat')}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


class _Output:
    """Standard output, which names itself when it cannot be written."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._guarded():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._guarded():
            self._stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # What is still in the buffer would fail again as Python ends.
            with suppress(OSError), open(os.devnull, "wb") as sink:
                os.dup2(sink.fileno(), self._stream.fileno())
            # The reader has seen enough, as `head` does. Windows calls that an invalid argument.
            if isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL):
                sys.exit(1)
            raise write_error(error, "standard output") from error


def run_command_line(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status."""
    terminal.set_encoding()
    terminal.show_notices()
    try:
        with redirect_stdout(cast(TextIO, _Output(sys.stdout))):
            try:
                cli(arguments, prog_name="kinetostat")
            finally:
                sys.stdout.flush()
    except KinetostatError as error:
        cause = str(error)
    except OSError as error:
        if error.filename is not None:
            cause = f"{os.fsdecode(error.filename)}: {error.strerror}"
        elif error.errno in NO_ROOM:  # results and standard output name themselves, which leaves scratch files
            cause = f"{tempfile.gettempdir()}: cannot be written: {error.strerror}"
        else:
            raise
    except MemoryError:
        cause = "this computer's memory ran out; ask for fewer positions, samples or designs"
    terminal.complain("error", cause)
    sys.exit(2)
