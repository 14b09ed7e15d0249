"""The torque that a pivot passes if it is its link's shaft."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ...analysis.applied import applied_load
from ...analysis.linkage import Linkage
from ...analysis.mechanism import Batch
from ...analysis.results import Array

_MOST_IN_ANY_ORDER = 5


def shaft_torques(linkage: Linkage, batch: Batch, link: str) -> Array:
    """The torques (N·m) that a section of the shaft may carry, (n, k): any of those on the link, or their sum."""
    model = linkage.model
    torques = [applied_load(linkage, batch, n)[1] for n, load in enumerate(model.loads) if load.link == link]
    torques += [batch.totals["torque"]] if link == model.drive.link else []
    counts = range(1, len(torques) + 1) if len(torques) <= _MOST_IN_ANY_ORDER else (1, len(torques))
    sums = [np.sum(some, axis=0) for count in counts for some in combinations(torques, count)]
    return np.column_stack(sums or [np.zeros(len(batch.states))])
