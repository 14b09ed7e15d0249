"""The colour of each link, which is the same in every picture."""

from __future__ import annotations

from itertools import cycle

from .model import Model

_CRANK = "#e09a1f"
# Red is left for the forces.
_LINKS = ("#3a7cc0", "#38a070", "#8d6bbd", "#2fb0c5", "#93ab35", "#a07c4c", "#c96fae", "#76828e", "#1d6b6b")


def link_colours(model: Model) -> dict[str, str]:
    """Each link's colour, as #rrggbb."""
    return colours_of(list(model.links), next(iter(model.drives.values())).coordinate.on)


def colours_of(links: list[str], driven: str) -> dict[str, str]:
    """The same from the links' names, of which one may be the first that is `driven`."""
    others = (name for name in links if name != driven)
    return dict(zip(others, cycle(_LINKS))) | ({driven: _CRANK} if driven in links else {})
