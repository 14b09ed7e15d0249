"""A model from a STEP assembly: what was found in it, and what is in doubt."""

from __future__ import annotations

import bisect
import heapq
import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis import analyze
from ...models.base.errors import KinetostatError, ModelError
from ...models.base.limits import MAX_MAGNITUDE
from ...models.files.loading import model_from
from ...models.format.schema import FORMAT
from ...models.readers.cad.properties import Array
from ...models.readers.cad.step import printable
from .assembly import Assembly, read_assembly
from .bodies import Bodies
from .contacts import parallel
from .doubts import Doubt, Questions
from .writing import Draft

__all__ = ["Assembly", "Choices", "Doubt", "Imported", "import_assembly", "read_assembly"]

_MOST_TRIALS = 1500  # attempts × solids
_NOT_SEEN = (
    "Not looked for: gears, cams, belts, springs and loads. "
    "Where solids overlap, that volume counts twice. "
    "A pin's length leaves out the moment of forces that act in different planes."
)
_DIRECTIONS = {sign + name: np.eye(3)["xyz".index(name)] * int(sign + "1") for sign in "-+" for name in "yzx"}


@dataclass(frozen=True)
class Choices:
    """The user's word. `ground` and `drive` name parts, and `answers` go by the keys of the doubts."""

    ground: str | None = None
    drive: str | None = None
    rpm: float | None = None
    material: str | None = None
    answers: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Imported:
    """A model's `text`, and the `files` that it names. `problem` says why it does not run yet, or is empty."""

    text: str
    files: Mapping[str, bytes]
    found: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    problem: str


def import_assembly(assembly: Assembly, choices: Choices, stem: str) -> Imported:
    """The model, for a file called `stem`.toml. Nothing is written. An answer to no doubt is passed over."""
    given = {"ground": choices.ground, "drive": choices.drive, "material": choices.material}
    answers = {**choices.answers, **{key: value for key, value in given.items() if value is not None}}
    answers |= {
        key: it.lower().replace("aluminum", "aluminium") for key, it in answers.items() if key.startswith("material")
    }
    if choices.rpm is not None:
        answers["rpm"] = f"{choices.rpm:.12g}"
    try:
        return _imported(assembly, answers, stem)
    except ModelError as error:
        error.file = str(assembly.file)
        raise


def _imported(assembly: Assembly, answers: dict[str, str], stem: str) -> Imported:
    if not assembly.axes:
        raise ModelError("shows no joints: no two of its solids have a pin and a hole, or two holes, in line")
    first = Questions(answers, {})
    basis, gravity, plane = _plane(assembly, first)
    rpm = _speed(first)
    top: dict[str, Any] = {
        "format": FORMAT,
        "name": printable(stem),
        "source": f"Imported from {printable(assembly.file.name)}",
    }
    top |= {} if gravity == [0, -9.80665] else {"gravity": gravity}

    draft, problem = _best_draft(
        Bodies(assembly, basis, Questions(answers, {})), answers, partial(Draft, stem=stem, rpm=rpm), top
    )
    bodies = draft.bodies
    for misfit in (*first.misfits, *bodies.questions.misfits):
        raise misfit
    _require_planar(bodies, bool(problem or bodies.questions.trials))
    questions = bodies.questions
    shown = questions.shown | ({key for key, _ in questions.untried} if problem else set())
    doubts = [
        it for each, keys in ((first, first.shown), (questions, shown)) for it in each.asked.values() if it.key in keys
    ]
    leading = ("ground", "drive", "rpm", "material", "gravity")
    doubts.sort(key=lambda it: leading.index(it.key) if it.key in leading else len(leading))
    left_out = [solid for solid in range(len(assembly.solids)) if solid not in bodies.body]
    remarks = [
        *(f"{warning}." for warning in assembly.warnings),
        *[f"Left out: {assembly.listed(left_out)}."] * bool(left_out),
    ]
    remarks.append(_NOT_SEEN)
    open_ones = [f"- {it.text} Taken: {it.taken} ({it.key})" for it in doubts if it.key not in answers]
    comments = [plane, *remarks, *["Not confirmed:"] * bool(open_ones), *open_ones]
    comments += [f"It does not run yet: {problem}"] * bool(problem)
    return Imported(draft.text(top, comments), draft.files(), (plane, *draft.found, *remarks), tuple(doubts), problem)


def _spelled(direction: Array) -> str:
    named = (name for name, axis in _DIRECTIONS.items() if axis @ direction > 1 - 1e-9)
    return next(named, f"({', '.join(f'{round(x, 3) + 0.0:g}' for x in direction)})")


def _plane(assembly: Assembly, questions: Questions) -> tuple[Array, list[float], str]:
    """The model's axes in CAD's, as rows; gravity in the model's; and both in words."""
    axes = {_spelled(axis): axis for axis, _ in assembly.axes}
    is_clear = len(axes) == 1 or assembly.axes[0][1] > assembly.axes[1][1] + 1
    axis = axes[questions.ask("axis", "Along which of CAD's directions do the pins lie?", axes, quiet=is_clear)]
    downs = sorted(_DIRECTIONS, key=lambda name: abs(_DIRECTIONS[name] @ axis) > 0.9)
    up = -_DIRECTIONS[downs[0]] + (_DIRECTIONS[downs[0]] @ axis) * axis
    up /= np.linalg.norm(up)
    basis = np.array([np.cross(up, axis), up, axis])
    down = questions.ask("gravity", "Which of CAD's directions is down?", [*downs, "none"])
    gravity = [round(float(x), 6) + 0.0 for x in 9.80665 * basis[:2] @ _DIRECTIONS.get(down, np.zeros(3))]
    x, y, z = map(_spelled, basis)
    weight = f"Gravity is along CAD's {down}" if any(gravity) else "No gravity acts in the plane"
    return basis, gravity, f"The pins lie along CAD's {z}, which faces you; x is CAD's {x}, and y is {y}. {weight}."


def _speed(questions: Questions) -> float:
    answer = questions.answers.get("rpm", "60").strip()
    try:
        rpm = float(answer)
    except ValueError:
        rpm = math.nan
    if not abs(rpm) < MAX_MAGNITUDE:
        raise ModelError(f"must be a number, not '{answer}'", key="rpm")
    text = "How fast does the drive turn, in rpm? Any number will do, and a negative one is clockwise."
    questions.ask("rpm", text, [answer, "60", "300", "600", "1500", "3000"])
    return rpm


def _problem(draft: Draft, top: dict[str, Any]) -> str:
    if not draft.bodies.links:
        return "nothing can move: all solids hold each other fast"
    if draft.drive is None:
        return "no link turns on a pivot of the frame, so there is none to drive"
    try:
        analyze(model_from(draft.text(top, [], with_shapes=False), Path("model.toml"), "", []), 12)
    except KinetostatError as error:
        return ": ".join(filter(None, [error.key, error.cause]))
    return ""


def _best_draft(
    first: Bodies, answers: Mapping[str, str], write: Callable[..., Draft], top: dict[str, Any]
) -> tuple[Draft, str]:
    """The likeliest reading that runs; else the likeliest of all, with why it does not."""

    def attempt(bodies: Bodies) -> tuple[Draft, str]:
        problem = _problem(draft := write(bodies), top)
        # A parallelogram or a redundant link moves only if its lengths agree to the last digits.
        return (exact, "") if problem and not _problem(exact := write(bodies, digits=11), top) else (draft, problem)

    # A redundant linkage runs although its count of freedoms says otherwise.
    if not (plain := attempt(first))[1] and not first.guesses and not first.questions.misfits:
        return plain
    attempts = []
    for bodies in _readings(first, answers):
        attempts.append(plain if bodies is first else attempt(bodies))
        if not attempts[-1][1]:
            return attempts[-1]
    return attempts[0] if attempts and plain[1] else plain


def _strain(bodies: Bodies) -> float:
    """How unlikely a reading is."""
    faults = abs(bodies.mobility() - 1) + (not bodies.links) + 2 * len(bodies.questions.misfits)
    return 2 * faults + bodies.guesses + 0.6 * len(bodies.questions.trials)


def _readings(first: Bodies, answers: Mapping[str, str]) -> list[Bodies]:
    """The likeliest few that have one freedom. They are sought by changing one of our own answers at a time."""
    waiting, whole, seen = [(_strain(first), 0, first)], list[tuple[float, int, Bodies]](), set[object]()
    budget = max(20, _MOST_TRIALS // len(first.names))
    while waiting and not (whole and waiting[0][0] > whole[0][0] + 1):
        _, _, bodies = entry = heapq.heappop(waiting)
        # Giving up what the file shows, only to suppose what it does not, would make any machine run.
        gives_up = "apart" in bodies.questions.trials.values()
        if bodies.mobility() == 1 and not (gives_up and bodies.guesses > first.guesses):
            bisect.insort(whole, entry)
        for key, option in bodies.questions.untried:
            trials = {**bodies.questions.trials, key: option}
            if len(seen) < budget and (items := frozenset(trials.items())) not in seen:
                seen.add(items)
                other = Bodies(first.assembly, first.basis, Questions(answers, trials))
                heapq.heappush(waiting, (_strain(other), len(seen), other))
    return [bodies for strain, _, bodies in whole[:5] if strain <= min(whole[0][0] + 1, _strain(first) + 1)]


def _require_planar(bodies: Bodies, is_strained: bool) -> None:
    """A skew joint is refused only if the linkage does not run as it looks; otherwise it is a doubt."""
    assembly, names = bodies.assembly, bodies.names
    for a, b in assembly.contacts.balls:
        if (
            a in bodies.body
            and b in bodies.body
            and not any(f"join:{names[it]}" in bodies.questions.answers for it in (a, b))
        ):
            raise ModelError(
                f"is spatial: {names[a]} and {names[b]} meet in a ball joint, and only planar linkages are solved. "
                f"If the ball only turns on a pin, answer join:{names[a]}={names[b]}"
            )
    sliding = [{bodies.body[solid] for solid in it.solids} for it in bodies.sliders()]
    counts = Counter(solid for solid, _ in {(solid, it.line) for it in assembly.hinges for solid in it.solids})
    for hinge in assembly.hinges if is_strained else ():
        pair = {bodies.body.get(solid) for solid in hinge.solids}
        is_between_links = None not in pair and pair not in sliding and all(counts[it] > 1 for it in hinge.solids)
        is_answered = any(f"join:{names[it]}" in bodies.questions.answers for it in hinge.solids)
        if is_between_links and not is_answered and not parallel(hinge.axis, bodies.axis):
            angle, (a, b) = math.degrees(math.acos(abs(hinge.axis @ bodies.axis))), hinge.solids
            raise ModelError(
                f"is spatial: the joint of {names[a]} and {names[b]} is at {angle:.3g}° to the pins along "
                f"{_spelled(bodies.axis)}, and only planar linkages are solved. If those two move as one, "
                f"answer join:{names[a]}={names[b]}"
            )
