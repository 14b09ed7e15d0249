"""What holds a link out of its plane."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...meshes.plates.triangulation import Indices, mean_width
from ...models.linkage.model import GROUND, Link, Model
from .elements import Sheet
from .plate import Hole, Part

_IN_LINE = 0.2  # the largest distance from the line between the outermost supports, over its length
_FEWEST_NODES = 12


class Support(NamedTuple):
    """A pin in its `hole`, or a slider's way, `at` a place in the link's frame (m)."""

    point: str
    at: complex
    hole: Hole | None

    def nodes(self, sheet: Sheet, part: Part) -> Indices:
        """The nodes that it holds: the hole's rim, or the elements' corners in a patch about as wide as the link."""
        if self.hole:
            return sheet.on_ring(self.hole.edge)
        distances = np.abs(sheet.nodes[: sheet.elements[:, :3].max() + 1] - self.at)
        reach = max(distances.min() + 0.6 * mean_width(part.outline), np.sort(distances)[:_FEWEST_NODES][-1])
        return np.flatnonzero(distances <= reach)


def supports_of(model: Model, link: Link, part: Part) -> list[Support]:
    """The link's pins and the ways that it runs in. A block or pin that runs along the link itself holds nothing."""
    sliding = {slider.point for slider in model.sliders.values() if slider.link == link.name}
    found: list[Support] = []
    for name in sorted(link.points, key=lambda name: name not in part.holes):
        at = complex(*link.points[name][:2])
        is_apart = all(abs(at - other.at) > 0.1 * mean_width(part.outline) for other in found)
        if (name in model.pins or name in sliding) and is_apart:
            found.append(Support(name, at, part.holes.get(name)))
    if len(found) > 2 and tilts_held(found):
        # A link that hangs on a rod between its ends gives way with it, so only the frame holds it there.
        framed = {*model.ground, *(it.point for it in model.sliders.values() if it.guide == GROUND)}
        ends = _outermost(found)
        found = [each for each in found if each.at in ends or each.point in framed]
    return found


def _outermost(supports: Sequence[Support]) -> tuple[complex, complex]:
    return max(combinations([each.at for each in supports], 2), key=lambda pair: abs(pair[1] - pair[0]))


def tilts_held(supports: Sequence[Support]) -> list[complex]:
    """The directions in which the supports keep the plate from sloping: the fewest without which it would fall over."""
    if len(supports) == 1:
        return [1, 1j]
    first, last = _outermost(supports)
    if all(abs(((each.at - first) / (last - first)).imag) < _IN_LINE for each in supports):
        return [1j * (last - first) / abs(last - first)]
    return []


def in_words(supports: Sequence[Support]) -> str:
    """How the link is taken to be held."""
    how = ["free to tilt", "free to tilt but not to twist", "kept from tilting"][len(tilts_held(supports))]
    return f"held sideways at {', '.join(each.point for each in supports)} only, {how} there"
