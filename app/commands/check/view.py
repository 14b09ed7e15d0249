"""What `check` shows: words, tables, JSON, and the assemblies side by side."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....analysis import Inspection
from ....analysis.kinematics.inspection import AssemblyFound
from ....analysis.structure.assur_groups import roman
from ....models import Model
from ....models.linkage.colours import link_colours
from ...cycle.documents import Document, pick
from ...showing.charts import CRANK_ANGLE, Chart, Curve
from ...showing.scheme import Scheme, label, svg_document
from ...showing.sections import Plots, Section, section_of, warning_notes
from ...showing.tables import Cell, Column, Table, crank_degrees

MOST_SHOWN = 16


def inspection_document(found: Inspection) -> Document:
    """The document of `check`."""

    def reach(assembly: AssemblyFound) -> Document:
        stops = [pick(stop, "crank_angle kind") | {"links": stop.group.links} for stop in assembly.dead_points]
        return pick(assembly, "turns_fully crank_range") | {"dead_points": stops}

    keys = "joints pressure_angle peak peak_angle slides stroke reversals time_ratio"
    return {
        "mobility": found.mobility,
        "groups": [{"class": group.assur_class, "links": group.links} for group in found.groups],
        "four_bars": [pick(four_bar, "links lengths margin kind") for four_bar in found.four_bars],
        "assemblies": [
            {"points": each.points, "links": {name: {"angle": angle} for name, angle in each.link_angles.items()}}
            | {"lines": each.lines}
            | reach(each)
            for each in found.assemblies
        ],
        "chosen": found.chosen,
        **({} if found.chosen is None else reach(found.assemblies[found.chosen])),
        "crank_angle": found.crank_angle,
        "transmission": {link: pick(each, keys) for link, each in found.transmission.items()},
        "warnings": found.warnings,
    }


def structure_lines(model: Model, found: Inspection) -> Iterator[str]:
    """Mobility, groups and Grashof types."""
    highest = max((group.assur_class for group in found.groups), default=1)
    yield f"Mobility {found.mobility}; a linkage of class {roman(highest)}, driven by '{model.drive.link}'."
    if found.groups:
        yield "Assur groups, in the order of solving: " + "; ".join(map(str, found.groups)) + "."
    for each in found.four_bars:
        yield f"Four-bar ({', '.join(each.links)}): {each.kind}; Grashof's margin is {each.margin * 1e3:z.4g} mm."


def _reach_words(assembly: AssemblyFound) -> str:
    if assembly.turns_fully:
        return "the crank turns fully"
    low, high = (math.degrees(angle) for angle in assembly.crank_range)
    return f"the crank swings from {low:z.2f}° to {high:z.2f}°"


def assembly_lines(model: Model, found: Inspection) -> Iterator[str]:
    """Each assembly, with the table that chooses it."""
    count, start = len(found.assemblies), math.degrees(model.drive.start_angle)
    yield f"\n{count} {'assembly' if count == 1 else 'assemblies'} at a crank angle of {start:g}°:"
    for index in _shown(found):
        assembly = found.assemblies[index]
        yield f"\n# {index + 1}{', as in the file' if index == found.chosen else ''}: {_reach_words(assembly)}"
        yield from (
            f"#   {s.kind} of the {s.group} at {math.degrees(s.crank_angle):z.2f}°" for s in assembly.dead_points
        )
        if count > 1:
            yield assembly.lines
    if count > MOST_SHOWN:
        yield "\n--json lists the others."


def _shown(found: Inspection) -> list[int]:
    return sorted({*range(min(len(found.assemblies), MOST_SHOWN)), found.chosen or 0})


def transmission_table(found: Inspection) -> Table:
    """The worst pressure angle, the stroke and the dead centres of each pivoted or guided link."""
    rows: list[list[Cell]] = [
        [
            link,
            ", ".join(each.joints),
            math.degrees(each.peak),
            crank_degrees(each.peak_angle),
            found.model.units.show(each.stroke, "length", 5) if each.slides else f"{math.degrees(each.stroke):.5g}°",
            ", ".join(f"{angle:.1f}" for angle in sorted(map(crank_degrees, each.reversals))),
            each.time_ratio,
        ]
        for link, each in found.transmission.items()
    ]
    columns = (
        *(Column("link"), Column("driven at"), Column("pressure angle", "°, worst", ".1f"), Column("at", "°", ".1f")),
        *(Column("stroke"), Column("dead centres", "°"), Column("time ratio", "", ".3f")),
    )
    return Table("", columns, rows)


def pressure_chart(found: Inspection) -> Chart:
    """The pressure angles over the crank's travel."""
    drive, x = found.model.drive, np.degrees(found.crank_angle)
    order = slice(None, None, -1 if drive.travel < 0 else 1)
    colours = link_colours(found.model)
    curves = [
        Curve(link, x[order], np.degrees(each.pressure_angle[order]), colour=colours[link])
        for link, each in found.transmission.items()
    ]
    title = "Pressure angle" + (f" on {curves[0].label}" if len(curves) == 1 else "")
    return Chart(title, CRANK_ANGLE, "angle (°)", curves[:10], "plain" if drive.harmonic else "crank")


def inspection_figures(found: Inspection) -> dict[str, Chart | str]:
    """The figures of `check`, by the names of their files."""
    charts = {"pressure-angles": pressure_chart(found)} if found.transmission else {}
    return {"assemblies": assemblies_picture(found.model, found), **charts}


def assemblies_picture(model: Model, found: Inspection) -> str:
    """An SVG document of the assemblies side by side, to one scale."""
    indices = _shown(found)
    shown = [found.assemblies[index] for index in indices]
    points = {name: np.array([complex(*each.points[name]) for each in shown]) for name in model.anchors}
    angles = {name: np.array([each.link_angles[name] for each in shown]) for name in model.links}
    scheme = Scheme(model, points, angles, room=(400, 400), margin=40)
    across = min(len(shown), 2 if len(shown) == 4 else 3)
    width, height = max(scheme.width, 290), scheme.height + 44
    cells = [
        f'<g transform="translate({width * (k % across):.0f},{height * (k // across):.0f})">'
        + label(12 + 20j, f"{index + 1}{', as in the file' if index == found.chosen else ''}", 'font-weight="bold"')
        + label(12 + 37j, _reach_words(shown[k]))
        + f'<g transform="translate(0,36)">{scheme.frame()}{scheme.pose(k)}</g></g>'
        for k, index in enumerate(indices)
    ]
    return svg_document(width * across, height * math.ceil(len(shown) / across), cells)


@section_of.register
def _(found: Inspection) -> Section:
    lines = structure_lines(found.model, found)
    return Section("", [*lines, *warning_notes(found.warnings), Plots(inspection_figures(found))])
