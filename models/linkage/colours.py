"""The colour of each link, which is the same in every picture."""

from __future__ import annotations

from itertools import cycle

from .model import Model

_CRANK = "#e09a1f"
# Red is left for the forces.
_LINKS = ("#3a7cc0", "#38a070", "#8d6bbd", "#2fb0c5", "#93ab35", "#a07c4c", "#c96fae", "#76828e", "#1d6b6b")


def link_colours(model: Model) -> dict[str, str]:
    """Each link's colour, as #rrggbb."""
    first = next(iter(model.drives.values())).coordinate.on
    others = (name for name in model.links if name != first)
    return dict(zip(others, cycle(_LINKS))) | ({first: _CRANK} if first in model.links else {})
