"""The strength of a link over the whole cycle, by finite elements."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...analysis import analyze
from ...analysis.display import Plottable
from ...analysis.results import Array, read_only
from ...meshes import plate_mass
from ...models import KinetostatError, Model
from ...models.errors import unknown
from ...models.frozen import Frozen
from ...models.limits import require_count
from ...models.model import XY, Counterweight, Link
from ...models.plausibility import reweighing, sleeve_doubt, unlike_the_link
from ..pins import built_diameters, size_pins
from .buckling import Buckling, check_buckling

if TYPE_CHECKING:
    from .cycle import Envelope
    from .elements import Sheet
    from .part import Part

_CONVERGED = 0.05
_MOST_ELEMENTS = 120_000
_MASS_TOLERANCE = 0.05
_UNBALANCED = 1e-4
_LARGE_DEFLECTION = 0.01  # of the link's size


@dataclass(frozen=True, eq=False)
class LinkStress(Plottable):
    """The strength of one link, in SI. Places are in the link's frame, and stresses are von Mises's.

    `stress` and `deflection` (n,) are the largest anywhere at each `crank_angle`; a deflection has no rigid
    motion in it. `nodes` (m, 2), `triangles`, `nodal_stress` (m,) and `displacement` (m, 2) are the picture at
    `peak_angle`. The fatigue values are those at `fatigue_at`, the worst place by Goodman's line. `mesh_error`
    is the larger relative change, of the peak or of the fatigue, from a mesh twice as coarse. `unbalance` is
    what the loads on the mesh leave over with the model's inertia, and `mass_correction` what had to be spread
    over the outline because its mass lies differently, both as shares of the largest load. `defaults` names
    the values of `material` that the model did not give. A safety factor is infinite where there is no load.
    """

    link: str
    peak_stress: float
    peak_at: XY
    peak_angle: float
    peak_deflection: float
    deflection_angle: float
    yield_safety: float
    fatigue_safety: float
    fatigue_at: XY
    stress_amplitude: float
    mean_stress: float
    buckling: Mapping[str, Buckling]
    mesh_error: float
    elements: int
    unbalance: float
    mass_correction: float
    model_mass: float
    outline_mass: float
    thickness: float
    hole_diameters: Mapping[str, float]
    material: Mapping[str, float]
    defaults: tuple[str, ...]
    warnings: tuple[str, ...]
    crank_angle: Array = field(repr=False)
    stress: Array = field(repr=False)
    deflection: Array = field(repr=False)
    nodes: Array = field(repr=False)
    triangles: NDArray[np.int64] = field(repr=False)
    nodal_stress: Array = field(repr=False)
    displacement: Array = field(repr=False)
    model: Model = field(repr=False)

    @property
    def failures(self) -> tuple[str, ...]:
        """A sentence for each safety factor below 1."""
        factors = {"yield": self.yield_safety, "fatigue": self.fatigue_safety}
        factors |= {f"buckling {plane.replace('_', ' ')}": each.safety for plane, each in self.buckling.items()}
        return tuple(
            f"{self.link}: the safety factor against {what} is {factor:.3g}"
            for what, factor in factors.items()
            if not factor >= 1
        )


def stress(model: Model, link: str, *, refine: int = 0) -> LinkStress:
    """Stress, deflection and safety factors of `link` over the cycle. Each step of `refine` halves the elements."""
    if link not in model.links:
        raise unknown("link", link, model.links, file=model.file)
    require_count("refine", refine, 0, 3)
    if find_spec("skfem") is None:
        raise KinetostatError("the check of strength needs scikit-fem, the extra `stress`: pip install scikit-fem")
    from ...meshes.triangles import xy
    from .cases import placement_warnings, unit_cases
    from .cycle import envelope, von_mises
    from .loads import loading_of
    from .part import part_of

    cycle = analyze(model)
    part = part_of(model, model.links[link], built_diameters(model, size_pins(model, cycle)))
    batch = cycle._survey.scan
    loading = loading_of(cycle._survey.mechanism.linkage, batch, model.links[link])
    fatigue, tensile = part.material["fatigue_strength"], part.material["tensile_strength"]
    peaks = []
    for sheet in _two_meshes(model, link, part, refine):
        loads, factors = unit_cases(sheet, part, loading)
        moved, stresses = sheet.solve(loads)
        found = envelope(moved, stresses, factors, fatigue, tensile)
        usage = found.amplitude / fatigue + found.mean / tensile
        peaks.append((float(found.peak.max()), float(usage.max())))
    peak, most_used = peaks[1]
    error = max(abs(fine - coarse) / fine if fine else 0.0 for coarse, fine in zip(*peaks, strict=True))
    size = 2 * float(np.abs(sheet.nodes - sheet.centre).max())
    unbalance = loading.unbalance(loading.body, size, sheet.resultants(loads, complex(*loading.body.at)) @ factors)
    if not (unbalance < 100 * _UNBALANCED and loading.unbalance(loading.body, size) < _UNBALANCED):
        raise KinetostatError(f"the loads on {link} are not in equilibrium, so no stress is given", file=model.file)
    cut = Counterweight(*plate_mass(part.outline, part.thickness, part.density))
    scaled = Counterweight(loading.body.mass, cut.at, cut.inertia * loading.body.mass / cut.mass)
    correction = loading.unbalance(scaled, size)
    buckling, may_buckle = check_buckling(part, loading, _pinned_points(model, link))
    doubts = [
        *part.warnings,
        *may_buckle,
        *_sleeve_warnings(model, link),
        *placement_warnings(part, loading),
        *_mass_warnings(model, model.links[link], cut, correction),
        *_mesh_warnings(part, sheet, found, usage, error),
    ]
    if found.deflection.max() > _LARGE_DEFLECTION * size:
        doubts.append("it bends by more than 1 % of its size, so neither rigid links nor linear elements hold")
    worst, weakest = int(found.stress.argmax()), int(usage.argmax())
    return LinkStress(
        link=link,
        peak_stress=peak,
        peak_at=_pair(sheet.nodes[found.peak.argmax()]),
        peak_angle=float(batch.crank[0][worst]),
        peak_deflection=float(found.deflection.max()),
        deflection_angle=float(batch.crank[0][found.deflection.argmax()]),
        yield_safety=part.material["yield_strength"] / peak if peak else math.inf,
        fatigue_safety=1 / most_used if most_used else math.inf,
        fatigue_at=_pair(sheet.nodes[weakest]),
        stress_amplitude=float(found.amplitude[weakest]),
        mean_stress=float(found.mean[weakest]),
        buckling=Frozen(buckling),
        mesh_error=error,
        elements=len(sheet.elements),
        unbalance=unbalance,
        mass_correction=correction,
        model_mass=loading.body.mass,
        outline_mass=cut.mass,
        thickness=part.thickness,
        hole_diameters=Frozen((name, 2 * hole.radius) for name, hole in part.holes.items()),
        material=Frozen(part.material),
        defaults=part.defaults,
        warnings=(*cycle.warnings, *(f"{link}: {doubt}" for doubt in doubts)),
        crank_angle=read_only(batch.crank[0].copy()),
        stress=read_only(found.stress),
        deflection=read_only(found.deflection),
        nodes=read_only(xy(sheet.nodes)),
        triangles=sheet.quarters,
        nodal_stress=read_only(von_mises(stresses @ factors[:, worst])),
        displacement=read_only(xy(moved @ factors[:, worst])),
        model=model,
    )


def _pinned_points(model: Model, link: str) -> list[str]:
    in_slots = {slot.point for slot in model.sliders.values() if slot.turns and slot.link == link}
    return [name for name in model.links[link].points if name in model.pins or name in in_slots]


def _sleeve_warnings(model: Model, link: str) -> Iterator[str]:
    for slider in model.sliders.values():
        if slider.link == link and (doubt := sleeve_doubt(model, slider)):
            yield doubt


def _pair(point: complex) -> XY:
    return float(point.real), float(point.imag)


def _two_meshes(model: Model, link: str, part: Part, refine: int) -> list[Sheet]:
    """The coarse mesh, and the one with every element quartered."""
    from ...meshes.triangles import MeshError, mean_width, triangulate
    from .elements import Sheet

    sheets: list[Sheet] = []
    try:
        mesh = triangulate(part.outline, mean_width(part.outline) / 3)
        if len(mesh[1]) * 4 ** (refine + 1) > _MOST_ELEMENTS:
            raise MeshError(f"it would take more than {_MOST_ELEMENTS:,} elements")
        for _ in range(refine + 2):
            sheets.append(Sheet(part.outline, mesh, part.thickness, part.material["modulus"], part.material["poisson"]))
            mesh = sheets[-1].nodes, sheets[-1].quarters
    except MeshError as error:
        raise KinetostatError(f"cannot be meshed: {error}", file=model.file, key=f"links.{link}") from None
    return sheets[-2:]


def _mass_warnings(model: Model, link: Link, cut: Counterweight, correction: float) -> Iterator[str]:
    if difference := unlike_the_link(cut, link, _MASS_TOLERANCE):
        spread = f", and a further {100 * correction:.2g} % of the largest load keeps the equilibrium"
        yield (
            f"the outline has {difference}. The pin forces are the model's, so its mass is spread over the outline"
            f"{spread if correction > _UNBALANCED else ''}{reweighing(link, model)}"
        )


def _mesh_warnings(part: Part, sheet: Sheet, found: Envelope, usage: Array, error: float) -> Iterator[str]:
    from ...meshes.triangles import inner_corners

    corners = [int(np.abs(sheet.nodes - corner).argmin()) for corner in inner_corners(part.outline)]
    shares = np.maximum(found.peak / (found.peak.max() or 1.0), usage / (usage.max() or 1.0))
    if corners and shares[corner := max(corners, key=shares.__getitem__)] > 0.6:
        x, y = _pair(1e3 * sheet.nodes[corner])
        yield (
            f"the sharp inner corner at ({x:z.4g}, {y:z.4g}) mm has {found.peak[corner] / 1e6:.3g} MPa on this mesh, "
            "and more on any finer one, so the safety factors may be too high. Round it: with `fillet` on a "
            "generated plate, or in the drawing"
        )
    if error > _CONVERGED:
        yield f"the peak has not converged: it changes by {100 * error:.0f} % between the last two meshes"
