"""The least diameter that a pin or a shaft needs under the forces of a cycle, or of a run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...analysis.dynamics.scope import has_one_crank
from ...analysis.kinematics.mechanism import Batch
from ...analysis.kinetostatics.families import Gauge, gauged
from ...analysis.kinetostatics.scan import TORQUE, Scan
from ...analysis.results import Array
from ...analysis.structure.chain import Chain
from ...models.base.frozen import Frozen
from .criteria import TORSION, arm, in_bending, least_diameters, rounded_up
from .fatigue import FibreLoad, worst_fibre
from .part import PinPart, pin_parts
from .shaft import shaft_torques


@dataclass(frozen=True)
class Shaft:
    """A pivot as the shaft of `link`: it turns under its load, and passes a peak `torque` (N·m). Diameters are m."""

    link: str
    torque: float
    min_diameter: float
    diameter: float
    governed_by: str
    criteria: Mapping[str, float]


class Journal(NamedTuple):
    """Where `body` bears on a pin with a peak `force` (N) over a `width` (m), and its peak of p·v (Pa·m/s)."""

    body: str
    force: float
    width: float
    pv: float


class Need(NamedTuple):
    """The peak force and torque of a pin or a shaft, and the least diameter by each criterion."""

    force: float
    torque: float
    criteria: dict[str, float]
    fibre: FibreLoad | None
    journals: tuple[Journal, ...]

    @property
    def governed_by(self) -> str:
        """A tie, as under a steady load, is not fatigue's for a rounding error."""
        return max(self.criteria, key=lambda name: self.criteria[name] * (1 - 1e-9 * (name == "fatigue")))

    @property
    def least(self) -> float:
        return self.criteria[self.governed_by]


def without_bound(part: PinPart, scan: Scan) -> float | None:
    """The input (rad) of a change point at which a force on the pin grows without bound, if there is one."""
    if not scan.mechanism.passed:
        return None
    ends, riders = scan.mechanism.chain.ends, [(rider.joint, rider.body) for rider in part.riders]
    peaks = (scan.unbounded[0].get(number) for end, number in ends.items() if end[0] in part.joints or end in riders)
    return next((peak.angle for peak in peaks if peak), None)


def shaft_of(part: PinPart, need: Need, scan: Scan) -> Shaft | None:
    """The pivot as the shaft that it is, or as the thickest that it may be."""
    links = part.twisted if part.pin.shaft is None else ()
    needs = {part.pin.carrier: need} if part.pin.shaft else {link: need_of(part.as_shaft(link), scan) for link in links}
    if not any(each.least for each in needs.values()):
        return None
    link, most = max(needs.items(), key=lambda each: each[1].least)
    return Shaft(
        link, most.torque, most.least, rounded_up(most.least, part.pin), most.governed_by, Frozen(most.criteria)
    )


def shaft_gauges(chain: Chain) -> Iterator[Gauge]:
    """The gauges that would spare `need_of` a search of its own."""
    for part in pin_parts(chain.model):
        for shaft in [part] if part.pin.shaft else map(part.as_shaft, part.twisted if part.pin.shaft is None else ()):
            yield from filter(None, [_shaft_gauge(shaft, chain)])


def _shaft_gauge(part: PinPart, chain: Chain) -> Gauge | None:
    """The equivalent moment in a crank's shaft that carries one force and the drive's torque alone."""
    model, link = chain.model, part.pin.carrier
    if len(part.joints) > 1 or len(part.stacked) > 2 or not has_one_crank(model) or link != model.drive.link:
        return None
    if [twist.source for twist in part.twists_of(link)] != ["drive"]:
        return None
    if model.links[link].added_inertia and (model.drive.acceleration or model.drive.harmonic):
        return None
    return Gauge(end=chain.ends[part.pin.name, link], lever=arm(part.as_sized), twist=TORSION)


def need_of(part: PinPart, scan: Scan) -> Need:
    chain, pin = scan.mechanism.chain, part.as_sized

    def across(batch: Batch) -> Array:
        return np.asarray(np.abs(part.forces(chain, batch.ends, part.sections)).max(axis=1))

    def twisted_and_bent(batch: Batch) -> Array:
        torque = np.abs(shaft_torques(chain, batch, part.twists_of(pin.carrier))).max(axis=1)
        return np.column_stack([torque, np.hypot(across(batch) * arm(pin), TORSION * torque)])

    if len(part.joints) == 1 and len(pin.bodies) <= 3 and not part.riders:  # each section carries one body's force
        force = max(scan.peak(chain.ends[pin.name, body]).value for body in pin.bodies)
    else:
        force = scan.maxima(lambda batch: across(batch)[:, None])[0].value
    criteria = {name: float(least) for name, least in least_diameters(pin, np.asarray(force)).items()}
    torque = 0.0
    if pin.shaft:
        if (moment := gauged(scan, _shaft_gauge(part, chain))) is None:
            torque, moment = (peak.value for peak in scan.maxima(twisted_and_bent))
        else:
            torque = scan.peak(TORQUE).value
        criteria["bending"] = float(in_bending(pin, moment))
        if pin.shear_stress:
            criteria["torsion"] = math.cbrt(16 * torque / (math.pi * pin.shear_stress))
    journals = _journals(part, scan) if (pin.bearing_pressure or pin.pv) and part.journals else ()
    if pin.bearing_pressure and journals:
        criteria["bearing pressure"] = max(each.force / each.width for each in journals) / pin.bearing_pressure
    fibre = worst_fibre(part, pin, scan) if pin.fatigue_stress else None
    if fibre:
        criteria["fatigue"] = fibre.least_diameter
    return Need(force, torque, criteria, fibre, journals)


def _journals(part: PinPart, scan: Scan) -> tuple[Journal, ...]:
    """p = F / (d b) and v = ω d / 2, so no diameter changes their product: only a wider bearing does."""
    chain, bodies = scan.mechanism.chain, [part.pin.carrier, *part.journals]

    def pressed_and_rubbed(batch: Batch) -> Array:
        force = np.abs(part.forces(chain, batch.ends, [(body,) for body in bodies]))
        own, held = (np.array([part.ratio(chain, batch, it) for it in names]).T for names in (bodies, part.carriers))
        slip = np.abs(own[:, :, None] - held[:, None]).max(axis=2) * np.abs(batch.crank[1])[:, None]
        return np.hstack([force, force * slip])

    forces, rubbing = np.reshape([peak.value for peak in scan.maxima(pressed_and_rubbed)], (2, -1)).tolist()
    return tuple(
        Journal(body, force, part.width(body), rubbed / (2 * part.width(body)))
        for body, force, rubbed in zip(bodies, forces, rubbing, strict=True)
    )
