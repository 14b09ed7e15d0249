"""Renames and deletes a part, with all that refers to it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...models import KinetostatError
from ...models.format.spelling import Keys
from ...models.format.typing_slips import key_name
from ...models.linkage.model import GROUND
from .sketch import Sketch

# By the kind of part: the keys whose value is its name, whose list holds it, and whose table has it as a key.
_REFERENCES = {
    "points": (
        {"point", "from", "com", "at", "through", "pin", "centre"},
        {"between", "centres", "thread"},
        {"ground", "points", "distances", "cad_points", "outline_points", "assembly", "pins"},
    ),
    "links": ({"link", "guide", "against", "follower", "fixed_in"}, {"links"}, {"links", "assembly"}),
    "sliders": ({"slider"}, set(), {"sliders"}),
    "slots": ({"slider"}, set(), {"slots", "pins"}),
    "drives": ({"over"}, set(), {"drives"}),
    "gears": (set(), set(), {"gears"}),
    "cams": (set(), set(), {"cams"}),
}
_BY_NAME = {"dimensions", "outputs", *(key for *_, tables in _REFERENCES.values() for key in tables)}


def _mentions(value: Any, part: Keys, keys: Keys = (), field: str = "") -> Iterator[tuple[Keys, bool]]:
    """The keys of each place that names the `part`, and whether its name is the last key there or the value."""
    values, lists, tables = _REFERENCES.get(str(part[0]), (set(), set(), set()))
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            here = (*keys, key)
            # In [assembly] a link has a number and a point has a list; in [pins] only a table is a pin's.
            is_kind = isinstance(each, list) == (part[0] == "points") if field == "assembly" else True
            if key == part[-1] and field in tables and is_kind and (field != "pins" or isinstance(each, dict)):
                yield here, True
            if isinstance(key, int):
                if each == part[-1] and field in lists:
                    yield here, False
                yield from _mentions(each, part, here)
            elif field in _BY_NAME and not (field == "pins" and isinstance(each, str)):
                yield from _mentions(each, part, here)  # its key is a name of the user's
            elif each == part[-1] and key in values:
                yield here, False
            else:
                yield from _mentions(each, part, here, key)


def rename(sketch: Sketch, part: Keys, name: str) -> None:
    """Give a point, a link, a joint or a drive another name. A point that takes another's is pinned to it."""
    for keys, is_key in sorted(_mentions(sketch.document, part), key=lambda each: -len(each[0])):
        table = sketch.table(keys[:-1])
        if is_key:
            _rekey(table, keys[-1], name)
        else:
            table[keys[-1]] = name
    for table in (
        sketch.bodies.values() if part[0] == "points" else [sketch.bodies, sketch.frames] * (part[0] == "links")
    ):
        _rekey(table, part[-1], name)


def _rekey(table: Any, old: str | int, new: str) -> None:
    entries = [(new if key == old else key, value) for key, value in table.items() if key != old or new not in table]
    table.clear()
    table.update(entries)


def delete(sketch: Sketch, part: Keys) -> list[Keys]:
    """Take a part away, and what cannot stand without it. Gives the tables that went, in the order of going."""
    gone: list[Keys] = []
    if part[0] == "points":
        _delete_point(sketch, str(part[1]), gone)
    else:
        _delete(sketch, part, gone)
    for key in [key for key, value in sketch.document.items() if value in ({}, [])]:
        del sketch.document[key]
    return gone


def release(sketch: Sketch, body: str, point: str) -> None:
    """Take a point off one body. What is measured from it there keeps its place."""
    within = ("ground",) if body == GROUND else ("links", body)
    for keys, _ in list(_mentions(sketch.document, ("points", point))):
        with suppress(LookupError):
            if keys[-1] == "through":
                if sketch.table(keys[:-1]).get("guide", GROUND) == body:
                    sketch.table(keys[:-1])["through"] = sketch.pair(sketch.bodies[body][point])
            elif keys[: len(within)] != within:
                continue
            elif keys[-1] in ("com", "at") and keys[-2] != "points":
                sketch.table(keys[:-1])[keys[-1]] = sketch.pair(sketch.bodies[body][point])
            elif keys[-1] == "from" or keys[-2] == "distances":
                *holder, name = keys[: -1 if keys[-1] == "from" else -2]
                if (place := sketch.bodies[body].get(str(name))) is None:
                    raise KinetostatError(f"{key_name(keys)} is measured from {point}; write it another way first")
                height = sketch.table((*holder, name)).get("z")
                sketch.table(tuple(holder))[name] = sketch.pair(place) + [height] * bool(height)
            else:
                del sketch.table(keys[:-1])[keys[-1]]
    del sketch.bodies[body][point]
    if len(sketch.holders(point)) < 2 and isinstance(sketch.document.get("pins", {}).get(point), dict):
        del sketch.document["pins"][point]


def _delete_point(sketch: Sketch, point: str, gone: list[Keys]) -> None:
    holders = sketch.holders(point)
    for body in holders:
        release(sketch, body, point)
    _delete_users(sketch, ("points", point), gone)
    for link in holders:
        if link != GROUND and link in sketch.bodies and len(sketch.bodies[link]) < 2:
            _delete(sketch, ("links", link), gone)


def _delete(sketch: Sketch, part: Keys, gone: list[Keys]) -> None:
    points = list(sketch.bodies[str(part[1])]) if part[0] == "links" else []
    del sketch.table(part[:-1])[part[-1]]
    gone.append(part)
    if points or part[0] == "links":
        del sketch.bodies[str(part[1])], sketch.frames[str(part[1])]
    if len(part) == 2:
        _delete_users(sketch, part, gone)
    for point in points:
        if not sketch.holders(point):
            _delete_users(sketch, ("points", point), gone)
        elif len(sketch.holders(point)) < 2 and isinstance(sketch.document.get("pins", {}).get(point), dict):
            del sketch.document["pins"][point]


def _delete_users(sketch: Sketch, part: Keys, gone: list[Keys]) -> None:
    while mention := next(_mentions(sketch.document, part), None):
        keys = mention[0]
        if keys[0] in ("assembly", "pins", "stress", "links"):
            del sketch.table(keys[:-1])[keys[-1]]
        else:
            _delete(sketch, keys[: 1 if keys[0] == "drive" else 2], gone)
