"""The figures of each cam, and its part of the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...analysis import Cycle
from ...analysis.extrema import maxima
from ...analysis.kinematics.mechanism import Batch
from ...analysis.kinetostatics.scan import Scan
from ...analysis.results import Array, Peak
from ...models import KinetostatError, Model
from ...models.base.materials import STEEL, Material
from ...models.linkage.cam_shapes import directions, kinks, polar_surface
from ...models.linkage.transmissions import Cam
from ..findings import Finding
from .contact import MOST_SPEED, along_face, hertz_stress, lift_off_share, normal_force, pressure_angle

_USUAL_SLIDING, _USUAL_SWINGING = 30, 45  # degrees of pressure angle
_NOISE = 1e-9  # of the peak force
_THIN_MARGIN = 1.1  # times the speed


@dataclass(frozen=True)
class CamCheck:
    """One cam's figures, in SI. None stands for one that does not apply, or that `findings` say was not checked.

    `least_radius` is the profile's least convex radius of curvature, negative where it is undercut. `hollow_radius`
    is its least concave one, which a cutter must not exceed. Both count a groove's two flanks. `face_span` is how
    far along a flat face the contact goes each way from the follower's point. Lift-off begins at `lift_off_share`
    times the model's speed, which for a crank is `lift_off_speed`.
    """

    pressure_angle: float
    least_radius: float
    hollow_radius: float | None
    undercut: bool
    face_span: tuple[float, float] | None
    peak_force: float | None = None
    least_force: float | None = None
    hertz_stress: float | None = None
    lifts_off: bool | None = None
    lift_off_share: float | None = None
    lift_off_speed: float | None = None
    findings: tuple[Finding, ...] = ()

    @property
    def face_width(self) -> float | None:
        """The length of flat face that the contact sweeps."""
        return None if self.face_span is None else self.face_span[1] - self.face_span[0]


@lru_cache(maxsize=1)  # the verdict, the report and the JSON each ask
def check_cams(cycle: Cycle) -> dict[str, CamCheck]:
    """Every cam of the solved `cycle`, by name."""
    return {name: _check(cycle, cam) for name, cam in cycle.model.cams.items()}


def cam_findings(cycle: Cycle) -> list[Finding]:
    """The cams' part of the verdict."""
    return [finding for check in check_cams(cycle).values() for finding in check.findings] if cycle.model.cams else []


def cams_at_true_speed(model: Model, scan: Scan) -> Iterator[Finding]:
    """Lift-off and contact stress over the `scan` of a run under a motor."""
    for name, cam in model.cams.items():
        for kind, text in _in_a_run(model, scan, cam):
            yield Finding(kind, f"cams.{name}, at the true speed: {text}")


def _in_a_run(model: Model, scan: Scan, cam: Cam) -> list[Finding]:
    chain, found = scan.mechanism.chain, list[Finding]()
    if scan.unbounded[0] or len(kinks(cam.curve)):
        return [Finding("not checked", "lift-off and contact stress, since a force has no bound")]
    push, pull = scan.maxima(lambda batch: np.outer(normal_force(chain, cam, batch), [1, -1]))
    if not cam.groove:
        force = model.units.show(abs(pull.value), "force", 4)
        if pull.value > _NOISE * abs(push.value):
            text = f"'{cam.follower}' lifts off: the cam would have to pull it with {force}, so the results do not hold"
            found.append(Finding("failed", text))
        else:
            found.append(Finding("passed", f"'{cam.follower}' stays on with at least {force}"))
    _stress(model, scan, cam, least_radii(cam)[0], found)
    return [finding for finding in found if finding.kind != "assumed"]


def least_radii(cam: Cam) -> tuple[float, float | None]:
    """The least convex and concave radii of curvature of the cam's flanks, in m. The first is negative if undercut."""

    def sharpness(direction: Array) -> Array:
        values = cam.curve.at(direction)
        if cam.roller is None:
            return np.asarray(-(values[0] + values[2])[:, None])
        return np.outer(polar_surface(direction, values).curvature, [1, -1])

    grid, jumps = directions(cam.curve), kinks(cam.curve)
    tops = maxima(sharpness, grid, sharpness(grid))[0].tolist()
    if cam.roller is None:  # where the speed drops at once, the contact would leap back along the face
        return min(-tops[0], 0.0 if (jumps < 0).any() else math.inf), None
    convex = 0.0 if (jumps < 0).any() else 1 / tops[0]  # of the path of the roller's middle
    concave = 0.0 if (jumps > 0).any() else 1 / tops[1] if tops[1] > 0 else math.inf
    if cam.groove:
        return min(convex, concave) - cam.roller, min(convex, concave) + cam.roller
    return convex - cam.roller, concave + cam.roller if concave < math.inf else None


def _check(cycle: Cycle, cam: Cam) -> CamCheck:
    model, scan, chain = cycle.model, cycle._scan, cycle._scan.mechanism.chain

    def signals(batch: Batch) -> Array:
        force, along = normal_force(chain, cam, batch), along_face(chain, cam, batch)
        return np.column_stack([pressure_angle(chain, cam, batch), -force, -along, along])

    steepest, pull, back, ahead = scan.maxima(signals)
    least, hollow = least_radii(cam)
    undercut = least <= 0 if cam.roller is None else least < 0
    check = CamCheck(
        steepest.value, least, hollow, undercut, (-back.value, ahead.value) if cam.roller is None else None
    )
    found = list(_shape(model, cam, check, chain.where(steepest.angle)))
    peak = cycle.joints[cam.name].peak_force
    if 0 < peak < math.inf:
        check = replace(check, peak_force=peak, least_force=-pull.value)
        check = _lift_off(cycle, cam, check, pull, found)
        check = replace(check, hertz_stress=_stress(model, scan, cam, least, found))
    else:
        cause = "its force has no bound at a change point" if peak else "no force acts on it"
        found.append(Finding("not checked", f"{'' if cam.groove else 'lift-off and '}contact stress, since {cause}"))
    return replace(check, findings=tuple(Finding(kind, f"cams.{cam.name}: {text}") for kind, text in found))


def _shape(model: Model, cam: Cam, check: CamCheck, where: str) -> Iterator[Finding]:
    radius, angle = model.units.show(check.least_radius, "length", 4), math.degrees(check.pressure_angle)
    cure = "a law whose speed does not jump" if len(kinks(cam.curve)) else "a larger cam or a gentler motion"
    if not check.undercut:
        yield Finding("passed", f"no undercut; its least radius of curvature is {radius}")
    elif cam.roller is None:
        yield Finding(
            "failed",
            f"its profile has a cusp (a radius of curvature of {radius}), which no face can follow; use {cure}",
        )
    else:
        sharpest, roller = (model.units.show(it, "length", 4) for it in (check.least_radius + cam.roller, cam.roller))
        yield Finding(
            "failed",
            f"it is undercut, so the follower cannot follow the law: the roller's path bends with a radius of "
            f"{sharpest}, less than the roller's {roller}; use {cure}",
        )
    slides = any(cam.follower in (it.link, it.guide) and not it.turns for it in model.sliders.values())
    if angle > (usual := _USUAL_SLIDING if slides else _USUAL_SWINGING) + 0.05:
        yield Finding(
            "warning",
            f"the pressure angle reaches {angle:.1f}° at {where}. Above the usual {usual}° a follower that "
            f"{'slides' if slides else 'swings'} may jam; a larger cam lowers it",
        )


def _lift_off(cycle: Cycle, cam: Cam, check: CamCheck, pull: Peak, found: list[Finding]) -> CamCheck:
    model, drive, noise = cycle.model, cycle.model.drive, _NOISE * (check.peak_force or 0.0)
    if cam.groove:
        return check
    lifts_off, force = pull.value > noise, model.units.show(abs(pull.value), "force", 4)
    if not lifts_off and len(kinks(cam.curve)):
        found.append(Finding("not checked", "lift-off, since the follower's speed jumps"))
        return check
    try:
        share, sought = lift_off_share(cycle._scan, cam, noise), bool(drive.speed)
    except KinetostatError:  # friction may jam at another speed
        share, sought = None, False

    def speed(share: float) -> str:
        if drive.timed:
            return f"{100 * share:.4g} % of the drives' speed"
        return f"{share * abs(drive.speed) * 60 / math.tau:.5g} rpm"

    if lifts_off:
        begins = "" if share is None else f" It begins to at {speed(share)}." if share else " It does at any speed."
        text = (
            f"'{cam.follower}' lifts off: the cam would have to pull it with {force} at "
            f"{cycle._scan.mechanism.chain.where(pull.angle)}, so the results do not hold.{begins} "
            f"Press it on harder{'' if cam.roller is None else ', or give it a `groove`'}"
        )
        found.append(Finding("failed", text))
    else:
        text = f"'{cam.follower}' stays on with at least {force}"
        if sought and share is None:
            text += f", and does not lift off up to {speed(MOST_SPEED)}"
        elif sought and share is not None:
            slower = f"at {speed(share)}, on the way up to its speed" if share else "when it runs slowly"
            text += f", but lifts off {slower}" if share < 1 else f", and would lift off at {speed(share)}"
        found.append(Finding("warning" if share is not None and share < _THIN_MARGIN else "passed", text))
    rate = None if share is None or drive.timed else share * abs(drive.speed)
    return replace(check, lifts_off=lifts_off, lift_off_share=share, lift_off_speed=rate)


def _stress(model: Model, scan: Scan, cam: Cam, least_radius: float, found: list[Finding]) -> float | None:
    chain = scan.mechanism.chain
    materials = [_material(model, cam.link), _material(model, cam.follower) if cam.roller is None else STEEL]
    unknown = [it.name for it in materials if it.modulus is None]
    cause = (
        "give its `width`" * (cam.width is None)
        or "a sharp edge bears" * (cam.roller == 0 or least_radius <= 0)
        or ", ".join(f"give the `modulus` of {name}" for name in unknown)
    )
    if cause:
        found.append(Finding("not checked", f"contact stress; {cause}"))
        return None
    modulus = 1 / sum((1 - (0.3 if it.poisson is None else it.poisson) ** 2) / (it.modulus or 0.0) for it in materials)
    (top,) = scan.maxima(lambda batch: hertz_stress(chain, cam, batch, modulus)[:, None])
    stress = f"Hertz stress of {model.units.show(top.value, 'stress', 4)}"
    if cam.contact_stress is None:
        found.append(Finding("not checked", f"its {stress}; give the allowable `contact_stress`"))
    else:
        limit, fails = model.units.show(cam.contact_stress, "stress", 4), top.value > cam.contact_stress
        text = f"its {stress} at {chain.where(top.angle)} is {'above' if fails else 'within'} the allowable {limit}"
        found.append(Finding("failed" if fails else "passed", text))
    touching = f"{materials[1].name} {'face' if cam.roller is None else 'roller'}"
    found.append(Finding("assumed", f"a {touching} bears evenly across the width of a cam of {materials[0].name}"))
    return top.value


def _material(model: Model, body: str) -> Material:
    return (body in model.links and model.links[body].material) or STEEL
