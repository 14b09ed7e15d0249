"""Builds the outputs: the quantities that a model names, for every study to use."""

from __future__ import annotations

from collections.abc import Mapping

from ..base.errors import ModelError, unknown
from ..base.frozen import Frozen
from ..format.schema import OutputTable
from ..linkage.model import GROUND, Output, OutputKind
from .dimensions import Geometry
from .joints import Bodies


def build_outputs(tables: Mapping[str, OutputTable], bodies: Bodies, geometry: Geometry) -> Mapping[str, Output]:
    """Each [outputs.NAME]."""
    return Frozen((name, _output(name, tables, bodies, geometry)) for name in tables)


def _output(name: str, tables: Mapping[str, OutputTable], bodies: Bodies, geometry: Geometry) -> Output:
    table, key = tables[name], f"outputs.{name}"
    if [table.point, table.link, table.thread].count(None) != 2:
        raise ModelError("give exactly one of point, link and thread", key=key)
    if table.axis and table.point is None:
        raise ModelError("has no meaning without a point", key=f"{key}.axis")
    if table.link is not None and (table.link not in bodies or table.link == GROUND):
        raise unknown("link", table.link, list(bodies)[1:], key=f"{key}.link")
    points = tuple(table.thread or ([] if table.point is None else [table.point]))
    known = dict.fromkeys(point for body in bodies.values() for point in body)
    for point in points:
        if point not in known:
            raise unknown("point", point, known, key=key)
        if table.thread and len({body[point][2] for body in bodies.values() if point in body}) > 1:
            raise ModelError(f"the bodies that name {point} give it different z", key=f"{key}.thread")
    for field, other in (("level_over", table.level_over), ("while_positive", table.while_positive)):
        if other is not None and other not in tables:
            raise unknown("output", other, tables, key=f"{key}.{field}")
    if table.level_share > 1:
        raise ModelError("is a share of the stroke, so at most 1", key=f"{key}.level_share")
    kind: OutputKind = "thread" if table.thread else "angle" if table.point is None else table.axis or "travel"
    quantity = geometry.angle if kind == "angle" else geometry.length
    band = None if table.band is None else quantity(table.band, f"{key}.band")
    if band is not None and band <= 0:
        raise ModelError("must be positive", key=f"{key}.band", value=table.band)
    zero, sense = quantity(table.zero, f"{key}.zero"), -1.0 if table.reverse else 1.0
    return Output(
        name, kind, points, table.link, zero, sense, band, table.level_over, table.level_share, table.while_positive
    )
