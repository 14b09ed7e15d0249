"""What `check` shows: words, tables, JSON, and the assemblies side by side."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ....analysis import Inspection
from ....analysis.errors import AssemblyError, MotionError
from ....analysis.kinematics.continuation import Stop
from ....analysis.kinematics.inspection import AssemblyFound
from ....analysis.kinematics.mechanism import prepare
from ....analysis.structure.assur_groups import LOWER_PAIRS, Group, drive_joint, roman
from ....design.findings import listed
from ....models import Model
from ....models.linkage.colours import link_colours
from ...cycle.documents import Document, pick, place
from ...cycle.drives import has_one_crank
from ...showing.axis import Axis
from ...showing.charts import Chart, Curve
from ...showing.scheme import Scheme, label, svg_document
from ...showing.sections import Plots, Section, section_of, warning_notes
from ...showing.tables import Cell, Column, Table

MOST_SHOWN = 16


def inspection_document(found: Inspection) -> Document:
    """The document of `check`."""

    model, axis, timed = found.model, Axis(found.model.drive), found.model.drive.timed

    def places(key: str, timed_key: str, angles: ArrayLike) -> Document:
        return {timed_key: axis.values(angles)} if timed else {key: angles}

    def stop(each: Stop) -> Document:
        return places("crank_angle", "time", each.crank_angle) | {"kind": each.kind, "links": each.group.links}

    def reach(assembly: AssemblyFound) -> Document:
        return {
            "completes" if timed else "turns_fully": assembly.turns_fully,
            **places("crank_range", "time_range", assembly.crank_range),
            "dead_points": [stop(each) for each in assembly.dead_points],
        }

    transmission = {
        link: pick(each, "joints pressure_angle peak slides stroke time_ratio")
        | place(model, each.peak_angle)
        | places("reversals", "reversals", each.reversals)
        for link, each in found.transmission.items()
    }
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
        "drives": list(model.drives),
        "change_points": [stop(each) for each in _change_points(found)],
        **places("crank_angle", "time", found.crank_angle),
        "transmission": transmission,
        "warnings": found.warnings,
    }


def _change_points(found: Inspection) -> list[Stop]:
    """Those that the file's assembly passes, if it makes its whole motion."""
    try:
        mechanism = prepare(found.model)
    except (AssemblyError, MotionError):
        return []
    return [
        replace(it, crank_angle=at) for it, at in zip(mechanism.passed, mechanism.change_points.tolist(), strict=True)
    ]


def structure_lines(model: Model, found: Inspection) -> Iterator[str]:
    """Mobility, groups and Grashof types."""
    drives = listed([f"'{name}'" for name in ([model.drive.link] if has_one_crank(model) else model.drives)])
    if all(group.is_plain for group in found.groups):
        highest = max((group.assur_class for group in found.groups), default=1)
        yield f"Mobility {found.mobility}; a linkage of class {roman(highest)}, driven by {drives}."
        kind = "Assur groups"
    else:  # Assur's classes are those of pins and slides
        yield f"Mobility {found.mobility}, driven by {drives}."
        kind = "Groups"
    if found.groups:
        yield f"{kind}, in the order of solving: " + "; ".join(map(_group_words, found.groups)) + "."
    for each in found.four_bars:
        yield f"Four-bar ({', '.join(each.links)}): {each.kind}; Grashof's margin is {each.margin * 1e3:z.4g} mm."


def _group_words(group: Group) -> str:
    words = {"mesh": "gears", "rack": "rack", "roller": "cam", "face": "cam"}
    holders = [
        f"the {words.get(pair.kind, 'drive')} '{pair.joint.removeprefix(drive_joint(''))}'"
        for pair in group.pairs
        if pair.kind not in LOWER_PAIRS
    ]
    redundant = ["a redundant constraint"] if group.is_redundant else []
    return str(group) + (f" with {listed(holders + redundant)}" if holders or redundant else "")


def _reach_words(model: Model, assembly: AssemblyFound) -> str:
    if model.drive.timed:
        stop = Axis(model.drive).text(assembly.crank_range[1])
        return "it makes its whole motion" if assembly.turns_fully else f"the motion stops at {stop}"
    if assembly.turns_fully:
        return "the crank turns fully"
    low, high = (math.degrees(angle) for angle in assembly.crank_range)
    return f"the crank swings from {low:z.2f}° to {high:z.2f}°"


def assembly_lines(model: Model, found: Inspection) -> Iterator[str]:
    """Each assembly, with the table that chooses it."""
    count, axis = len(found.assemblies), Axis(model.drive)
    start = "the start" if model.drive.timed else f"a crank angle of {math.degrees(model.drive.start_angle):g}°"
    yield f"\n{count} {'assembly' if count == 1 else 'assemblies'} at {start}:"
    for index in _shown(found):
        assembly = found.assemblies[index]
        yield f"\n# {index + 1}{', as in the file' if index == found.chosen else ''}: {_reach_words(model, assembly)}"
        for stop in assembly.dead_points:
            at = axis.text(stop.crank_angle) if model.drive.timed else f"{math.degrees(stop.crank_angle):z.2f}°"
            yield f"#   {stop.kind} of the {stop.group} at {at}"
        if count > 1:
            yield assembly.lines
    if count > MOST_SHOWN:
        yield "\n--json lists the others."


def _shown(found: Inspection) -> list[int]:
    return sorted({*range(min(len(found.assemblies), MOST_SHOWN)), found.chosen or 0})


def transmission_table(found: Inspection) -> Table:
    """The worst pressure angle, the stroke and the dead centres of each pivoted or guided link."""
    axis = Axis(found.model.drive)
    rows: list[list[Cell]] = [
        [
            link,
            ", ".join(each.joints),
            math.degrees(each.peak),
            axis.at(each.peak_angle),
            found.model.units.show(round(each.stroke, 12), "length", 5)
            if each.slides
            else f"{round(math.degrees(each.stroke), 8):.5g}°",
            ", ".join(format(at, axis.style) for at in sorted(map(axis.at, each.reversals))),
            each.time_ratio,
        ]
        for link, each in found.transmission.items()
    ]
    columns = (
        *(Column("link"), Column("driven at"), Column("pressure angle", "°, worst", ".1f"), axis.column()),
        *(Column("stroke"), Column("dead centres", axis.unit), Column("time ratio", "", ".3f")),
    )
    return Table("", columns, rows)


def pressure_chart(found: Inspection) -> Chart:
    """The pressure angles over the cycle."""
    drive, axis = found.model.drive, Axis(found.model.drive)
    x = axis.values(found.crank_angle)
    order = slice(None, None, -1 if drive.travel < 0 else 1)
    colours = link_colours(found.model)
    curves = [
        Curve(link, x[order], np.degrees(each.pressure_angle[order]), colour=colours[link])
        for link, each in found.transmission.items()
    ]
    title = "Pressure angle" + (f" on {curves[0].label}" if len(curves) == 1 else "")
    return Chart(title, axis.label, "angle (°)", curves[:10], "plain" if drive.harmonic else "crank")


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
        + label(12 + 37j, _reach_words(model, shown[k]))
        + f'<g transform="translate(0,36)">{scheme.frame()}{scheme.pose(k)}</g></g>'
        for k, index in enumerate(indices)
    ]
    return svg_document(width * across, height * math.ceil(len(shown) / across), cells)


@section_of.register
def _(found: Inspection) -> Section:
    lines = structure_lines(found.model, found)
    return Section("", [*lines, *warning_notes(found.warnings), Plots(inspection_figures(found))])
