"""The strength of a link over the whole cycle, by finite elements."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...analysis import analyze
from ...analysis.display import Plottable
from ...analysis.kinematics.mechanism import Mechanism
from ...analysis.results import Array, read_only
from ...meshes import plate_mass
from ...models import KinetostatError, Model
from ...models.base.errors import unknown
from ...models.base.frozen import Frozen
from ...models.base.limits import require_count
from ...models.linkage.model import XY, Counterweight, Link
from ...models.linkage.plausibility import reweighing, sleeve_warning, unlike_the_link
from ..findings import Finding
from ..pins import built_diameters, size_pins
from .buckling import Buckling

if TYPE_CHECKING:
    from .elements import Sheet
    from .plate import Part
    from .stability import Stability
    from .superposition import Envelope
    from .supports import Support

_CONVERGED = 0.05
_MOST_ELEMENTS = 80_000  # whose factors fit in 3 GB
_MOST_FOR_BUCKLING = 8000  # elements: a mode is smooth, and a finer mesh would only cost memory
_MASS_TOLERANCE = 0.05
_UNBALANCED = 1e-4
_LARGE_DEFLECTION = 0.01  # of the link's size
_LIMITS = (
    Finding(
        "not checked",
        "bending and twist of links from overhung pins or offset layers, and vibration or impact: the loads are "
        "taken to act in each link's own plane",
    ),
    Finding("assumed", "each link buckles alone, from a perfect shape, with the other links rigid and the drive held"),
)


@dataclass(frozen=True, eq=False)
class LinkStress(Plottable):
    """The strength of one link, in SI. Places are in the link's frame, and stresses are von Mises's.

    `stress` and `deflection` (n,) are the largest anywhere at each `crank_angle`, which in a timed machine
    is 2π times the share of the cycle; a deflection has no rigid motion in it.
    `nodes` (m, 2), `triangles`, `nodal_stress` (m,) and `displacement` (m, 2) are the picture at
    `peak_angle`. The fatigue values are those at `fatigue_at`, the worst place by Goodman's line. `mesh_error`
    is the larger relative change, of the peak or of the fatigue, from a mesh twice as coarse. `unbalance` is
    what the loads on the mesh leave over with the model's inertia, and `mass_correction` what had to be spread
    over the outline because its mass lies differently, both as shares of the largest load. `defaults` names
    the values of `material` that the model did not give. A safety factor is infinite where there is no load.
    `findings` are all that failed, is doubtful, was not checked or was assumed. `buckling` is by "in_plane" and
    "out_of_plane", and lacks a plane that was not checked.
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
    findings: tuple[Finding, ...] = ()
    _phase: Array | None = field(default=None, repr=False)  # of a harmonic swing, at each crank angle

    @property
    def failures(self) -> tuple[str, ...]:
        """A sentence for each safety factor below 1, and for each of the link's pins that fails."""
        return tuple(each.text for each in self.findings if each.kind == "failed")


def stress(model: Model, link: str, *, refine: int = 0) -> LinkStress:
    """Stress, deflection and safety factors of `link` over the cycle. Each step of `refine` halves the elements."""
    if link not in model.links:
        raise unknown("link", link, model.links, file=model.file)
    require_count("refine", refine, 0, 3)
    if find_spec("skfem") is None:
        raise KinetostatError("the check of strength needs scikit-fem, the extra `stress`: pip install scikit-fem")
    from ...meshes.plates.triangulation import xy
    from .cases import unit_cases
    from .loads import couple_on, loading_of, unbounded_on, under_a_couple
    from .placement import placement_findings
    from .plate import UncheckableLink, part_of
    from .stability import stability
    from .superposition import envelope, from_rest, von_mises
    from .supports import supports_of

    cycle, body = analyze(model), model.links[link]
    pins = size_pins(model, cycle)
    part = part_of(model, body, built_diameters(model, pins))
    turned = under_a_couple(model, body)
    if where := unbounded_on(cycle._scan, link):
        cause = f"its stress has no peak, since the reactions have no bound in {where}"
        raise UncheckableLink(cause, file=model.file, key=f"links.{link}")
    if where := unbounded_on(turned, link):
        cause = f"nothing keeps it from turning: the least torque on it gives reactions without bound in {where}"
        raise UncheckableLink(cause, file=model.file, key=f"links.{link}")
    batch, supports = cycle._scan.batch, supports_of(model, body, part)
    loading = loading_of(cycle._scan.mechanism.chain, batch, body)
    strengths = part.material["fatigue_strength"], part.material["tensile_strength"]
    partial, peaks, stable = _not_a_whole_cycle(cycle._scan.mechanism), [], None
    for level, sheet in enumerate(_meshes(model, link, part, refine)):
        if stable is None and (level == refine or 4 * len(sheet.elements) > _MOST_FOR_BUCKLING):
            stable = stability(sheet, part, loading, couple_on(turned, body, batch.crank[0]), supports, batch.crank[0])
        if stable is None or level < refine:
            continue
        loads, factors = unit_cases(sheet, part, loading)
        on_mesh = sheet.resultants(loads, complex(*loading.body.at)) @ factors
        loads, factors = stable.loads(loads), stable.factors
        moved, stresses = sheet.solve(loads)
        found = envelope(moved, stresses, factors, *strengths)
        found = from_rest(found, *strengths) if partial else found
        usage = found.usage(*strengths)
        peaks.append((float(found.peak.max()), float(usage.max())))
    assert stable is not None
    peak, most_used = peaks[1]
    error = max(abs(fine - coarse) / fine if fine else 0.0 for coarse, fine in zip(*peaks, strict=True))
    size = 2 * float(np.abs(sheet.nodes - sheet.centre).max())
    unbalance = loading.unbalance(loading.body, size, on_mesh)
    if not (unbalance < 100 * _UNBALANCED and loading.unbalance(loading.body, size) < _UNBALANCED):
        raise KinetostatError(f"the loads on {link} are not in equilibrium, so no stress is given", file=model.file)
    cut = Counterweight(*plate_mass(part.outline, part.thickness, part.density))
    scaled = Counterweight(loading.body.mass, cut.at, cut.inertia * loading.body.mass / cut.mass)
    correction = loading.unbalance(scaled, size)
    yield_safety, fatigue_safety = _over(part.material["yield_strength"], peak), _over(1, most_used)
    safeties = {"yield": yield_safety, "fatigue": fatigue_safety}
    safeties |= {f"buckling {plane.replace('_', ' ')}": each.safety for plane, each in stable.buckling.items()}
    cautions = [
        *_sleeve_warnings(model, link),
        *_mass_warnings(model, body, cut, correction),
        *_mesh_warnings(model, part, sheet, found, usage, error),
    ]
    if found.deflection.max() > _LARGE_DEFLECTION * size:
        cautions.append("it bends by more than 1 % of its size, so neither rigid links nor linear elements hold")
    restarted = _over(1, float(from_rest(found, *strengths).usage(*strengths).max()))
    if restarted < 1 <= fatigue_safety:
        cautions.append(
            f"if it is often started and stopped, the safety factor against fatigue is only {restarted:.3g}"
        )
    if partial and (reversing := _over(strengths[0], peak)) < 1 <= fatigue_safety:
        cautions.append(f"if its loads also act in reverse, the safety factor against fatigue is only {reversing:.3g}")
    own = [
        *(
            Finding("failed", f"the safety factor against {what} is {n:.3g}")
            for what, n in safeties.items()
            if not n >= 1
        ),
        *_stability_findings(stable, supports),
        *part.findings,
        *placement_findings(part, loading, model.units),
        *(Finding("warning", caution) for caution in cautions),
    ]
    carried = [name for name, size in pins.items() if link in size._part.pin.bodies and link not in size._part.guides]
    findings = (
        *(Finding("warning", text) for text in cycle.warnings),
        *(Finding(kind, f"{link}: {text}") for kind, text in own),
        *(Finding("failed", text) for name in carried for text in pins[name].failures),
        *([Finding("assumed", partial)] if partial else []),
        *_LIMITS,
    )
    worst, weakest = int(found.stress.argmax()), int(usage.argmax())
    return LinkStress(
        link=link,
        peak_stress=peak,
        peak_at=_pair(sheet.nodes[found.peak.argmax()]),
        peak_angle=float(batch.crank[0][worst]),
        peak_deflection=float(found.deflection.max()),
        deflection_angle=float(batch.crank[0][found.deflection.argmax()]),
        yield_safety=yield_safety,
        fatigue_safety=fatigue_safety,
        fatigue_at=_pair(sheet.nodes[weakest]),
        stress_amplitude=float(found.amplitude[weakest]),
        mean_stress=float(found.mean[weakest]),
        buckling=Frozen(stable.buckling),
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
        warnings=tuple(each.text for each in findings if each.kind == "warning"),
        crank_angle=read_only(batch.crank[0].copy()),
        stress=read_only(found.stress),
        deflection=read_only(found.deflection),
        nodes=read_only(xy(sheet.nodes)),
        triangles=sheet.quarters,
        nodal_stress=read_only(von_mises(stresses @ factors[:, worst])),
        displacement=read_only(xy(moved @ factors[:, worst])),
        model=model,
        findings=findings,
        _phase=cycle._scan.phases if model.drive.harmonic else None,
    )


def _over(capacity: float, demand: float) -> float:
    return capacity / demand if demand else math.inf


def _not_a_whole_cycle(mechanism: Mechanism) -> str | None:
    """What fatigue assumes, if the positions are not a cycle that the machine repeats."""
    drive = mechanism.chain.model.drive
    if mechanism.is_one_way:
        why = "the motion does not come back" if drive.timed else "the stroke is one way"
        return f"{why}, so fatigue takes the return as unloaded: each stress runs from zero to its peak"
    if drive.speed == 0 or drive.acceleration:
        why = "the drive stands still" if drive.speed == 0 else "the drive cannot accelerate for ever"
        return f"{why}, so fatigue takes the loads to come and go: each stress runs at least from zero to its peak"
    return None


def _stability_findings(stable: Stability, supports: Sequence[Support]) -> Iterator[Finding]:
    from .stability import MOST_RATIO
    from .supports import in_words

    if stable.ratio > MOST_RATIO:
        yield Finding(
            "failed",
            f"it carries {stable.ratio:.3g} times the load that buckles it in the plane, so it collapses: the true "
            "stress and deflection are larger than those given",
        )
    for plane in stable.unsolved:
        why = "no pin or way holds it" if plane == "out_of_plane" and not supports else "no mode was found"
        yield Finding("not checked", f"buckling {plane.replace('_', ' ')}, since {why}")
    if "out_of_plane" in stable.buckling:
        yield Finding("assumed", f"against buckling it is {in_words(supports)}")


def _sleeve_warnings(model: Model, link: str) -> Iterator[str]:
    for slider in model.sliders.values():
        if slider.link == link and (caution := sleeve_warning(model, slider)):
            yield caution


def _pair(point: complex) -> XY:
    return float(point.real), float(point.imag)


def _meshes(model: Model, link: str, part: Part, refine: int) -> Iterator[Sheet]:
    """Meshes with every element of the one before quartered. Each is made when it is asked for."""
    from ...meshes.plates.triangulation import MeshError, mean_width, triangulate
    from .elements import Sheet

    try:
        mesh = triangulate(part.outline, mean_width(part.outline) / 3)
        fitting = [steps for steps in range(refine + 1) if len(mesh[1]) * 4 ** (steps + 1) <= _MOST_ELEMENTS]
        if refine not in fitting:
            advice = f"; refine can be at most {fitting[-1]} for it" if fitting else ""
            raise MeshError(f"it would take more than {_MOST_ELEMENTS:,} elements{advice}")
        for _ in range(refine + 2):
            sheet = Sheet(part.outline, mesh, part.thickness, part.material["modulus"], part.material["poisson"])
            mesh = sheet.nodes, sheet.quarters
            yield sheet
    except MeshError as error:
        raise KinetostatError(f"cannot be meshed: {error}", file=model.file, key=f"links.{link}") from None


def _mass_warnings(model: Model, link: Link, cut: Counterweight, correction: float) -> Iterator[str]:
    if difference := unlike_the_link(cut, link, _MASS_TOLERANCE):
        spread = f", and a further {100 * correction:.2g} % of the largest load keeps the equilibrium"
        yield (
            f"the outline has {difference}. The pin forces are the model's, so its mass is spread over the outline"
            f"{spread if correction > _UNBALANCED else ''}{reweighing(link, model)}"
        )


def _mesh_warnings(
    model: Model, part: Part, sheet: Sheet, found: Envelope, usage: Array, error: float
) -> Iterator[str]:
    from ...meshes.plates.triangulation import inner_corners

    corners = [int(np.abs(sheet.nodes - corner).argmin()) for corner in inner_corners(part.outline)]
    shares = np.maximum(found.peak / (found.peak.max() or 1.0), usage / (usage.max() or 1.0))
    if corners and shares[corner := max(corners, key=shares.__getitem__)] > 0.6:
        x, y = (model.units.show(each, "length") for each in np.round(_pair(sheet.nodes[corner]), 7))
        peak = model.units.show(found.peak[corner], "stress", 3)
        yield (
            f"the sharp inner corner at ({x}, {y}) has {peak} on this mesh, "
            "and more on any finer one, so the safety factors may be too high. Round it: with `fillet` on a "
            "generated plate, or in the drawing"
        )
    if error > _CONVERGED:
        yield f"the peak has not converged: it changes by {100 * error:.0f} % between the last two meshes"
