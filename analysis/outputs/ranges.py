"""The range of each output alone, which takes a small share of the work of its whole law."""

from __future__ import annotations

import numpy as np

from ...models.linkage.model import Output
from ..kinetostatics.families import Gauge, gauged
from ..kinetostatics.scan import Scan
from ..structure.chain import Chain
from .values import guided_travel, output_law


def range_gauges(chain: Chain, output: Output) -> tuple[Gauge, ...]:
    """Two gauges whose largest values add up to the output's range, or none if it has no such plain form."""
    gauge = None
    if output.link is not None:
        gauge = Gauge(chain.bodies[output.link], turn=1.0)
    elif output.kind == "travel":
        gauge = guided_travel(chain, output.points[0])
    elif output.kind != "thread":
        body, at = chain.locate(chain.model.anchors[output.points[0]])
        gauge = Gauge(body, at=at, axis=1 + 0j if output.kind == "x" else 1j)
    return (gauge, gauge._replace(axis=-gauge.axis, turn=-gauge.turn)) if gauge else ()


def output_range(scan: Scan, output: Output) -> float:
    """From its minimum to its maximum, in m or rad."""
    known = [gauged(scan, gauge) for gauge in range_gauges(scan.mechanism.chain, output)]
    if known and None not in known:
        return float(sum(filter(None, known)))
    law = output_law(scan.mechanism, output)
    zero = law(scan.mechanism.start.state[None])[0]  # peaks are settled to a share of their size
    return sum(peak.value for peak in scan.maxima(lambda batch: np.outer(law(batch.states) - zero, [-1, 1])))
