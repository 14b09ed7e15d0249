"""Tells the lines of a DXF drawing that are cut from those that only explain it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE"}
_KINDS = {"MTEXT": "text", "ATTDEF": "text", "LWPOLYLINE": "polyline", "POLYLINE": "polyline", "SOLID": "filled area"}
_BROKEN_NAMES = re.compile(
    r"CENT(ER|RE)|DASH|DOT|PHANTOM|HIDDEN|DIVIDE|BORDER|CONSTRUCTION|CHAIN|(ACAD_)?ISO(?!01)\d\d"
)
# A layer is left out by its name only if all its words are of these two kinds, so CENTER_HOLES is cut.
_EXPLAINS = re.compile(
    r"(guide|point|defpoint|m?text|note|annotation|anno|dim|dimension|hatch|hatche|hatching|hidden|cent(er|re)|"
    r"phantom|construction|constr|axis|axe|border|title|bend|sketch ?construction)s?(line|mark|block)?s?|"
    r"verdeckt\w*|mittellinien?|hilfslinien?|bemassung|schraffur|(осев|невидим|вспомогат|размер|штрихов)\w+|оси|"
    r"中心线|虚线|尺寸线?|标注|剖面线"
)
_FILLER = re.compile(r"(line|mark|block|layer|linie)[sn]?|iso|ansi|din|narrow|thin|geometry|лини[ия]")
_SYMBOLS = re.compile(r"SW_(CENTERMARK|NOTE|TABLE|SFSYMBOL|GTOL|DATUM)|\*D\d")  # blocks that CAD makes of annotations
_DEEPEST_BLOCK = 8
_MOST_ENTITIES = 100_000


class DrawingError(ValueError):
    """A drawing that does not show one closed part."""


def cut_entities(document: Any, left_out: Counter[tuple[str, str]]) -> Iterator[Any]:
    """The curves of the model space and its blocks that are cut. The rest is counted by its kind and the reason."""
    for count, (entity, reason) in enumerate(_entities(document, document.modelspace(), "0", "CONTINUOUS", 0)):
        if count == _MOST_ENTITIES:
            raise DrawingError(f"has more than the limit of {_MOST_ENTITIES:,} entities, with those in its blocks")
        kind = entity.dxftype()
        if kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline):
            kind = "MESH"
        if kind in _CURVES and not reason:
            yield entity
        elif kind in _CURVES or (kind == "INSERT" and reason):
            left_out[_KINDS.get(kind, kind.lower()).replace("insert", "block"), reason] += 1
        elif kind != "INSERT":
            left_out[_KINDS.get(kind, kind.lower()), ""] += 1


def in_words(left_out: Counter[tuple[str, str]]) -> str:
    """Such as "1 circle of line type HIDDEN, 3 dimensions". Lines come first, since they could have been cut."""
    phrases = [
        f"{count:,} {kind}{'' if count == 1 else 'es' if kind.endswith('h') else 's'} {reason}".strip()
        for (kind, reason), count in sorted(left_out.items(), key=lambda each: not each[0][1])
    ]
    return ", ".join(phrases)


def _entities(
    document: Any, entities: Iterable[Any], block_layer: str, block_style: str, depth: int
) -> Iterator[tuple[Any, str]]:
    """Each entity, and why it is not cut. In a block, layer 0 and BYBLOCK stand for the block's own."""
    for entity in entities:
        if not entity.dxf.is_supported("layer"):  # of a kind that ezdxf does not know
            yield entity, ""
            continue
        name = block_layer if entity.dxf.layer == "0" else entity.dxf.layer
        layer = document.layers.get(name) if name in document.layers else None
        style = entity.dxf.linetype.upper()
        if style == "BYLAYER":
            style = "CONTINUOUS" if layer is None else layer.dxf.linetype.upper()
        elif style == "BYBLOCK":
            style = block_style
        is_block = entity.dxftype() == "INSERT"
        reason = ""
        if entity.dxf.invisible:
            reason = "marked invisible"
        elif layer is not None and (layer.is_frozen() or (layer.is_off() and not is_block)):
            reason = f"on layer {name}, which is switched off"
        elif is_block:
            reason = "of annotation" if _SYMBOLS.match(entity.dxf.name.upper()) else ""
        elif _explains(name):
            reason = f"on layer {name}"
        elif _is_broken(document, style):
            reason = f"of line type {style}"
        if not is_block or reason:
            yield entity, reason
            continue
        if depth == _DEEPEST_BLOCK:
            raise DrawingError("has blocks nested too deeply; explode them")
        if (block := entity.block()) is None or block.block.is_xref:
            raise DrawingError(f"uses the block {entity.dxf.name}, which is not in the file; bind or explode it")
        if entity.mcount > _MOST_ENTITIES:
            raise DrawingError(f"repeats the block {entity.dxf.name} more than the limit of {_MOST_ENTITIES:,} times")
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            yield copy, ""
            skipped: list[Any] = []
            parts = copy.virtual_entities(skipped_entity_callback=lambda part, _, to=skipped: to.append(part))
            yield from _entities(document, parts, name, style, depth + 1)
            yield from ((part, "that cannot be scaled with its block") for part in skipped)


def _explains(layer: str) -> bool:
    words = [word for word in re.findall(r"[^\W\d_]+", layer.casefold()) if not _FILLER.fullmatch(word)]
    return bool(words) and all(_EXPLAINS.fullmatch(word) for word in words)


def _is_broken(document: Any, style: str) -> bool:
    """Whether a line type has gaps, by its pattern or by its name."""
    tags = document.linetypes.get(style).pattern_tags.tags if style in document.linetypes else ()
    return any(tag.code == 49 and tag.value < 0 for tag in tags) or bool(_BROKEN_NAMES.match(style))
