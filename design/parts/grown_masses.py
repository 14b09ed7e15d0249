"""What a study hides by keeping a link's mass while its length changes."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...analysis.kernels.records import Records, copied
from ...analysis.kinematics.mechanism import Mechanism
from ...analysis.kinetostatics.duties import peak_effort
from ...analysis.kinetostatics.families import with_masses
from ...analysis.kinetostatics.scan import Scan
from ...analysis.structure.chain import Chain
from ...models import KinetostatError, Model
from ...models.files.growth import with_grown_masses

_MATTERS = 0.02


class Change(NamedTuple):
    """A peak, of `kind` "force" (N) or "torque" (N·m), with the masses `kept` and with them `grown`."""

    what: str
    kind: str
    kept: float
    grown: float

    @property
    def harm(self) -> tuple[bool, float]:
        """Any rise ranks above any fall."""
        return self.grown > self.kept, 1 - min(self.grown, self.kept) / max(self.grown, self.kept)

    def words(self, model: Model) -> str:
        """The change, for a sentence."""
        kept, grown = (model.units.show(value, self.kind) for value in (self.kept, self.grown))
        return f"{self.what} would be {grown if math.isfinite(self.grown) else 'without bound'}, not {kept}"


def changes_by_growth(kept: Mechanism, nominal: Model) -> tuple[Change, ...]:
    """The peaks that grown masses change by more than 2 %: the largest force, the worst hit one, and the torques."""
    bodies = grown_bodies(kept.chain, nominal)
    return () if bodies is kept.program.bodies else changes_between(Scan(kept), Scan(with_masses(kept, bodies)))


def grown_bodies(chain: Chain, nominal: Model) -> Records:
    """The chain's table of bodies with grown masses, or that very table if none has grown."""
    if (grown := with_grown_masses(chain.model, nominal)) is chain.model:
        return chain.program.bodies
    bodies = copied(chain.program.bodies)
    for name, link in grown.links.items():
        bodies[chain.bodies[name]] = complex(*link.com), link.mass, link.inertia
    return bodies


def changes_between(kept: Scan, grown: Scan) -> tuple[Change, ...]:
    """As `changes_by_growth`, from the scans with both sets of masses."""
    before = _peaks(kept)
    try:
        after = _peaks(grown)
    except KinetostatError:  # friction locks it
        after = dict.fromkeys(before, math.inf)
    changes = [Change(*key, before[key], after[key]) for key in before if math.isfinite(before[key])]
    # A joint that carries next to nothing may double without harm.
    least = {"force": 1e-3 * max((it.kept for it in changes if it.kind == "force"), default=0.0)}
    least["torque"] = 1e-3 * least["force"] * kept.mechanism.program.size
    changes = [it for it in changes if abs(it.grown - it.kept) > max(_MATTERS * it.kept, least[it.kind])]
    forces = [it for it in changes if it.kind == "force"]
    worst = [*sorted(forces, key=lambda it: it.grown)[-1:], *sorted(forces, key=lambda it: it.harm)[-1:]]
    return (*dict.fromkeys(worst), *(it for it in changes if it.kind == "torque"))


def _peaks(scan: Scan) -> dict[tuple[str, str], float]:
    mechanism, peaks = scan.mechanism, dict[tuple[str, str], float]()
    for (joint, _), end in mechanism.chain.ends.items():
        key = f"the peak force at {joint}", "force"
        peaks[key] = max(peaks.get(key, 0.0), scan.peak(end).value)
    drives = mechanism.chain.model.drives
    for name in drives:
        if drives[name].turns:  # any other drive's force is among the ends
            what = "the peak torque" if len(drives) == 1 else f"the peak torque of {name}"
            peaks[what, "torque"] = peak_effort(scan, name)
    return peaks
