"""What a study hides by keeping a link's mass while its length changes."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...analysis.kinematics.mechanism import Mechanism, prepare_like
from ...analysis.kinetostatics.duties import duties
from ...analysis.kinetostatics.scan import Scan
from ...models import KinetostatError, Model
from ...models.files.growth import outgrown, with_grown_masses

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
    model = kept.chain.model
    if not outgrown(model, nominal):
        return ()
    before = _peaks(kept)
    try:
        after = _peaks(prepare_like(with_grown_masses(model, nominal), kept))
    except KinetostatError:  # friction locks it
        after = dict.fromkeys(before, math.inf)
    changes = [Change(*key, before[key], after[key]) for key in before if math.isfinite(before[key])]
    # A joint that carries next to nothing may double without harm.
    least = {"force": 1e-3 * max((it.kept for it in changes if it.kind == "force"), default=0.0)}
    least["torque"] = 1e-3 * least["force"] * kept.program.size
    changes = [it for it in changes if abs(it.grown - it.kept) > max(_MATTERS * it.kept, least[it.kind])]
    forces = [it for it in changes if it.kind == "force"]
    worst = [*sorted(forces, key=lambda it: it.grown)[-1:], *sorted(forces, key=lambda it: it.harm)[-1:]]
    return (*dict.fromkeys(worst), *(it for it in changes if it.kind == "torque"))


def _peaks(mechanism: Mechanism) -> dict[tuple[str, str], float]:
    scan, peaks = Scan(mechanism), dict[tuple[str, str], float]()
    for (joint, _), end in mechanism.chain.ends.items():
        key = f"the peak force at {joint}", "force"
        peaks[key] = max(peaks.get(key, 0.0), scan.peak(end).value)
    drives = mechanism.chain.model.drives
    for name, duty in duties(scan, scan.batch).items():
        if drives[name].turns:  # any other drive's force is among the ends
            peaks["the peak torque" if len(drives) == 1 else f"the peak torque of {name}", "torque"] = duty.peak_effort
    return peaks
