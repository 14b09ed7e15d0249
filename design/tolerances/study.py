"""How far a point or an output strays when the links are made to their tolerances."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...analysis.display import Plottable
from ...analysis.kinematics.mechanism import Batch, Mechanism, prepare
from ...analysis.kinematics.phases import equal_phases
from ...analysis.results import Array, Peak, read_only
from ...models import KinetostatError, Model, ModelError
from ...models.base.errors import unknown
from ...models.base.frozen import Frozen
from ...models.base.iso286 import grade_tolerance
from ...models.base.limits import MAX_MAGNITUDE, require_count
from ...models.files.dimension_uses import quantities_of, written_points
from ...models.files.loading import naming_file
from .measurand import Measurand, gauge_of, measured_on
from .sensitivity import Sensitivity, bores_of
from .stack import Stack, Stacker
from .strokes import Figure, figures_of
from .trials import DISTRIBUTIONS, MonteCarlo, corner_warnings, monte_carlo

_MOST_POSITIONS = 10_000
_MOST_SAMPLES = 100_000
_MOST_NAMED = 8

Components = Mapping[str, Array]


class Share(NamedTuple):
    """A dimension's ± `tolerance`, the `peak` error that it alone gives, and its `share` (0 to 1).

    The share is that of the sum of squares, where the sum is largest.
    """

    tolerance: float
    grade: str | None
    peak: float
    share: float


@dataclass(frozen=True, eq=False)
class ToleranceStudy(Plottable):
    """The error of the point or output called `name`, in its `unit`, m or rad, at n crank angles.

    `sensitivities` and `contributions` (sensitivity × tolerance) are (n, 2) for a point and (n, 1) for an output.
    `sums` holds "worst_case" and "rss", and with play also "clearance", "any_play", "total_worst_case" and
    "total_rss". Each maps "x", "y" and "radial", or an output's "value", to (n,); `peaks` holds theirs over the
    whole cycle. `shares` is ranked. `clearances` are diametral, and `clearance_shift` is the signed error that
    they give. `exact` names the dimensions that matter but have no tolerance. `figures` holds the errors of an
    output's "stroke", "maximum" and "minimum". `assumptions` say what else was taken as perfect.
    """

    name: str
    unit: str
    crank_angle: Array
    sensitivities: Mapping[str, Array]
    contributions: Mapping[str, Array]
    sums: Mapping[str, Components]
    peaks: Mapping[str, Mapping[str, Peak]]
    shares: Mapping[str, Share]
    exact: tuple[str, ...]
    clearances: Mapping[str, float]
    clearance_shift: Array
    monte_carlo: MonteCarlo | None
    warnings: tuple[str, ...]
    model: Model = field(repr=False)
    figures: Mapping[str, Figure] = field(default_factory=Frozen)
    assumptions: tuple[str, ...] = ()

    @property
    def worst_case(self) -> Components:
        """The largest error of any linkage within the tolerances, to first order and without play."""
        return self.sums["worst_case"]

    @property
    def rss(self) -> Components:
        """The root of the sum of the contributions' squares."""
        return self.sums["rss"]


def tolerance(
    model: Model,
    *,
    point: str | None = None,
    output: str | None = None,
    positions: int = 360,
    grade: str | None = None,
    tolerances: Mapping[str, float | str] | None = None,
    clearance: float | None = None,
    samples: int = 1000,
    seed: int = 0,
    distribution: str = "normal",
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> ToleranceStudy:
    """The error of a `point` or an `output` at the crank angles of `analyze(model, positions)`.

    An ISO 286 `grade` replaces the tolerance of every named length, and `tolerances` (± m or rad, or grades) those
    that it names. A diametral `clearance` (m) replaces that of every pin. No `samples` means no Monte Carlo;
    its `distribution` is "normal", with the limits at 3σ, or "uniform".
    """
    measurand = gauge_of(model, point, output)
    require_count("the number of positions", positions, 1, _MOST_POSITIONS)
    require_count("the seed", seed, 0, 2**63)
    if samples != 0:
        require_count("the number of samples, unless it is 0,", samples, 2, _MOST_SAMPLES)
    if distribution not in DISTRIBUTIONS:
        raise unknown("distribution", distribution, DISTRIBUTIONS)
    limits = limits_of(model, grade, tolerances or {})
    stacker, exact = stacker_for(model, measurand, list(limits), clearance)
    if not (limits or stacker.sensitivity.bores):
        raise ModelError(
            "no dimension has a tolerance. Under [dimensions] write name = { value = 50, tolerance = 0.012 } or "
            'tolerance = "IT7" and use the name in the points, or give every named length one grade (--grade IT7)',
            file=model.file,
        )
    widths, scan = np.array([width for width, _ in limits.values()]), stacker.scan
    asked = scan.solve(equal_phases(model.drive, positions))
    stack, angles = stacker.at(asked), read_only(asked.crank[0].copy())
    sums = _sums(stack, widths)

    def signals(batch: Batch) -> Array:
        at = stacker.at(batch)
        return np.hstack([*_sums(at, widths).values(), np.abs(at.rates) * widths])

    tops = scan.maxima(signals)
    peaks = Frozen((key, stacker.named_peaks(tops[3 * k : 3 * k + 3])) for k, key in enumerate(sums))
    warnings = [*scan.mechanism.warnings, *play_warnings(stacker)]
    trials = None
    if limits:
        warnings += corner_warnings(stacker, widths, peaks["worst_case"])
    if limits and samples:
        trials = monte_carlo(stacker, widths, angles, samples, seed, distribution, scheduler, progress, warnings)
    rates = dict(zip(limits, measurand.split(stack.rates.T), strict=True))
    return ToleranceStudy(
        measurand.name,
        measurand.unit,
        angles,
        Frozen((name, read_only(rate)) for name, rate in rates.items()),
        Frozen((name, read_only(rate * limits[name][0])) for name, rate in rates.items()),
        Frozen((key, stacker.named(read_only(columns))) for key, columns in sums.items()),
        peaks,
        _ranked(stacker, limits, peaks["rss"][measurand.components[-1]].angle, tops[3 * len(sums) :]),
        exact,
        Frozen((bore.joint, 2 * bore.play) for bore in stacker.sensitivity.bores),
        read_only(measurand.split(stack.shift)),
        trials,
        (*warnings, *exact_warnings(exact), *_ideal_genevas(model)),
        model,
        figures_of(stacker, measurand.output, widths) if measurand.output else Frozen(),
        tuple(_assumptions(stacker)),
    )


def limits_of(model: Model, grade: str | None, given: Mapping[str, float | str]) -> dict[str, tuple[float, str | None]]:
    """The ± tolerance and the grade of each dimension that has one."""
    dimensions = model.dimensions
    limits = {name: (each.tolerance, each.grade) for name, each in dimensions.items() if each.tolerance is not None}
    graded = {name: grade for name, each in dimensions.items() if each.kind == "length" and grade is not None}
    with naming_file(model.file):
        if grade is not None and not graded:
            raise ModelError("a grade applies to the lengths named under [dimensions], and there are none")
        for name, limit in {**graded, **given}.items():
            if name not in dimensions:
                raise unknown("dimension", name, dimensions)
            if not isinstance(limit, str):
                limits[name] = (require_size(f"the tolerance of {name}", limit), None)
            elif dimensions[name].kind == "angle":
                raise ModelError(f"an ISO 286 grade applies to a length, and {name} is an angle")
            else:
                limit = limit.strip().upper()
                limits[name] = (grade_tolerance(limit, dimensions[name].value), limit)
    return {name: limits[name] for name in dimensions if name in limits}


def require_size(what: str, value: float) -> float:
    """Refuse a `value` that is negative or not finite."""
    if not 0 <= value <= MAX_MAGNITUDE:
        raise KinetostatError(f"{what} must be a finite number, and not negative", value=value)
    return float(value)


def _tolerant(model: Model) -> Mechanism:
    """The mechanism, unless it only works because its lengths are exact."""
    mechanism = prepare(model)
    if redundant := [group for group in mechanism.chain.groups if group.is_redundant]:
        cause = (
            f"the {redundant[0]} has a redundant link or joint, so any error of length jams it, unless clearance or "
            "stiffness takes that up. Leave out the redundant one to study the rest"
        )
    elif mechanism.passed:
        cause = (
            f"the {mechanism.passed[0].group} passes a change point at "
            f"{mechanism.chain.where(mechanism.change_points[0])}, where any error of length jams it or flips it into "
            "another assembly. Study a swing that keeps clear of that position"
        )
    else:
        return mechanism
    raise ModelError(f"its position error has no figure: {cause}", file=model.file)


def stacker_for(
    model: Model, measurand: Measurand, names: list[str], clearance: float | None
) -> tuple[Stacker, tuple[str, ...]]:
    """The stacker of the dimensions called `names`, and the other dimensions that move the measurand."""
    if clearance is not None:
        require_size("the clearance", clearance)
    mechanism = _tolerant(model)
    stacker = Stacker(Sensitivity(mechanism, measurand, names, bores_of(model, clearance)))
    return stacker, moving(model, measurand, [name for name in model.dimensions if name not in names])


def moving(model: Model, measurand: Measurand, names: list[str]) -> tuple[str, ...]:
    """Those of the dimensions on which the measurand depends."""
    mechanism = _tolerant(model)
    size = mechanism.program.size

    def matters(name: str) -> bool:
        try:
            rates = Sensitivity(mechanism, measurand, [name], []).at(mechanism.knots)[0]
        except ModelError:
            return True
        scale = (size if measurand.unit == "m" else 1) / (size if model.dimensions[name].kind == "length" else 1)
        return bool(np.abs(rates).max() > 1e-7 * scale)

    return tuple(filter(matters, names))


def exact_warnings(exact: tuple[str, ...]) -> list[str]:
    """Say which dimensions add nothing to the error only because they have no tolerance."""
    return [f"these dimensions matter but have no tolerance, and count as exact: {', '.join(exact)}"] if exact else []


def _ideal_genevas(model: Model) -> Iterator[str]:
    for gear in model.gears.values():
        if gear.kind == "geneva":
            yield (
                f"gears.{gear.name}: the wheel is taken to follow the ideal law. Errors in the radius of {gear.pin} "
                f"and in the distance from {gear.centres[0]} to {gear.centres[1]} turn a real one while it moves, and "
                "that is missing from these figures"
            )


def _assumptions(stacker: Stacker) -> Iterator[str]:
    """What is taken as perfect because the file gives no way to tell."""
    model, sensitivity = stacker.scan.mechanism.chain.model, stacker.sensitivity
    used = {*model.pins, *sensitivity.measurand.points, *(slider.point for slider in model.sliders.values())}
    plain = [
        f"{name} of '{body}'"
        for body, points in written_points(model).items()
        for name in points
        if name in used and any(each and not isinstance(each, str) for each in quantities_of(name, points))
    ]
    among = f", among them those that place {_some(plain)}" if plain else ""
    yield f"numbers that are not named under [dimensions] count as exact{among}"
    pins = [*model.pins, *(slot.name for slot in model.sliders.values() if slot.pin)]
    if tight := [name for name in pins if all(bore.joint != name for bore in sensitivity.bores)]:
        yield f"there is no play at {_some(tight)}; give a real pin's by --clearance or under [pins]"
    if model.sliders.keys() - set(pins):
        yield "sliders have no play"
    if model.gears:
        yield "gears, belts and Geneva wheels have no backlash or error of pitch, and are timed to the file's angles"
    if model.cams:
        yield "cams have their exact profiles, but for the named dimensions in them, and rollers have no play"
    if model.drive.timed or len(model.drives) > 1:
        yield "each drive follows its motion exactly, but for the named dimensions in it"


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else "")


def play_warnings(stacker: Stacker) -> Iterator[str]:
    """Say where no reaction takes up the play, and where the error depends on a choice that the file leaves open."""
    model, measurand = stacker.scan.mechanism.chain.model, stacker.sensitivity.measurand
    for name in dict.fromkeys(bore.joint for bore in stacker.sensitivity.bores if bore.joint in model.pins):
        if (pin := model.pins[name]).carrier_is_a_guess and len(pin.bodies) > 2:
            yield f"pin {name} is taken as tight in '{pin.carrier}', with play in the others; state fixed_in"
        anchor, is_plain = measured_on(model, name)
        if name in measurand.points and not is_plain:
            yield (
                f"{name} is a pin with play, and is measured on '{anchor.body}'. To measure another of its bodies, "
                "give that one a point of its own there"
            )
    centres = {centre for gear in model.gears.values() for centre in gear.centres}
    if shafts := dict.fromkeys(bore.joint for bore in stacker.sensitivity.bores if bore.joint in centres):
        yield (
            f"play at {', '.join(shafts)} shifts the wheels, but the turn that this gives them in the mesh is left "
            "out: for gears about the shift over the pitch radius"
        )
    often = stacker.sampled.loose.mean(axis=0) > 0.01
    if loose := [bore.joint for bore, is_loose in zip(stacker.sensitivity.bores, often, strict=True) if is_loose]:
        yield (
            f"no force takes up the play at {', '.join(dict.fromkeys(loose))}, so it is counted in its worst "
            "direction. Give the links their masses and loads"
        )


def _sums(stack: Stack, widths: Array) -> dict[str, Array]:
    sums = {"worst_case": stack.worst_case(widths), "rss": stack.rss(widths)}
    if stack.loose.shape[1]:
        sums["clearance"], sums["any_play"] = stack.clearance(), stack.any_play()
        sums["total_worst_case"], sums["total_rss"] = stack.total_worst_case(widths), stack.total_rss(widths)
    return sums


def _ranked(
    stacker: Stacker, limits: Mapping[str, tuple[float, str | None]], angle: float, peaks: list[Peak]
) -> Mapping[str, Share]:
    rates = stacker.at(stacker.scan.mechanism.solve(angle)).rates[0]
    squares = np.abs(rates * [width for width, _ in limits.values()]) ** 2
    shares = (
        (name, Share(*limit, peak.value, float(square / (squares.sum() or 1.0))))
        for (name, limit), peak, square in zip(limits.items(), peaks, squares, strict=True)
    )
    return Frozen(sorted(shares, key=lambda item: -item[1].share))
