"""Turns sections into HTML. The templates escape all text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from ..showing.drawing import Drawing
from ..showing.sections import Section


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals |= {"inline_svg": inline_svg, "kind_of": lambda block: type(block).__name__}
    return environment


def render(template: str, **values: Any) -> str:
    """Fill one of this folder's templates."""
    return _templates().get_template(template).render(values)


def section_html(section: Section, drawings: Mapping[str, Drawing], prefix: str, live: bool = False) -> str:
    """A section's blocks. `prefix` keeps its ids apart; if `live`, its plots follow the slider."""
    return render("section.html", section=section, drawings=drawings, prefix=prefix, live=live)


def inline_svg(drawing: Drawing, prefix: str, live: bool) -> Markup:
    """An SVG document as an element of a page, where ids and style sheets are shared."""

    def own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|url\(#|href="#)', rf"\g<1>{prefix}-", re.sub(r'^<g id="[^"]*"', "<g", tag[0]))

    svg = re.sub(r"<style.*?</style>", "", drawing.svg[drawing.svg.index("<svg") :], flags=re.DOTALL)
    svg = re.sub(r"<[^>]+>", own_ids, svg).rstrip().removesuffix("</svg>")
    left, top, width, height = drawing.box
    if live and drawing.kind == "crank":
        svg += f'<path class="cursor" data-width="{width:.2f}" d="M{left:.2f} {top:.2f}v{height:.2f}"/>'
    elif live and drawing.kind == "polar":
        svg += (
            f'<circle class="load" data-scale="{drawing.x_scale:.6g}" '
            f'cx="{left + width / 2:.2f}" cy="{top + height / 2:.2f}" r="3"/>'
        )
    return Markup(svg + "</svg>")
