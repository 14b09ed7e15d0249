"""Stacks flat parts in layers, so that they clear each other and the pins between them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

BASE = -1  # stands for the back plate, both as a part and as its layer

_TRIES = 1500
_CUT_PIN, _LAYER = 100, 10  # costs, where a pin's length of one layer costs 1


class Column(NamedTuple):
    """A pin or a post through the parts that it `joins`; the parts it is `crossed_by` pass over its axis."""

    joins: Collection[int]
    crossed_by: Collection[int]


def stack(overlaps: Sequence[Collection[int]], columns: Sequence[Column]) -> list[int]:
    """The layer of each part, counted from 0 at the back plate. `overlaps[i]` holds the parts that i meets.

    Parts that meet never share a layer. Beyond that, a search of bounded length prefers a stack in which no
    part cuts through a column, then few layers, then short columns.
    """
    count = len(overlaps)
    near = [[c for c in columns if part in c.joins or part in c.crossed_by] for part in range(count)]
    layers = {BASE: BASE}

    def cost_of(part: int) -> int:
        total = _LAYER * max(layers.values())
        for column in near[part]:
            ends = [layers[joined] for joined in column.joins if joined in layers]
            if ends:
                low, high = min(ends), max(ends)
                cuts = sum(low < layers.get(other, BASE) < high for other in column.crossed_by)
                total += high - low + _CUT_PIN * cuts
        return total

    def choices(part: int, so_far: int) -> list[tuple[int, int]]:
        """(cost, layer) for each layer that is free, the best last."""
        taken = {layers.get(other) for other in overlaps[part]}
        before, found = cost_of(part), []
        for layer in range(max(layers.values()) + 3):
            if layer not in taken:
                layers[part] = layer
                found.append((so_far + cost_of(part) - before, layer))
        del layers[part]
        return sorted(found, reverse=True)

    best: list[int] = []
    least, tries = 0, 0
    pending = [choices(0, 0)] if count else []
    while pending and (tries < _TRIES or not best):
        part = len(pending) - 1
        layers.pop(part, None)
        if not pending[-1] or (best and pending[-1][-1][0] >= least):
            pending.pop()
            continue
        cost, layers[part] = pending[-1].pop()
        tries += 1
        if part + 1 < count:
            pending.append(choices(part + 1, cost))
        else:
            best, least = [layers[index] for index in range(count)], cost
    used = sorted(set(best))
    return [used.index(layer) for layer in best]
