"""Several different linkages for a task with no model, each written as a model and measured as one."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...analysis import analyze, check
from ...models import KinetostatError, Model
from ...models.files.loading import model_from
from ..findings import Finding, findings_of
from .kinds import TRACER, Numbers
from .search import Found, different, rank, search, strays
from .task import USUAL_ANGLE, USUAL_SHARE, Task
from .writing import model_text

_POOR = math.radians(60)  # a pressure angle
_ROUNDING = 1e-5  # of the size, or rad
_ENOUGH = 2  # simple linkages that meet the task, with which six-bars are not looked for


@dataclass(frozen=True, eq=False)
class Candidate:
    """A `model`, the `text` of its file, and its figures in `found`.

    At the `crank_angles` (rad) it meets the task's rows, at worst with the `error` (m) and the `angle_error` (rad).
    """

    found: Found
    text: str
    model: Model
    crank_angles: Numbers
    error: float | None
    angle_error: float | None

    @property
    def meets(self) -> bool:
        """Whether its errors are allowed."""
        return self.found.error <= 1


@dataclass(frozen=True, eq=False)
class Invention:
    """The `candidates`, best first, from the `families` of linkage that were tried."""

    task: Task
    candidates: tuple[Candidate, ...]
    families: tuple[str, ...]

    @property
    def findings(self) -> list[Finding]:
        """Whether the task is met, and what to beware of in each candidate."""
        return [*findings_of("warning", self.task.warnings), *_findings(self)]


def invent(task: Task, progress: Callable[[float], None] = lambda done: None) -> Invention:
    """Four-bars and slider-cranks; and six-bars, if the task names them or the others do not serve."""
    random, every, families = np.random.default_rng(task.seed), list[Found](), []
    for n, kind in enumerate(task.kinds):
        is_first_six_bar = len(kind.bodies) > 4 and n and len(task.kinds[n - 1].bodies) == 4
        if is_first_six_bar and not task.are_kinds_stated and _are_enough(task, every):
            break
        families.append(kind.family)
        for done in range(task.effort):
            every += search(task, kind, random)
            progress((n + (done + 1) / task.effort) / len(task.kinds))
    candidates: list[Candidate] = []
    for found in _in_turn(task, every):
        if len(candidates) < task.count and (candidate := _measured(task, found)):
            candidates.append(candidate)
    candidates.sort(key=lambda each: rank(task, each.found))
    numbered = (_written(task, each, n) for n, each in enumerate(candidates, 1))
    return Invention(task, tuple(numbered), tuple(dict.fromkeys(families)))


def _are_enough(task: Task, every: list[Found]) -> bool:
    """Where an output is a function of the input, two more links are the usual cure for a poor pressure angle."""
    steepest = math.pi if task.guides else task.pressure_angle or _POOR
    serve = [it for it in every if it.error <= 1 and it.pressure_angle <= steepest and not strays(task, it)]
    return len(different(task, serve)) >= min(_ENOUGH, task.count)


def _in_turn(task: Task, every: list[Found]) -> list[Found]:
    """The best, the closest, each family's best that meets the task, and then the rest by rank."""
    if not every:
        return []
    closest = min(every, key=lambda each: (strays(task, each), round(each.error, 3), rank(task, each)))
    # An exact linkage is not to be hidden by a near one that is like it.
    ranked = different(task, every, [closest] * (closest.error < 0.001))
    ranked.sort(key=lambda each: rank(task, each))
    closest = min(ranked, key=lambda each: (strays(task, each), round(each.error, 3)))
    good = (each for each in reversed(ranked) if each.error <= 1 and not strays(task, each))
    firsts = sorted({each.kind.family: each for each in good}.values(), key=lambda each: rank(task, each))
    return list({id(each): each for each in (ranked[0], closest, *firsts, *ranked)}.values())


def _model(task: Task, found: Found, number: int) -> tuple[str, Model]:
    text, name = model_text(task, found, f"{task.name} {number}: {found.kind.name}"), f"{task.path.stem}-{number}.toml"
    return text, model_from(text, task.path.with_name(name), name, [])


def _written(task: Task, candidate: Candidate, number: int) -> Candidate:
    text, model = _model(task, candidate.found, number)
    return replace(candidate, text=text, model=model)


def _measured(task: Task, found: Found) -> Candidate | None:
    """The figures of its file, by the analysis that every model gets. None if that does not run, or breaks a limit."""
    try:
        text, model = _model(task, found, 0)
        drive = model.drive
        angles = drive.start_angle + np.clip(found.turns, min(0, drive.travel), max(0, drive.travel))
        cycle, pressure = analyze(model, angles=angles), max(it.peak for it in check(model).transmission.values())
    except KinetostatError:
        return None
    if pressure > (task.pressure_angle or math.pi):
        return None
    kind, error, angle_error, shares = found.kind, None, None, []
    if task.places is not None:
        at = cycle.points[TRACER if task.guides else kind.bodies["slider"]].position @ np.array([1, 1j])
        if not task.guides:
            at = at.real + (task.places[0].real - at[0].real) * task.free_offset
        error = float(np.abs(at - task.places).max())
        shares.append(error / task.within)
    if task.angles is not None:
        off = cycle.links[kind.guided if task.guides else kind.output].angle - task.angles
        # A pose is the same after a whole turn, but an output that goes the other way round is not.
        off -= math.tau * np.round((off if task.guides else off[0]) / math.tau)
        angle_error = float(np.abs(off).max())
        shares.append(angle_error / task.within_angle)
    if max(shares) > 2 * found.error + 1:
        return None
    return Candidate(
        found._replace(error=max(shares), pressure_angle=pressure), text, model, angles, error, angle_error
    )


def fit_in_words(task: Task, candidate: Candidate) -> str:
    """How near it comes. It is exact if only the rounding of its file is left."""
    if max((candidate.error or 0) / candidate.found.size, candidate.angle_error or 0) < _ROUNDING:
        return "exact"
    return f"off by {_errors_in_words(task, candidate.error, candidate.angle_error)}"


def _errors_in_words(task: Task, error: float | None, angle_error: float | None) -> str:
    """Those of the two that the task has."""
    length = [] if task.places is None or error is None else [task.units.show(error, "length", 3)]
    angle = [] if task.angles is None or angle_error is None else [f"{math.degrees(angle_error):.3g}°"]
    return " and ".join(length + angle)


def _findings(result: Invention) -> Iterator[Finding]:
    task, candidates = result.task, result.candidates
    allowed, tried = _errors_in_words(task, task.within, task.within_angle), ", ".join(result.families)
    more = "A search proves nothing: `effort` under [search] makes it longer"
    if not candidates:
        yield Finding("failed", f"no linkage was found that keeps the limits (tried: {tried}). {more}")
        return
    if meeting := [str(n) for n, each in enumerate(candidates, 1) if each.meets]:
        which = f"linkage {meeting[0]} comes" if len(meeting) == 1 else f"linkages {', '.join(meeting)} come"
        yield Finding("passed", f"{which} within {allowed} of all {task.rows} rows, in order and on one assembly")
        if missing := [str(n) for n, each in enumerate(candidates, 1) if not each.meets]:
            yield Finding("warning", f"not within {allowed}: linkage{'s' * (len(missing) > 1)} {', '.join(missing)}")
    else:
        n, closest = min(enumerate(candidates, 1), key=lambda each: each[1].found.error)
        yield Finding(
            "failed" if task.is_within_stated else "warning",
            f"no linkage that was found comes within {allowed} (tried: {tried}). The closest, linkage {n}, is off by "
            f"{_errors_in_words(task, closest.error, closest.angle_error)}. {more}",
        )
    if not task.is_within_stated:
        usual = f"{USUAL_ANGLE}°" if task.places is None else f"{100 * USUAL_SHARE} % of the target's size"
        yield Finding("assumed", f"an error of {usual} is allowed; give `within`")
    yield Finding("not checked", "the motion between the rows, which is free; see the pictures")
    yield Finding("assumed", f"the links are generated steel plates at {task.rpm:g} rpm, with no load")
    for n, each in enumerate(candidates, 1):
        if each.found.pressure_angle > _POOR and not task.pressure_angle:
            yield Finding(
                "warning",
                f"linkage {n}: its pressure angle reaches {math.degrees(each.found.pressure_angle):.0f}°, so it passes "
                "on force badly; give `pressure_angle` under [limits]",
            )
        if strays(task, each.found):
            far = f"{each.found.detour:.1f} times as long as straight steps between the points"
            yield Finding("warning", f"linkage {n}: its path is {far}; more points would hold it")
