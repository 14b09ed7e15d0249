"""One design of a sweep: built, put on the nominal model's assembly, solved and summed up."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...analysis import AssemblyError, MotionError, analyze
from ...analysis.dynamics.scope import has_one_crank
from ...analysis.kernels.records import Records
from ...analysis.kinematics.mechanism import prepare, prepare_like
from ...analysis.kinetostatics.cycle import peak_forces
from ...analysis.kinetostatics.duties import peak_effort, rms_effort
from ...analysis.kinetostatics.families import Family, Gauge, stacked, with_masses
from ...analysis.kinetostatics.scan import Scan
from ...analysis.outputs.ranges import output_range, range_gauges
from ...analysis.structure.assemblies import assembly_like
from ...analysis.structure.chain import Chain, build_chain
from ...analysis.structure.closures import Pose
from ...models import KinetostatError, Model, vary
from ...models.base.frozen import Frozen
from ...models.linkage.model import Assembly
from ..findings import Finding, listed
from ..parts.grown_masses import Change, changes_between, grown_bodies
from ..pins import size_pins
from ..pins.needs import shaft_gauges
from ..pins.sizing import sizes_alone
from ..verdict import faults, judge

_LONGEST_TURN = 0.1  # rad that a link may turn in one step from the nominal dimensions towards a design's
_SHORTEST_STEP = 2.0**-12  # of that way


class Verdict(NamedTuple):
    """What a second solution makes of a design. `error` is its worst difference, as a share of a peak."""

    passed: bool
    error: float | None
    warnings: tuple[str, ...] = ()


Check = Callable[[Model], Verdict]


@dataclass(frozen=True)
class Design:
    """One row of a sweep: its varied `dimensions` (m, rad), its `speed` (rad/s) and the peaks of its whole cycle.

    A design whose `status` is not "solved" has a `cause` and no figures. Forces are N and torques N·m, the pins'
    diameters m, and the outputs' `ranges` m or rad. `failures` are the checks that it fails. `growth`
    holds the peaks that would differ if stated masses grew with their links. Each drive has its effort, in N·m or N;
    the torque is given only where one crank drives it all. A force that has no bound is infinite, and a failure.
    """

    dimensions: Mapping[str, float]
    speed: float
    status: str = "solved"
    cause: str = ""
    peak_forces: Mapping[str, float] = field(default_factory=Frozen)
    peak_torque: float | None = None
    rms_torque: float | None = None
    min_diameters: Mapping[str, float] = field(default_factory=Frozen)
    diameters: Mapping[str, float] = field(default_factory=Frozen)
    ranges: Mapping[str, float] = field(default_factory=Frozen)
    check: Verdict | None = None
    warnings: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    growth: tuple[Change, ...] = ()
    peak_efforts: Mapping[str, float] = field(default_factory=Frozen)
    rms_efforts: Mapping[str, float] = field(default_factory=Frozen)

    @property
    def solved(self) -> bool:
        """Whether it has figures."""
        return self.status == "solved"


class Nominal(NamedTuple):
    """What all designs share: the model, its pose at the start angle, the optional check, and whether to solve them
    `together` in compiled calls."""

    model: Model
    pose: Pose
    check: Check | None
    together: bool


def solve_designs(nominal: Nominal, designs: Sequence[Design]) -> list[Design]:
    """Each design with its figures, or marked with the reason why it has none."""
    found = _solved_together(nominal, designs) if nominal.together else {}
    return [found.get(index) or _solved_alone(nominal, design) for index, design in enumerate(designs)]


def _solved_together(nominal: Nominal, designs: Sequence[Design]) -> dict[int, Design]:
    """Those that raise no doubt, by their index."""
    chains, gauges, masses = dict[int, Chain](), list[list[Gauge]](), list[Records]()
    for index, design in enumerate(designs):
        with suppress(KinetostatError):
            chain = build_chain(_built(nominal, design))
            of_outputs = (gauge for output in chain.model.outputs.values() for gauge in range_gauges(chain, output))
            wanted, bodies = [*shaft_gauges(chain), *of_outputs], grown_bodies(chain, nominal.model)
            chains[index] = chain
            gauges.append(wanted)
            masses.append(bodies)
    if not chains:
        return {}
    family = Family([*chains.values()], nominal.pose, threads=1)  # every core has its own process
    is_near = np.abs(family.starts["turn"] - nominal.pose.state["turn"]).max(axis=1) <= _LONGEST_TURN
    scans = family.scans(gauges if len({*map(len, gauges)}) == 1 else ())
    has_grown = [bodies is not chain.program.bodies for bodies, chain in zip(masses, family.chains, strict=True)]
    heavier = family.scans(bodies=stacked(masses), rms=False) if any(has_grown) else scans
    found = {}
    for k, (index, chain) in enumerate(chains.items()):
        if (scan := scans[k]) and (is_near[k] or _has_only_dyads(chain)):
            with suppress(KinetostatError):
                found[index] = _with_figures(designs[index], scan, heavier[k] if has_grown[k] else None)
        scans[k] = heavier[k] = None  # a used scan holds the solution at every row of the load tables
    return found


def _solved_alone(nominal: Nominal, design: Design) -> Design:
    status = "cannot be built"
    try:
        model = _built(nominal, design)
        status = "cannot be solved"
        mechanism = prepare(model := _on_the_nominal_assembly(nominal, model, design.dimensions))
        bodies = grown_bodies(mechanism.chain, nominal.model)
        grown = None if bodies is mechanism.program.bodies else Scan(with_masses(mechanism, bodies))
        design = _with_figures(design, Scan(mechanism), grown)
    except KinetostatError as error:
        if isinstance(error, AssemblyError | MotionError):
            status = "cannot be assembled" if isinstance(error, AssemblyError) else "cannot be turned"
        return replace(design, status=status, cause=_cause(error))
    if nominal.check is None:
        return design
    try:
        passed, difference, warnings = nominal.check(model)
    except KinetostatError as error:
        passed, difference, warnings = False, None, (f"the check could not be made: {_cause(error)}",)
    finite = float(difference) if difference is not None and math.isfinite(difference) else None
    return replace(
        design,
        check=Verdict(bool(passed), finite, tuple(warnings)),
        warnings=tuple(dict.fromkeys([*design.warnings, *warnings])),
    )


def _built(nominal: Nominal, design: Design) -> Model:
    return vary(nominal.model, dimensions=design.dimensions, speed=None if nominal.model.drive.timed else design.speed)


def _cause(error: KinetostatError) -> str:
    return ": ".join(filter(None, (error.key, error.cause)))


def _with_figures(design: Design, scan: Scan, grown: Scan | None) -> Design:
    model, forces, pins = scan.mechanism.chain.model, peak_forces(scan), sizes_alone(scan)
    findings, is_cranked = faults(scan, pins), has_one_crank(model)
    if unbounded := [name for name, force in forces.items() if math.isinf(force)]:
        findings.append(Finding("failed", f"at a change point the reactions at {listed(unbounded)} have no bound"))
    peaks, means = (Frozen((name, of(scan, name)) for name in model.drives) for of in (peak_effort, rms_effort))
    return Design(
        design.dimensions,
        design.speed,
        peak_forces=Frozen(forces),
        peak_torque=next(iter(peaks.values())) if is_cranked else None,
        rms_torque=next(iter(means.values())) if is_cranked else None,
        peak_efforts=peaks,
        rms_efforts=means,
        growth=tuple(it for it in (changes_between(scan, grown) if grown else ()) if it.kind == "force" or is_cranked),
        min_diameters=Frozen((name, pin.min_diameter) for name, pin in pins.items()),
        diameters=Frozen((name, pin.diameter) for name, pin in pins.items()),
        ranges=Frozen((name, output_range(scan, output)) for name, output in model.outputs.items()),
        warnings=tuple(each.text for each in findings if each.kind == "warning"),
        failures=tuple(each.text for each in findings if each.kind == "failed"),
    )


def left_open(nominal: Nominal, design: Design) -> list[Finding]:
    """What the verdict on a solved design does not check, and what it assumes."""
    model = _built(nominal, design)
    cycle = analyze(_on_the_nominal_assembly(nominal, model, design.dimensions), positions=1)
    findings = judge(cycle, size_pins(cycle.model, cycle), second_opinion=())
    return [each for each in findings if each.kind in ("not checked", "assumed")]


def _on_the_nominal_assembly(nominal: Nominal, model: Model, dimensions: Mapping[str, float]) -> Model:
    """The model with an exact [assembly], so that whatever solves it, the check too, takes the right one.

    The file's rough positions will not do: at other dimensions they may lie nearer to another assembly.
    """
    wanted = prepare_like(model, _followed(nominal, model, dimensions))
    state, bodies = wanted.start.state, wanted.chain.bodies
    angles = Frozen((link, float(state["angle"][bodies[link]])) for link in model.links if link != model.drive.link)
    places = {name: complex(wanted.chain.positions(state, at)) for name, at in model.anchors.items()}
    points = Frozen((name, (at.real, at.imag)) for name, at in places.items() if name not in model.ground)
    model = replace(model, assembly=Assembly(model.drive.start_angle, points, angles))
    if not np.allclose(prepare(model).start.state["turn"], state["turn"], rtol=0, atol=1e-6):
        raise AssemblyError("the nominal model's assembly cannot be told from another one")
    return model


def _has_only_dyads(chain: Chain) -> bool:
    return all(len(group.links) == 2 or group.is_crank for group in chain.groups)


def _followed(nominal: Nominal, model: Model, dimensions: Mapping[str, float]) -> Pose:
    """The nominal pose, carried along as the dimensions change.

    A dyad's two closures differ in a sign, but a larger group has several of each sign, and one long step
    could land on the wrong one.
    """
    chain = build_chain(model)
    if _has_only_dyads(chain):
        try:
            return assembly_like(chain, nominal.pose)
        except AssemblyError:
            if all(group.is_pin_dyad or group.is_crank for group in chain.groups):
                raise
    start = {name: nominal.model.dimensions[name].value for name in dimensions}
    pose, done, step = nominal.pose, 0.0, 1.0
    while done < 1:
        share = min(done + step, 1.0)
        between = {name: start[name] + share * (value - start[name]) for name, value in dimensions.items()}
        try:
            found = assembly_like(chain if share == 1 else build_chain(vary(nominal.model, dimensions=between)), pose)
        except KinetostatError:
            found = None
        if found is not None and np.abs(found.state["turn"] - pose.state["turn"]).max() <= _LONGEST_TURN:
            pose, done, step = found, share, 2 * (share - done)
        elif (step := (share - done) / 2) < _SHORTEST_STEP:
            raise AssemblyError(
                f"the nominal model's assembly ceases to close {100 * done:.0f} % of the way to these dimensions"
            )
    return pose
