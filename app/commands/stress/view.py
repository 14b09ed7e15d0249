"""The strength of links as tables, pictures and JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from ....analysis.results import Array
from ....design.findings import Kind
from ....design.strength.study import LinkStress
from ....models.base.units import Units
from ...cycle.documents import pick
from ...showing.axis import Axis
from ...showing.charts import SWING_PHASE, Chart, Curve
from ...showing.figures import ShownFigure, house_style, svg_of
from ...showing.sections import Block, Note, Plots, Section, section_of
from ...showing.tables import Column, Table, table_of

_KEYS = (
    "peak_stress peak_at peak_angle peak_deflection deflection_angle fatigue_at stress_amplitude mean_stress "
    "mesh_error elements unbalance mass_correction model_mass outline_mass thickness defaults "
    "crank_angle stress deflection"
)


def stress_section(results: Sequence[LinkStress], skipped: Mapping[str, str] | None = None) -> Section:
    """The check of each link. `skipped` gives the reason for each that could not be checked."""
    notes = _said_once(results)
    notes += [Note("not checked", f"{link}: {reason}") for link, reason in (skipped or {}).items()]
    if not any(note.kind == "failed" for note in notes):
        notes.append(Note("passed", f"No safety factor of {', '.join(each.link for each in results)} is below 1."))
    figures: dict[str, Chart | str] = {f"mises-{n}": svg_of(stress_figure(each)) for n, each in enumerate(results, 1)}
    stresses = [Curve(each.link, _abscissa(each), each.stress / 1e6) for each in results]
    bends = [Curve(each.link, _abscissa(each), each.deflection * 1e6) for each in results]
    axis = Axis(results[0].model.drive)
    label = axis.label if results[0]._phase is None else SWING_PHASE
    figures["stress"] = Chart("Largest von Mises stress", label, "stress (MPa)", stresses, "crank")
    figures["deflection"] = Chart("Largest deflection", label, "deflection (µm)", bends, "crank")
    notes.sort(key=lambda note: get_args(Kind).index(note.kind))
    units = results[0].model.units
    blocks: list[Block] = [*_tables(results, units), *map(_basis, results), *notes, Plots(figures)]
    columns = [(axis.name, axis.unit, axis.values(results[0].crank_angle))]
    for each in results:
        columns.append((f"{each.link} stress", "MPa", each.stress / 1e6))
        columns.append((f"{each.link} deflection", "µm", each.deflection * 1e6))
    return Section("Strength of the links", blocks, {"stress": table_of("Stress", columns)})


def _abscissa(result: LinkStress) -> Array:
    return Axis(result.model.drive).values(result.crank_angle if result._phase is None else result._phase)


def _said_once(results: Sequence[LinkStress]) -> list[Note]:
    """The links' findings, with those that several share under all their names."""
    links: dict[Note, list[str]] = {}
    for each in results:
        for kind, text in each.findings:
            rest = text.removeprefix(f"{each.link}: ")
            links.setdefault(Note(kind, rest), []).extend([each.link] if rest != text else [])
    return [
        Note(kind, f"{', '.join(dict.fromkeys(names))}: {text}" if names else text)
        for (kind, text), names in links.items()
    ]


def stress_document(results: Sequence[LinkStress], skipped: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The JSON document. A safety factor is null where there is no load."""
    links = {
        each.link: {
            **pick(each, _KEYS),
            **_times(each),
            "yield_safety": _finite(each.yield_safety),
            "fatigue_safety": _finite(each.fatigue_safety),
            "buckling": {
                plane: {
                    **pick(rod, "compression slenderness formula angle"),
                    "critical_force": _finite(rod.critical_force),
                    "safety": _finite(rod.safety),
                }
                for plane, rod in each.buckling.items()
            },
            "findings": [finding._asdict() for finding in each.findings],
            "material": dict(each.material),
            "hole_diameters": dict(each.hole_diameters),
        }
        for each in results
    }
    return {"name": results[0].model.name, "links": links, "skipped": dict(skipped or {})}


def _times(result: LinkStress) -> dict[str, Any]:
    """Where there is no crank, the times (s) that the angles stand for."""
    axis = Axis(result.model.drive)
    angles: dict[str, Any] = {
        "time": result.crank_angle,
        "peak_time": result.peak_angle,
        "deflection_time": result.deflection_angle,
    }
    return {key: axis.values(angle).tolist() for key, angle in angles.items()} if axis.drive.timed else {}


def _finite(factor: float) -> float | None:
    return factor if math.isfinite(factor) else None


def _factor(factor: float) -> str | float:
    return factor if factor < 999 else "> 999"


def _place(at: tuple[float, float], units: Units) -> str:
    size = units.shown_in("length")[1]
    return ", ".join(f"{value / size:z.{max(round(4 + math.log10(size)), 0)}f}" for value in at)


def _tables(results: Sequence[LinkStress], units: Units) -> Iterator[Table]:
    link, safety, place = Column("link"), Column("safety", "", ".3g"), Column(f"at ({units.shown_in('length')[0]})")
    axis = Axis(results[0].model.drive)
    when = axis.column("time" if axis.drive.timed else "crank")
    yield Table(
        "Peak von Mises stress, against yield",
        [
            *(link, Column("stress", "MPa", ".4g"), place, when, safety),
            *(Column("mesh error", "%", ".1f"), Column("deflection", "µm", ".4g")),
        ],
        [
            [
                *(each.link, each.peak_stress / 1e6, _place(each.peak_at, units), axis.at(each.peak_angle)),
                *(_factor(each.yield_safety), 100 * each.mesh_error, each.peak_deflection * 1e6),
            ]
            for each in results
        ],
    )
    yield Table(
        "Fatigue, by Goodman's line",
        [link, Column("amplitude", "MPa", ".4g"), Column("mean", "MPa", ".4g"), place, safety],
        [
            [
                r.link,
                r.stress_amplitude / 1e6,
                r.mean_stress / 1e6,
                _place(r.fatigue_at, units),
                _factor(r.fatigue_safety),
            ]
            for r in results
        ],
    )
    yield Table(
        f"Buckling, with the largest force on the link at its worst {'moment' if axis.drive.timed else 'angle'}",
        [
            *(link, Column("plane"), when),
            *(Column("force", "N", "auto"), Column("critical", "N", "auto"), Column("by"), safety),
        ],
        [
            [
                *(each.link, plane.replace("_", " "), axis.at(mode.angle), mode.compression),
                *(mode.critical_force if math.isfinite(mode.safety) else "no load", mode.formula, _factor(mode.safety)),
            ]
            for each in results
            for plane, mode in each.buckling.items()
        ],
    )


def _basis(result: LinkStress) -> str:
    """What the numbers rest on. The default strengths are among the findings."""
    show = result.model.units.show
    values = [
        (f"{name} {value:g}" if name == "poisson" else f"{name} {show(value, 'stress')}")
        + (" (default)" if name in result.defaults else "")
        for name, value in result.material.items()
        if not (name in result.defaults and name.endswith("strength"))
    ]
    holes = ", ".join(f"{name} Ø{show(diameter, 'length', 3)}" for name, diameter in result.hole_diameters.items())
    return (
        f"{result.link}: {show(result.thickness, 'length')} thick{f', holes {holes}' if holes else ''}; "
        f"{', '.join(values)}. The outline has {show(result.outline_mass, 'mass', 3)}, and is loaded with the "
        f"model's {show(result.model_mass, 'mass', 3)}."
    )


def stress_figure(result: LinkStress) -> Figure:
    """The stress at the worst angle. The field is a raster, since its contours would take megabytes."""
    (length, per_length), (stress, per_stress) = map(result.model.units.shown_in, ("length", "stress"))
    (x, y), peak = result.nodes.T / per_length, result.peak_stress / per_stress
    height = float(np.clip(5.4 * np.ptp(y) / np.ptp(x), 1.0, 3.6))
    total = height + 1.45
    with house_style():
        figure = ShownFigure(figsize=(6.4, total), dpi=150)
        axes = figure.add_axes((0.1, 1.05 / total, 0.86, height / total))
        mesh, levels = Triangulation(x, y, result.triangles), MaxNLocator(12).tick_values(0, peak or 1.0)
        field = axes.tricontourf(mesh, result.nodal_stress / per_stress, levels=levels, cmap="turbo")
        field.set_rasterized(True)
        axes.plot(*np.array(result.peak_at) / per_length, "o", markersize=11, markerfacecolor="none", color="#d0209a")
        for name, at in result.model.links[result.link].points.items():
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            axes.annotate(
                name[:20], (at[0] / per_length, at[1] / per_length), (9, 9), textcoords="offset points", bbox=box
            )
        axes.use_sticky_edges = False
        axes.set_aspect("equal", adjustable="datalim")
        figure.colorbar(field, figure.add_axes((0.1, 0.55 / total, 0.86, 0.12 / total)), orientation="horizontal")
        title = f"{result.link[:30]}: {result.model.units.show(result.peak_stress, 'stress')}"
        axis = Axis(result.model.drive)
        title += f" at a {axis.name} of {axis.text(result.peak_angle)}"
        figure.text(0.02, 1 - 0.08 / total, title, fontweight="bold", va="top")
        caption = f"von Mises stress ({stress}) in the link's frame ({length}); the ring marks the peak"
        figure.text(0.53, 0.1 / total, caption, ha="center")
    return figure


@section_of.register
def _(found: LinkStress) -> Section:
    return stress_section([found])
