"""What the page draws, as plain data. Places are [x, y] in the file's unit of length, and a frame is [x, y, rad]."""

from __future__ import annotations

import cmath
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...analysis import Cycle, MobilityError
from ...analysis.structure.assur_groups import mobility
from ...design.findings import findings_of, in_order
from ...design.verdict import is_unloaded, judge, pin_findings
from ...models import KinetostatError
from ...models.format.spelling import Keys, Spelling
from ...models.format.typing_slips import key_name
from ...models.linkage.colours import colours_of
from ...models.linkage.model import GROUND
from ..cycle.poles import for_a_chart
from ..cycle.summary import peak_table
from ..showing.axis import Axis
from ..showing.file_units import table_in
from ..showing.symbols import Poses, acts_at, outlines
from .panel import fields_of, title_of
from .sketch import Sketch
from .solving import Solved

Data = dict[str, Any]


def part_id(keys: Keys) -> str:
    """A part's name on the page."""
    return json.dumps(keys, ensure_ascii=False, separators=(",", ":"))


def drawing(found: Solved) -> Data | None:
    """The bodies at the start and through the cycle, and what stands on them. None if the text cannot be drawn."""
    if (sketch := found.sketch) is None:
        return None
    drives = (it.link for _, it in sketch.entries("drive", "drives"))
    first = next(iter(found.model.drives.values())).coordinate.on if found.model else next(drives, None)
    colours, poses = colours_of(list(sketch.bodies)[1:], first or ""), _poses(found, sketch)
    lines = list(outlines(poses)) if poses else []
    bodies = [
        {
            "name": name,
            "colour": colours.get(name, "#5c6670"),
            "hull": _pairs(sketch, _hull(list(points.values()))),
            "frame": [*sketch.pair(sketch.frames[name].origin, 2), sketch.frames[name].angle],
            "track": _track(sketch, poses, name) if poses and found.cycle else [],
            "points": [{"name": point, "at": sketch.pair(own)} for point, own in points.items()],
            "lines": [
                {"points": _pairs(sketch, it.points / sketch.unit), "look": it.look} for it in lines if it.body == name
            ],
        }
        for name, points in sketch.bodies.items()
    ]
    return {"unit": sketch.units.length, "bodies": bodies, "marks": list(_marks(found, sketch))}


def results(found: Solved, in_full: bool) -> Data | None:
    """Peaks, pins, curves and arrows. The whole verdict comes only `in_full`, which a drag does not wait for."""
    cycle, pins, sketch = found.cycle, found.pins, found.sketch
    if cycle is None or sketch is None:
        return None
    model, axis = cycle.model, Axis(cycle.model.drive)
    shown: Data = {"axis": {"name": axis.name, "unit": axis.unit, "values": _rounded(axis.values(cycle.crank_angle))}}
    shown |= {"columns": [], "rows": [], "curves": [], "findings": []}
    if pins is None:
        return shown
    brief = [*findings_of("warning", cycle.warnings), *pin_findings(model, pins)]
    shown["findings"] = [it._asdict() for it in (judge(cycle, pins) if in_full else in_order(brief))]
    if is_unloaded(model):
        return shown
    table = table_in(model.units, peak_table(model, cycle, pins))
    shown["columns"] = [{"name": it.name, "unit": it.unit, "isNumber": bool(it.style)} for it in table.columns]
    shown["rows"], shown["curves"] = list(table.shown_rows()), list(_curves(cycle, sketch, _poses(found, sketch)))
    return shown


def problem(found: Solved) -> Data | None:
    """Why there are no forces, and the parts that cause it. A linkage that is only unfinished is `loose`."""
    error, sketch = found.error, found.sketch
    if error is None:
        return None
    links, text = [("links", it) for it in error.parts], str(error)
    if sketch is None:
        line = re.search(r"at line (\d+)", text)
        return {"text": text, "parts": [], "loose": False, "line": int(line[1]) - 1 if line else _line(found, error)}
    advice = {
        "ground": "Place a ground pivot, or open a machine from the gallery.",
        "links": "Draw a link from a ground pivot.",
        "drive": "Nothing is driven yet. Draw a link from a ground pivot, or add a drive or a cylinder.",
    }
    lacks = (
        key for key in advice if not (sketch.document.get(key) or (key == "drive" and "drives" in sketch.document))
    )
    if lacking := next(lacks, None):
        return {"text": advice[lacking], "parts": [], "loose": True, "line": None}
    if isinstance(error, MobilityError) and found.model and mobility(found.model) > len(found.model.drives):
        text = f"Still loose: {', '.join(error.parts)}. Join the free ends to the rest, or add a drive."
        return {"text": text, "parts": [*map(part_id, links)], "loose": True, "line": None}
    parts = [*sketch.parts(), *(("links", it) for it in sketch.bodies)]
    named = [it for it in parts if re.match(rf"{re.escape(key_name(it))}($|[.\[])", error.key)]
    named += [
        ("points", it)
        for it in sketch.points()
        if re.match(rf"(pins|ground|assembly)\.{re.escape(it)}($|\.)", error.key)
    ]
    if error.key == "assembly" and error.choices:
        text = "The linkage can be put together in several ways. Flip assembly chooses one."
    elif links:
        text = error.cause[:1].upper() + error.cause[1:]
    return {"text": text, "parts": [*map(part_id, links or named)], "loose": False, "line": _line(found, error)}


def panel(found: Solved, part: Keys) -> Data | None:
    """The fields of the selected part."""
    if (sketch := found.sketch) is None:
        return None
    fields = [
        {"label": it.label, "value": it.value, "unit": it.unit, "choices": it.choices, "hint": it.hint}
        for it in fields_of(sketch, part)
    ]
    note = ""
    if part[:1] == ("links",) and found.model and found.pins is not None:
        link, units = found.model.links[str(part[1])], found.model.units
        note = f"{units.show(link.mass, 'mass')}, {units.show(link.inertia, 'inertia')}: {link.mass_source}."
    return {"title": title_of(part), "fields": fields, "note": note}


def lines_of_parts(found: Solved) -> list[Data]:
    """For each line of the text that belongs to a part, that part."""
    if (sketch := found.sketch) is None:
        return []
    parts, lines, row, done = {*sketch.parts(), *(("links", it) for it in sketch.bodies)}, [], 0, 0
    for each in Spelling(found.text + "\n").statements:
        row, done = row + found.text.count("\n", done, each.start), each.start
        part = next((each.keys[:n] for n in (1, 2) if each.keys[:n] in parts), None)
        if len(each.keys) > 1 and each.keys[0] in ("ground", "assembly", "pins") and sketch.holders(str(each.keys[1])):
            part = "points", each.keys[1]
        if part:
            lines.append({"part": part_id(part), "from": row, "to": row + found.text.count("\n", each.start, each.end)})
    return lines


def _line(found: Solved, error: KinetostatError) -> int | None:
    """That of the statement whose key is nearest to the error's."""
    with suppress(AssertionError, IndexError, ValueError):
        spans = Spelling(found.text + "\n").statements
        within = [it for it in spans if re.match(rf"{re.escape(key_name(it.keys))}($|[.\[])", error.key)]
        return found.text.count("\n", 0, max(within, key=lambda it: len(it.keys)).start)
    return None


def _poses(found: Solved, sketch: Sketch) -> Poses | None:
    if found.model is None:
        return None
    if cycle := found.cycle:
        points = {name: it.position @ np.array([1, 1j]) for name, it in cycle.points.items()}
        angles = {GROUND: 0 * cycle.crank_angle} | {name: it.angle for name, it in cycle.links.items()}
        return Poses(found.model, points, angles)
    points = {name: np.array([at * sketch.unit]) for name, at in sketch.points().items()}
    return Poses(found.model, points, {name: np.array([it.angle]) for name, it in sketch.frames.items()})


def _track(sketch: Sketch, poses: Poses, body: str) -> Any:
    origins = poses.place(body, 0j) / sketch.unit
    return np.column_stack([origins.real, origins.imag, poses.angles[body]]).round(max(sketch.digits, 4)).tolist()


def _pairs(sketch: Sketch, places: ArrayLike) -> Any:
    return np.column_stack([np.real(places), np.imag(places)]).round(sketch.digits).tolist()


def _rounded(values: Any) -> list[float | None]:
    """To five digits of the largest, with gaps where there is no bound."""
    top = np.abs(values[np.isfinite(values)]).max(initial=0) or 1.0
    return [it if math.isfinite(it) else None for it in values.round(4 - math.floor(math.log10(top))).tolist()]


def _hull(places: list[complex]) -> list[complex]:
    from shapely import MultiPoint, get_coordinates

    return [complex(*at) for at in get_coordinates(MultiPoint([(it.real, it.imag) for it in places]).convex_hull)]


def _curves(cycle: Cycle, sketch: Sketch, poses: Poses | None) -> Iterator[Data]:
    assert poses
    units = cycle.model.units
    for name, joint in cycle.joints.items():
        (unit, size), force = units.shown_in("force"), joint.force @ np.array([1, 1j])
        values, at = for_a_chart(cycle, np.abs(force), joint.peak_force) / size, acts_at(poses, name) / sketch.unit
        arrow = {"at": _pairs(sketch, at), "angles": np.angle(force).round(3).tolist()}
        yield {"name": name, "unit": unit, "values": _rounded(values), "arrow": arrow}
    for name, drive in cycle.drives.items():
        unit, size = units.shown_in("torque" if cycle.model.drives[name].turns else "force")
        values = for_a_chart(cycle, drive.effort, drive.peak_effort) / size
        yield {"name": f"{name}, {unit}", "unit": unit, "values": _rounded(values), "arrow": None}


def _marks(found: Solved, sketch: Sketch) -> Iterator[Data]:
    """Each has a `kind` of symbol, and `ends` that are fixed in bodies."""
    for keys, table in sketch.entries(*{str(keys[0]) for keys in sketch.parts()}):
        with suppress(
            LookupError, ValueError, StopIteration, KinetostatError
        ):  # it names what is not there, which its error says
            kind, ends, way = _symbol(found, sketch, str(keys[0]), table)
            fixed = [{"body": body, "at": sketch.pair(own)} for body, own in ends]
            yield {"id": part_id(keys), "kind": kind, "ends": fixed, "way": way}


def _symbol(found: Solved, sketch: Sketch, section: str, table: Any) -> tuple[str, list[tuple[str, complex]], float]:
    """`way` is the angle of a force, or the sense of a torque."""

    def on(body: str, point: str) -> tuple[str, complex]:
        return body, sketch.bodies[body][point]

    def joint(link: str, other: str) -> tuple[str, complex]:
        return on(link, max(sketch.bodies[link], key=lambda point: point in sketch.bodies[other]))

    if getattr(table, "between", None):
        return {"drives": "cylinder", "springs": "spring"}.get(section, "damper"), [*map(sketch.end, table.between)], 0
    if section in ("sliders", "slots"):
        through, along = sketch.spot(table.guide, table.through), cmath.rect(1, math.radians(sketch.value(table.angle)))
        reach = np.array([sketch.frames[table.guide].own(sketch.points()[table.point])])
        if found.cycle and (poses := _poses(found, sketch)):
            reach = poses.seen_from(table.guide, poses.points[table.point]) / sketch.unit
        travel, spare = ((reach - through) / along).real, 0.1 * max(map(abs, sketch.points().values()))
        rail = [(table.guide, through + along * float(it)) for it in (travel.min() - spare, travel.max() + spare)]
        return section[:-1], [on(table.link, table.point), *rail], 0
    if section == "gears":
        return "mesh", [*map(on, table.links, table.centres)], 0
    if section == "cams":
        return "mesh", [joint(table.link, GROUND), on(table.follower, table.point)], 0
    if section == "loads" and table.point:
        loads = found.model.loads if found.model else ()
        rows = [row for it in loads if (it.link, it.point) == (table.link, table.point) for row in it.values]
        x, y, *_ = table.force or max(rows, key=lambda row: math.hypot(*row[:2]))
        return "force", [on(table.link, table.point)], math.atan2(y, x)
    if getattr(table, "slider", None):
        slide = next(it for keys, it in sketch.entries("sliders", "slots") if keys[1] == table.slider)
        return (
            "feed",
            [on(slide.link, slide.point)],
            sketch.frames[slide.guide].angle + math.radians(sketch.value(slide.angle)),
        )
    sense = math.copysign(1, getattr(table, "rpm", None) or getattr(table, "torque", None) or 1)
    return (
        "motor" if section.startswith("drive") else "torque",
        [joint(table.link, getattr(table, "against", None) or GROUND)],
        sense,
    )
