"""The largest inputs that are accepted. Each is checked before any work is done on the input."""

from __future__ import annotations

from numbers import Integral

from .errors import KinetostatError

MAX_TEXT_BYTES = 2_000_000
MAX_MESH_BYTES = 100_000_000
MAX_TRIANGLES = 1_000_000
MAX_SHELLS = 200
MAX_STEP_SOLIDS, MAX_STEP_SECONDS = 500, 180
MAX_LINKS = 200
MAX_POINTS = 2_000
# These keep a command within 3 GB of memory, with its JSON, report and spreadsheets.
MAX_POSITIONS = 200_000
MAX_POSITION_ITEMS = 1_000_000  # positions × (links + points)
# Arrays alone take far less, so `analyze` in a program may have more.
MAX_ARRAY_POSITIONS, MAX_ARRAY_ITEMS = 1_000_000, 10_000_000
MAX_LOAD_ROWS = 250_000  # of all load tables together
MAX_ROW_ITEMS = 2_500_000  # those rows × (links + points)
MAX_MAGNITUDE = 1e15  # of any number in a file; products of such numbers stay finite


def require_count(what: str, count: int, least: int, most: int) -> None:
    """Refuse a `count` that is not a whole number from `least` to `most`."""
    if not isinstance(count, Integral) or not least <= count <= most:
        raise KinetostatError(
            f"{what} must be a whole number from {least:,} to the limit of {most:,}, not {count}", value=count
        )


def require_positions(what: str, count: int, items: int, as_arrays: bool = False) -> None:
    """Refuse more positions than can be held for a model with that many links and points together."""
    limit, room = (MAX_ARRAY_POSITIONS, MAX_ARRAY_ITEMS) if as_arrays else (MAX_POSITIONS, MAX_POSITION_ITEMS)
    most = min(limit, room // items)
    require_count(what if most == limit else f"with {items:,} links and points, {what}", count, 1, most)
