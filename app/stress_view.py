"""The strength of links as tables, pictures and JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from ..design.strength.study import LinkStress
from .charts import CRANK_ANGLE, Chart, Curve
from .documents import pick
from .drawing import ShownFigure, house_style, svg_of
from .sections import Block, Note, Plots, Section, warning_notes
from .tables import Column, Table, crank_degrees, table_of

_KEYS = (
    "peak_stress peak_at peak_angle peak_deflection deflection_angle fatigue_at stress_amplitude mean_stress "
    "mesh_error elements unbalance mass_correction model_mass outline_mass thickness defaults "
    "crank_angle stress deflection"
)


def stress_section(results: Sequence[LinkStress], skipped: Mapping[str, str] | None = None) -> Section:
    """The check of each link. `skipped` gives the reason for each that could not be checked."""
    failures = [Note("failed", text) for each in results for text in each.failures]
    warnings = [text for each in results for text in each.warnings]
    warnings += [f"{link} is not checked: {reason}" for link, reason in (skipped or {}).items()]
    figures: dict[str, Chart | str] = {f"mises-{n}": svg_of(stress_figure(each)) for n, each in enumerate(results, 1)}
    stresses = [Curve(each.link, np.degrees(each.crank_angle), each.stress / 1e6) for each in results]
    bends = [Curve(each.link, np.degrees(each.crank_angle), each.deflection * 1e6) for each in results]
    figures["stress"] = Chart("Largest von Mises stress", CRANK_ANGLE, "stress (MPa)", stresses, "crank")
    figures["deflection"] = Chart("Largest deflection", CRANK_ANGLE, "deflection (µm)", bends, "crank")
    verdict = "No safety factor is below 1, for loads in the plane" + (", but see the warnings." if warnings else ".")
    blocks: list[Block] = [
        *_tables(results),
        *map(_basis, results),
        *(failures or [Note("passed", verdict)]),
        *warning_notes(warnings),
        Plots(figures),
    ]
    columns = [("crank angle", "°", np.degrees(results[0].crank_angle))]
    for each in results:
        columns.append((f"{each.link} stress", "MPa", each.stress / 1e6))
        columns.append((f"{each.link} deflection", "µm", each.deflection * 1e6))
    return Section("Strength of the links", blocks, {"stress": table_of("Stress", columns)})


def stress_document(results: Sequence[LinkStress], skipped: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The JSON document. A safety factor is null where there is no load."""
    links = {
        each.link: {
            **pick(each, _KEYS),
            "yield_safety": _finite(each.yield_safety),
            "fatigue_safety": _finite(each.fatigue_safety),
            "buckling": {
                plane: {**pick(rod, "compression critical_force slenderness formula"), "safety": _finite(rod.safety)}
                for plane, rod in each.buckling.items()
            },
            "material": dict(each.material),
            "hole_diameters": dict(each.hole_diameters),
        }
        for each in results
    }
    return {"name": results[0].model.name, "links": links, "skipped": dict(skipped or {})}


def _finite(factor: float) -> float | None:
    return factor if math.isfinite(factor) else None


def _factor(factor: float) -> str | float:
    return factor if factor < 999 else "> 999"


def _place(at: tuple[float, float]) -> str:
    return f"{at[0] * 1e3:z.1f}, {at[1] * 1e3:z.1f}"


def _tables(results: Sequence[LinkStress]) -> Iterator[Table]:
    link, safety, place = Column("link"), Column("safety", "", ".3g"), Column("at", "mm")
    yield Table(
        "Peak von Mises stress, against yield",
        [
            *(link, Column("stress", "MPa", ".4g"), place, Column("crank", "°", ".1f"), safety),
            *(Column("mesh error", "%", ".1f"), Column("deflection", "µm", ".4g")),
        ],
        [
            [
                *(each.link, each.peak_stress / 1e6, _place(each.peak_at), crank_degrees(each.peak_angle)),
                *(_factor(each.yield_safety), 100 * each.mesh_error, each.peak_deflection * 1e6),
            ]
            for each in results
        ],
    )
    yield Table(
        "Fatigue, by Goodman's line",
        [link, Column("amplitude", "MPa", ".4g"), Column("mean", "MPa", ".4g"), place, safety],
        [
            [r.link, r.stress_amplitude / 1e6, r.mean_stress / 1e6, _place(r.fatigue_at), _factor(r.fatigue_safety)]
            for r in results
        ],
    )
    if any(each.buckling for each in results):
        yield Table(
            "Buckling",
            [
                link,
                Column("plane"),
                Column("thrust", "N", "auto"),
                Column("critical", "N", "auto"),
                Column("by"),
                safety,
            ],
            [
                [
                    each.link,
                    plane.replace("_", " "),
                    rod.compression,
                    rod.critical_force,
                    rod.formula,
                    _factor(rod.safety),
                ]
                for each in results
                for plane, rod in each.buckling.items()
            ],
        )


def _basis(result: LinkStress) -> str:
    """What the numbers rest on."""
    values = [
        (f"{name} {value:g}" if name == "poisson" else f"{name} {value / 1e6:g} MPa")
        + (" (default)" if name in result.defaults else "")
        for name, value in result.material.items()
    ]
    holes = ", ".join(f"{name} Ø{diameter * 1e3:.3g}" for name, diameter in result.hole_diameters.items())
    return (
        f"{result.link}: {result.thickness * 1e3:.4g} mm thick{f', holes {holes} mm' if holes else ''}; "
        f"{', '.join(values)}. The outline has {result.outline_mass:.3g} kg, and is loaded with the model's "
        f"{result.model_mass:.3g} kg."
    )


def stress_figure(result: LinkStress) -> Figure:
    """The stress at the worst angle. The field is a raster, since its contours would take megabytes."""
    (x, y), peak = 1e3 * result.nodes.T, result.peak_stress / 1e6
    height = float(np.clip(5.4 * np.ptp(y) / np.ptp(x), 1.0, 3.6))
    total = height + 1.45
    with house_style():
        figure = ShownFigure(figsize=(6.4, total), dpi=150)
        axes = figure.add_axes((0.1, 1.05 / total, 0.86, height / total))
        mesh, levels = Triangulation(x, y, result.triangles), MaxNLocator(12).tick_values(0, peak or 1.0)
        field = axes.tricontourf(mesh, result.nodal_stress / 1e6, levels=levels, cmap="turbo")
        field.set_rasterized(True)
        axes.plot(*1e3 * np.array(result.peak_at), "o", markersize=11, markerfacecolor="none", color="#d0209a")
        for name, at in result.model.links[result.link].points.items():
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            axes.annotate(name[:20], (1e3 * at[0], 1e3 * at[1]), (9, 9), textcoords="offset points", bbox=box)
        axes.use_sticky_edges = False
        axes.set_aspect("equal", adjustable="datalim")
        figure.colorbar(field, figure.add_axes((0.1, 0.55 / total, 0.86, 0.12 / total)), orientation="horizontal")
        title = f"{result.link[:30]}: {peak:.4g} MPa at a crank angle of {crank_degrees(result.peak_angle):.1f}°"
        figure.text(0.02, 1 - 0.08 / total, title, fontweight="bold", va="top")
        caption = "von Mises stress (MPa) in the link's frame (mm); the ring marks the peak"
        figure.text(0.53, 0.1 / total, caption, ha="center")
    return figure
