"""What the page may ask to be done to the text."""

from __future__ import annotations

import os
from typing import Literal, NamedTuple

from pydantic import BaseModel

from ...analysis.structure.assemblies import all_assemblies
from ...models import KinetostatError
from ...models.format.spelling import Keys, rewritten, with_header
from ...models.format.typing_slips import key_name
from .folder import Folder
from .moving import move
from .naming import delete, rename
from .panel import fields_of, stale_masses
from .sketch import Sketch
from .solving import Solved, keep_assembly, pose_as
from .tools import TOOLS, Pen, Spot

# By the section of a part, the key that names a file of each kind.
_ROWS = (".csv", ".xlsx", ".txt", ".tsv")
ATTACHED = {
    "links": {".txt": "report", ".m_p": "report", ".dxf": "outline"}
    | dict.fromkeys((".stl", ".obj", ".3mf", ".step", ".stp"), "mesh"),
    "loads": dict.fromkeys(_ROWS, "table"),
    "drives": dict.fromkeys(_ROWS, "table"),
    "cams": dict.fromkeys((*_ROWS, ".dxf"), "profile"),
}
_REPLACED = {
    "report": "mass inertia com mesh mesh_unit",
    "mesh": "mass inertia com report",
    "outline": "",
    "table": "force torque motion start rpm start_angle",
    "profile": "circle base motion",
}
_MOST_ASSEMBLIES = 64


class Edit(BaseModel):
    """To `draw` with the tool `name` at `spots`; or, on the selected part, to `set` the field `name` to `value`, to
    `move` it to a spot, to `attach` the file `name`, to `flip` it or to `delete` it."""

    do: Literal["draw", "set", "move", "attach", "flip", "delete"]
    name: str = ""
    value: str = ""
    spots: list[Spot] = []


class Edited(NamedTuple):
    """The new text, the part that is selected in it, and remarks."""

    text: str
    part: Keys
    notes: list[str]


def exists(sketch: Sketch, part: Keys) -> bool:
    """Whether the drawing has this part."""
    named = [*(("points", it) for it in sketch.points()), *(("links", it) for it in list(sketch.bodies)[1:])]
    return part in named or part in sketch.parts()


def file_key(part: Keys, name: str) -> str:
    """The key under which a part would name this file."""
    kinds = ATTACHED.get(str(part[0]), {}) if part else {}
    if key := kinds.get(os.path.splitext(name)[1].lower()):
        return key
    takes = f"this part takes {', '.join(kinds)}" if kinds else "drop it on a link, a load, a drive or a cam"
    raise KinetostatError(f"{name} cannot be used here: {takes}")


def apply(before: Solved, part: Keys, edit: Edit, folder: Folder) -> Edited:
    """Only the values that change are written anew."""
    if before.sketch is None:
        raise KinetostatError("mend the text first")
    sketch, text, notes = before.sketch.copy(), before.text, list[str]()
    hit = [("points", it.point) if it.point else ("links", it.link or "") for it in edit.spots if it.point or it.link]
    if not all(exists(sketch, it) for it in (*hit, *[part] * bool(part))):
        raise KinetostatError("that part is no longer there")
    if edit.do == "draw" and edit.name in TOOLS and len(edit.spots) == TOOLS[edit.name][1]:
        part = TOOLS[edit.name][0](Pen(sketch, notes), *edit.spots)
        sketch.remember()
    elif edit.do == "move" and part[:1] == ("points",) and len(edit.spots) == 1:
        point, (spot,) = str(part[1]), edit.spots
        notes += filter(None, [stale_masses(move(sketch, point, spot.place))])
        if spot.point and not set(sketch.holders(spot.point)) & set(sketch.holders(point)):
            rename(sketch, part, spot.point)
            sketch.remember()
            part = "points", spot.point
    elif edit.do == "set" and (field := next((it for it in fields_of(sketch, part) if it.label == edit.name), None)):
        value = edit.value.strip()
        if field.enter:
            notes += filter(None, [field.enter(value)])
            return Edited(keep_assembly(rewritten(text, sketch.document), before, folder), part, notes)
        if value != part[1] and (value in sketch.names() or not value.isprintable() or not value):
            raise KinetostatError(f"'{value}' is taken, or cannot be a name")
        rename(sketch, part, value)
        text, part = with_header(text, part, (part[0], value)), (part[0], value)
    elif edit.do == "attach":
        key, table = file_key(part, edit.name), sketch.table(part)
        for other in _REPLACED[key].split():
            table.pop(other, None)
        table[key] = edit.name
    elif edit.do == "flip":
        _flip(sketch, before, part)
    elif edit.do == "delete" and part:
        sketch.remember()
        for keys in delete(sketch, part):
            text = with_header(text, keys, None)
            notes += [f"{key_name(keys)} went with it"] * (keys != part)
        part = ()
    else:
        raise KinetostatError("that cannot be done to this part")
    return Edited(rewritten(text, sketch.document), part, notes)


def _flip(sketch: Sketch, before: Solved, part: Keys) -> None:
    """To the nearest assembly in which the selected point or link lies otherwise; or else to the next of all."""
    if not (before.chain and before.pose):
        raise KinetostatError("the linkage must close before it can be flipped")
    now, small = sketch.points(), 10.0 ** (1 - sketch.digits)
    chosen = [part[1]] if part[:1] == ("points",) else sketch.bodies[str(part[1])] if part[:1] == ("links",) else []
    poses, moved = all_assemblies(before.chain, before.chain.model.drive.start_angle, _MOST_ASSEMBLIES)[0], []
    for pose in poses:
        pose_as(sketch, before.chain, pose)
        moved.append({name for name, at in sketch.points().items() if abs(at - now[name]) > small})
    if not (others := [number for number, names in enumerate(moved) if names]):
        raise KinetostatError("the linkage can be put together in this way alone")
    own = next((number for number, names in enumerate(moved) if not names), -1)
    local = sorted((it for it in others if moved[it].intersection(chosen)), key=lambda it: len(moved[it]))
    pose_as(sketch, before.chain, poses[[*local, *(it for it in others if it > own), *others][0]])
    sketch.remember()
