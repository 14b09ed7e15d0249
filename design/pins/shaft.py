"""The torque that a pivot passes if it is its link's shaft."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ...analysis.kinematics.mechanism import Batch
from ...analysis.kinetostatics.applied_loads import applied_load
from ...analysis.results import Array
from ...analysis.structure.chain import Chain

_MOST_IN_ANY_ORDER = 5


def shaft_torques(chain: Chain, batch: Batch, link: str) -> Array:
    """The torques (N·m) that a section of the shaft may carry, (n, k): any of those on the link, or their sum."""
    model = chain.model
    torques = [applied_load(chain, batch, n)[1] for n, load in enumerate(model.loads) if load.link == link]
    if link == model.drive.link:
        # The rotor takes its share before the shaft does. The flywheel may sit at either end.
        crank = model.links[link]
        flywheel = crank.flywheel.inertia if crank.flywheel else 0.0
        torques.append(batch.totals["torque"] - (crank.added_inertia - flywheel) * batch.crank[2])
        torques += [-flywheel * batch.crank[2]] if flywheel else []
    counts = range(1, len(torques) + 1) if len(torques) <= _MOST_IN_ANY_ORDER else (1, len(torques))
    sums = [np.sum(some, axis=0) for count in counts for some in combinations(torques, count)]
    return np.column_stack(sums or [np.zeros(len(batch.states))])
