"""Everything that is printed. Results go to standard output, all else to standard error."""

from __future__ import annotations

import codecs
import io
import json
import logging
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from .tables import Table

if TYPE_CHECKING:
    from rich.console import Console

WATCHED = "KINETOSTAT_PROGRESS"  # set by a program that draws the progress itself, from lines on standard error
_IN_ASCII = {
    "µ": "u",
    "·": "*",
    "×": "x",
    "°": "deg",
    "²": "^2",
    "³": "^3",
    "−": "-",
    "–": "-",
    "±": "+/-",
    "σ": "sigma",
}


def set_encoding() -> None:
    """Files and pipes get UTF-8, unless PYTHONIOENCODING says otherwise. A terminal keeps its own encoding."""
    codecs.register_error("kinetostat", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="kinetostat")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    """For a character that the encoding lacks. Question marks would make different names look alike."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(each) or ascii(each)[1:-1] for each in lacking), error.end


def say(*lines: str) -> None:
    """Print lines of the result."""
    for line in lines:
        print(line)


def complain(kind: str, *messages: str) -> None:
    """Print messages of one kind, such as "error"."""
    sys.stdout.flush()
    for message in messages:
        print(f"{kind}: {message}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    """Print each warning once."""
    complain("warning", *dict.fromkeys(warnings))


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain("note", record.getMessage())


def show_notices() -> None:
    """Print what the library logs for the user, such as that it is compiling."""
    logger = logging.getLogger("kinetostat")
    logger.handlers, logger.propagate = [_Notices()], False
    logger.setLevel(logging.INFO)


def write_json(document: Mapping[str, Any]) -> None:
    """Print a document whose arrays may be NumPy's. It goes out array by array, since as text it can be huge.

    A peak without bound is null.
    """
    sys.stdout.writelines(_json_pieces(document))
    print()


def _json_pieces(value: Any) -> Iterator[str]:
    def plain(part: Any) -> Any:
        return dict(part) if isinstance(part, Mapping) else part.tolist()

    if not isinstance(value, Mapping):
        yield json.dumps(
            None if isinstance(value, float) and math.isinf(value) else value, default=plain, allow_nan=False
        )
        return
    yield "{"
    for place, (key, part) in enumerate(value.items()):
        yield f"{', ' if place else ''}{json.dumps(str(key))}: "
        yield from _json_pieces(part)
    yield "}"


def _console(stderr: bool = False) -> Console:
    from rich.console import Console

    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    # Names are the user's, so nothing in them is markup; and a pipe has no right edge.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=None if is_terminal else 10_000)


def show(*tables: Table) -> None:
    """Print tables."""
    for table in tables:
        _show(table)


def _show(table: Table) -> None:
    from rich import box
    from rich.table import Table as RichTable

    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    has_units = any(column.unit for column in table.columns)
    for column in table.columns:
        heading = f"{column.name}\n{column.unit}" if has_units else column.name
        shown.add_column(heading, justify="right" if column.style else "left", overflow="fold")
    for row in table.shown_rows():
        shown.add_row(*row)
    console = _console()
    with console.capture() as captured:
        console.print(shown)
    say("", *filter(None, [table.title]), *(line.rstrip() for line in captured.get().splitlines()), "")


@contextmanager
def progress(doing: str) -> Iterator[Callable[[float], None]]:
    """A progress bar on a terminal. Yields a function that takes the share that is done."""
    if os.environ.get(WATCHED):
        yield lambda done: complain("progress", f"{done:.2f} {doing}")
        return
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.progress import Progress

    # It is drawn only when told, since pybullet's silencing may have the terminal closed at other times.
    with Progress(console=_console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False) as bar:
        task = bar.add_task(doing, total=100)

        def advance(done: float) -> None:
            if int(100 * done) != bar.tasks[0].completed:
                bar.update(task, completed=int(100 * done), refresh=True)

        yield advance
