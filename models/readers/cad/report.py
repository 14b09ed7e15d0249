"""Makes mass properties of a SolidWorks, Fusion or Creo report, and checks the report against itself."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base.errors import ModelError
from ..text import read_text
from . import report_words as words
from .properties import MassProperties, point_inertia
from .report_numbers import Block, Printed, Scan

COARSE = 0.005  # rounding beyond this share of a value is warned about
MORE_DIGITS = "copy the report again with more decimal places or smaller units"
_SLACK = 1e-6  # CAD's own integration error


def read_report(path: Path, needs_com: bool = True) -> MassProperties:
    """The report in a text file."""
    warnings: list[str] = []
    text = read_text(path, warnings, words.known_words)
    try:
        found = parse_report(text, needs_com)
    except ModelError as error:
        raise ModelError(error.cause, file=str(path)) from None
    return replace(found, source=f"{found.source} {path.name}", warnings=(*warnings, *found.warnings))


def parse_report(text: str, needs_com: bool = True) -> MassProperties:
    """The report in `text`. A centre of mass that is neither there nor needed is NaN."""
    scan = Scan(text)
    central, at_origin = _tensors(scan)
    for what, count in (
        ("centres of mass", len(scan.of("c"))),
        ("tensors of inertia", max(len(central), len(at_origin), len(scan.of("p")))),
    ):
        if count > 1:
            raise ModelError(f"is ambiguous: it holds {count} {what}; keep one report in a file")
    needs_com = needs_com or bool(at_origin and not central)
    lacks = {
        "the mass (with a known unit)": not scan.masses,
        "the centre of mass (X, Y, Z)": needs_com and not scan.of("c"),
        "the moments of inertia (Lxx to Lzz, or Ixx to Izz)": not (central or at_origin),
    }
    if any(lacks.values()):
        missing = " and ".join(what for what in lacks if lacks[what])
        raise ModelError(f"lacks {missing}; copy the whole of a SolidWorks, Fusion or Creo mass report")

    mass = scan.mass()
    if mass.value[0] <= 0:
        raise ModelError(f"gives the mass as {scan.masses[0][1]}; {MORE_DIGITS}")
    com = scan.point(scan.of("c")[0]) if scan.of("c") else None
    blocks = central + at_origin
    is_fusion = (
        not scan.of("l")
        and not scan.of("p")
        and (scan.has_triple or len(blocks) == 2 or any("of inertia at" in " ".join(b.heading) for b in blocks))
    )
    stated = [sign for sign, word in ((1, words.NEGATIVE), (-1, words.POSITIVE)) if any(b.says(word) for b in blocks)]
    usual = stated[0] if stated else 1 if is_fusion or scan.has_rows else -1

    def reading(sign: int) -> tuple[Printed, str]:
        """The central tensor if products are `sign` times the tensor's, and what contradicts that."""
        found = [_signed(scan.tensor(block), sign) for block in central]
        if at_origin and com is not None:
            found.append(_shifted(_signed(scan.tensor(at_origin[0]), sign), mass, com))
        return found[0], _contradiction(found, scan)

    warnings = []
    tensor, fault = reading(usual)
    if fault:
        tensor, still = reading(-usual)
        if still or stated:
            raise ModelError(f"contradicts itself: {fault}; was a number or a unit changed by hand?")
        notation = "negative" if usual < 0 else "positive"
        warnings.append(f"its products of inertia fit its other numbers only in {notation} tensor notation, as read")
    if not tensor.value.any():
        raise ModelError(f"prints every moment of inertia as zero; {MORE_DIGITS}")
    if (share := mass.rounding[0] / mass.value[0]) > COARSE:
        warnings.append(f"rounding leaves the mass uncertain by {share:.1%}; {MORE_DIGITS}")
    if scan.has_rows and scan.has_unit_density:
        warnings.append("its density is exactly 1, which Creo takes for a part without a material; assign one")
    source = f"{'Creo' if scan.has_rows else 'Fusion' if is_fusion else 'SolidWorks'} report"
    return MassProperties(
        float(mass.value[0]),
        np.full(3, np.nan) if com is None else com.value + 0.0,
        tensor.value + 0.0,
        source if central else f"{source} (inertia moved from its origin)",
        tuple(warnings),
        float(tensor.rounding.diagonal().max()),
        0.0 if com is None else float(com.rounding.max()),
        float(scan.moments(scan.of("p")[0]).value.max()) if scan.of("p") else None,
    )


def rounding_warnings(found: MassProperties, moment: float) -> list[str]:
    """A warning if too few digits are left of a `moment` (kg·m²) that was taken from `found`."""
    if found.rounding <= COARSE * moment:
        return []
    return [f"rounding leaves the inertia of {moment:.3g} kg·m² uncertain by {found.rounding:.2g}; {MORE_DIGITS}"]


def _tensors(scan: Scan) -> tuple[list[Block], list[Block]]:
    """Those about the centre of mass, and those about the origin."""
    central, others = scan.of("l"), scan.of("i")
    if central or not others:
        return central, others
    if scan.has_rows and len(others) == 2:
        # In any language, and whatever the frame is called: the moments about the centre are the least.
        others.sort(key=lambda block: scan.tensor(block).value.trace())
        return others[:1], others[1:]
    at_origin = []
    for block in others:
        # SolidWorks' central heading names the coordinate system too, so the centre decides.
        if block.says(words.CENTRE):
            central.append(block)
        elif block.says(words.ORIGIN):
            at_origin.append(block)
        elif len(others) == 2:
            return others[:1], others[1:]  # Fusion's order; the parallel-axis theorem checks it
        else:
            raise ModelError("is ambiguous: it does not say whether Ixx is about the centre of mass or the origin")
    return central, at_origin


def _signed(tensor: Printed, sign: int) -> Printed:
    return Printed(np.where(np.eye(3), tensor.value, sign * tensor.value), tensor.rounding)


def _shifted(about_origin: Printed, mass: Printed, com: Printed) -> Printed:
    shift = point_inertia(mass.value[0], com.value)
    most = point_inertia(mass.value[0] + mass.rounding[0], abs(com.value) + com.rounding)
    rounding = about_origin.rounding + abs(most) - abs(shift) + 1e-9 * abs(shift).max()
    return Printed(about_origin.value - shift, rounding)


def _contradiction(found: list[Printed], scan: Scan) -> str:
    tensor = found[0].value
    slack = _SLACK * abs(tensor).max()
    allowed = np.linalg.norm(found[0].rounding) + slack
    moments = np.linalg.eigvalsh(tensor)
    for block in scan.of("p"):
        printed = scan.moments(block)
        allowed += printed.rounding.max()
        if abs(np.sort(printed.value) - moments).max() > allowed:
            mine, theirs = (", ".join(f"{m:.7g}" for m in each) for each in (moments, np.sort(printed.value)))
            return f"its tensor has the principal moments {mine} kg·m², but it prints {theirs}"
        if (axes := scan.directions()) is not None:
            # Two decimals of a direction turn it by up to 0.009 rad.
            residual = np.linalg.norm(axes @ tensor - printed.value[:, None] * axes, axis=1).max()
            if residual > 0.012 * np.ptp(moments) + 2 * allowed:
                return "its principal axes are not those of its tensor"
    for other in found[1:]:
        if (abs(other.value - tensor) > other.rounding + found[0].rounding + slack).any():
            return "its inertia about the origin does not follow from the rest by the parallel-axis theorem"
    if moments[0] < -allowed or moments[2] > moments[0] + moments[1] + 3 * allowed:
        return "no body has such moments of inertia (one is negative, or exceeds the sum of the others)"
    return ""
