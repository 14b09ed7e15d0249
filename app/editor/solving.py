"""Takes a text as far as it will go: to a drawing, a pose, a motion, and forces with pin sizes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from ...analysis import Cycle, analyze
from ...analysis.kinematics.mechanism import prepare, prepare_like, starting_pose
from ...analysis.structure.assemblies import all_assemblies
from ...analysis.structure.chain import Chain, build_chain
from ...analysis.structure.closures import Pose
from ...design import PinSize, size_pins
from ...models import KinetostatError, Model
from ...models.files.loading import parse_toml
from ...models.format.spelling import rewritten
from .folder import Folder
from .sketch import Frame, Sketch

_POSITIONS = 120  # a turn, for the moving picture; peaks do not depend on them
_MOST_TURNS = 6
_KINEMATIC = ("format", "name", "units", "dimensions", "ground", "assembly", "drive", "drives")
_JOINTS = ("sliders", "slots", "gears", "cams")


@dataclass
class Solved:
    """What there is of a `text`, and the `error` that stopped it. Without `pins`, the cycle's forces mean nothing."""

    text: str
    sketch: Sketch | None = None
    model: Model | None = None
    chain: Chain | None = None
    pose: Pose | None = None
    cycle: Cycle | None = None
    pins: Mapping[str, PinSize] | None = None
    error: KinetostatError | None = None


def solve(text: str, folder: Folder) -> Solved:
    """A fault in a mass or a load does not stop the motion."""
    found = Solved(text)
    try:
        found.sketch = Sketch(parse_toml(text))
        _move(found, model := folder.model(text))
        assert found.cycle
        found.pins = size_pins(model, found.cycle)
    except KinetostatError as error:
        found.error = error
    if found.sketch and not found.model:
        with suppress(KinetostatError):
            _move(found, _bare(found.sketch, folder))
    if found.model and not found.pose:
        with suppress(KinetostatError):
            found.chain = build_chain(found.model)
            found.pose = next(iter(all_assemblies(found.chain, found.model.drive.start_angle, 1)[0]), None)
            found.pose = starting_pose(found.chain, [])
    if found.sketch and found.chain and found.pose:
        pose_as(found.sketch, found.chain, found.pose)
    return found


def pose_as(sketch: Sketch, chain: Chain, pose: Pose) -> None:
    """Lay the drawing's links as the solver has them."""
    for name in chain.model.links:
        state = pose.state[chain.bodies[name]]
        sketch.frames[name] = Frame(complex(state["origin"]) / sketch.unit, float(state["angle"]))


def keep_assembly(text: str, before: Solved, folder: Folder) -> str:
    """The `text`, in which a value has changed, with an [assembly] that keeps the linkage folded as `before`."""
    sketch = Sketch(parse_toml(text))
    with suppress(KinetostatError):
        model = _bare(sketch, folder)
        if before.sketch and before.chain and before.pose and build_chain(model).groups == before.chain.groups:
            mechanism = prepare_like(model, before.pose)
            pose_as(sketch, mechanism.chain, mechanism.start)
            old, small = before.sketch.points(), 10.0 ** (2 - sketch.digits)
            if any(abs(at - old.get(name, math.inf)) > small for name, at in sketch.points().items()):
                sketch.remember()
                return rewritten(text, sketch.document)
    return text


def _move(found: Solved, model: Model) -> None:
    found.model = model
    mechanism = prepare(model)
    found.chain, found.pose = mechanism.chain, mechanism.start
    found.cycle = analyze(model, _POSITIONS * min(model.drive.turns, _MOST_TURNS))


def _bare(sketch: Sketch, folder: Folder) -> Model:
    """The model without masses and loads."""
    document = {key: value for key, value in sketch.document.items() if key in _KINEMATIC + _JOINTS}
    document["links"] = {name: {"points": link["points"]} for name, link in sketch.document.get("links", {}).items()}
    return folder.model(rewritten("", document))
