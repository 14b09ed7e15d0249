"""Lets a result show itself, although nothing here knows how to draw."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _notebook() -> Any:
    from importlib.metadata import entry_points

    return entry_points(group="kinetostat.display")["notebook"].load()


class Plottable:
    """A result that a notebook shows as tables and plots."""

    def plot(self, which: str = "") -> Figure:
        """A matplotlib figure of all its plots, or of those called `which`, such as "reaction" or "drive-torque"."""
        figure: Figure = _notebook().plot(self, which)
        return figure

    def _repr_html_(self) -> str:
        return str(_notebook().html(self))
