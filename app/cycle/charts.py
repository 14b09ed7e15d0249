"""The plots of a solution."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

import numpy as np

from ...analysis import Cycle, analyze
from ...analysis.kinematics.phases import last_phase
from ...analysis.results import Array, Solution
from ...design import PinSize, size_pins
from ...models.linkage.colours import link_colours
from ...sim import Simulation
from ...sim.engines import title as engine_title
from ..showing.axis import Axis
from ..showing.charts import SWING_PHASE, Chart, Curve
from .drives import effort_name, efforts, has_one_crank, measures
from .poles import for_a_chart
from .tables import named_forces, named_reactions

_STEPS_A_TURN = 720
_MOST_TURNS_IN_FINE_STEPS = 8
_DOTS = 36
_LIVES = np.linspace(0.05, 2, 80)  # as shares of the life asked for
_CURVES_A_CHART = 10
_MOST_CHARTS_OF_A_KIND = 24


def smooth_cycle(cycle: Cycle) -> Cycle:
    """The cycle at enough positions for curves, with both its ends."""
    drive = cycle.model.drive
    steps = _STEPS_A_TURN * min(drive.turns, _MOST_TURNS_IN_FINE_STEPS)
    return analyze(cycle.model, phases=np.linspace(0, last_phase(drive), steps + 1))


def abscissa(cycle: Cycle, solution: Solution | None = None) -> tuple[str, Array]:
    """The label and values of the x axis for a smooth cycle, or for another `solution` at equal steps."""
    angles = (solution or cycle).crank_angle
    if not cycle.model.drive.harmonic:
        axis = Axis(cycle.model.drive)
        return axis.label, axis.values(angles)
    return SWING_PHASE, np.linspace(0, 360, len(angles), endpoint=solution is None)


def cycle_charts(cycle: Cycle, pins: Mapping[str, PinSize], simulation: Simulation | None = None) -> dict[str, Chart]:
    """The charts, by the names of their files. A name's first word is its group."""
    smooth = smooth_cycle(cycle)
    label, x = abscissa(smooth)

    def over_cycle(name: str, title: str, unit: str, series: Mapping[str, Array]) -> Iterator[tuple[str, Chart]]:
        colours = link_colours(cycle.model) if name.startswith("motion-ang") else {}
        curves = [Curve(text, x, values, colour=colours.get(text)) for text, values in series.items()]
        for part, first in enumerate(range(0, len(curves), _CURVES_A_CHART)):
            chart = Chart(title, label, unit, curves[first : first + _CURVES_A_CHART], "crank")
            yield f"{name}-{part + 1}" if part else name, chart

    def compared(title: str, unit: str, exact: Array, measured: Array | None, peak: float | None = None) -> Chart:
        curves = [Curve("analytic", x, for_a_chart(smooth, exact, peak))]
        if simulation and measured is not None:
            every, dots = max(len(measured) // _DOTS, 1), for_a_chart(smooth, measured, peak, simulation)
            curves.append(
                Curve(engine_title(simulation.engine), abscissa(smooth, simulation)[1][::every], dots[::every], "dots")
            )
        return Chart(title + (": no bound in the gaps" if peak == math.inf else ""), label, unit, curves, "crank")

    def drives() -> Iterator[tuple[str, Chart]]:
        measured = efforts(model, simulation) if simulation else {}
        for number, (name, duty) in enumerate(islice(smooth.drives.items(), _MOST_CHARTS_OF_A_KIND), 1):
            kind = measures(model.drives[name])
            unit = f"{kind.effort} ({kind.effort_unit})"
            if has_one_crank(model):
                yield "drive-torque", compared("Drive torque", unit, duty.effort, measured.get(name))
                continue
            yield f"drive-effort-{number}", compared(effort_name(model, name), unit, duty.effort, measured.get(name))
            others = [("power", "power", "W", duty.power)]
            if len(model.drives[name].curve.knots):  # a steady one's are straight lines
                others.append(("position", kind.position, kind.position_unit, kind.scale * duty.position))
                others.append(("speed", "speed", kind.speed_unit, duty.velocity))
            for key, word, unit, values in others:
                yield f"drive-{key}-{number}", compared(f"{name}: {word}", f"{word} ({unit})", values, None)

    model, forces = cycle.model, dict(islice(named_reactions(smooth).items(), _MOST_CHARTS_OF_A_KIND))
    measured = {name: np.hypot(*force.T) for name, force in named_forces(simulation).items()} if simulation else {}
    reactions = [
        compared(name, "force (N)", np.hypot(*each.force.T), measured.get(name), each.peak_force)
        for name, each in forces.items()
    ]
    reactions += [
        compared(
            f"{name}, moment",
            "moment (N·m)",
            joint.moment,
            simulation.joints[name].moment if simulation else None,
            joint.peak_moment,
        )
        for name, joint in smooth.joints.items()
        if joint.moment is not None and joint.peak_moment and joint.peak_moment > 1e-9 * smooth.drive.peak_torque
    ]
    polar = (
        Chart(name, "Fx (N)", "Fy (N)", [Curve("", *for_a_chart(smooth, each.force, each.peak_force).T)], "polar")
        for name, each in forces.items()
    )
    sized = {name: pin for name, pin in size_pins(cycle.model, smooth).items() if name == pin.joints[0]}
    required = {name: pin.required * 1e3 for name, pin in sized.items()}
    fibres = {name: pin.fatigue.stress / 1e6 for name, pin in sized.items() if pin.fatigue}
    ratings = [
        Curve(name if len(pin.bearings) == 1 else f"{name}, {body}", bearing.life / 3600 * _LIVES, needed)
        for name, pin in sized.items()
        for body, bearing in pin.bearings.items()
        for needed in [bearing.dynamic_rating * _LIVES ** (1 / bearing.exponent)]
    ]
    lives = Chart("Dynamic load rating for a life", "life (h)", "C (N)", ratings[:_CURVES_A_CHART])
    shaking = smooth.shaking
    components = {"x": shaking.force[:, 0], "y": shaking.force[:, 1], "magnitude": np.hypot(*shaking.force.T)}
    return dict(
        [
            *(chart for row in _motion(smooth) for chart in over_cycle(*row)),
            *_numbered("reaction", reactions),
            *_numbered("polar", polar),
            *over_cycle("pins-diameter", "Required diameter", "diameter (mm)", required),
            *over_cycle("pins-fatigue", "Bending stress of the worst fibre", "stress (MPa)", fibres),
            *([("pins-bearings", lives)] if ratings else []),
            *drives(),
            *over_cycle("drive-shaking-force", "Shaking force", "force (N)", components),
            *over_cycle(
                "drive-shaking-moment",
                "Shaking moment about the " + ("frame's origin" if model.drive.timed else "crank's pivot"),
                "moment (N·m)",
                {"": shaking.moment},
            ),
        ]
    )


def _numbered(group: str, charts: Iterable[Chart]) -> Iterator[tuple[str, Chart]]:
    return ((f"{group}-{number}", chart) for number, chart in enumerate(charts, 1))


def _motion(cycle: Cycle) -> Iterator[tuple[str, str, str, dict[str, Array]]]:
    model = cycle.model
    links = {name: link for name, link in cycle.links.items() if name != model.drive.link} or cycle.links
    points = {name: point for name, point in cycle.points.items() if name not in model.ground}
    # Links that turn steadily would be drawn as the rounding at a change point, magnified.
    noise = 1e-7 * max(np.abs(link.angular_velocity).max() for link in links.values()) ** 2
    for name, title, unit, series in (
        (
            "angle",
            "Turn of the links from the start",
            "angle (°)",
            {n: np.degrees(k.angle - k.angle[0]) for n, k in links.items()},
        ),
        (
            "angular-velocity",
            "Angular velocity",
            "ω (rad/s)",
            {n: k.angular_velocity for n, k in links.items()},
        ),
        (
            "angular-acceleration",
            "Angular acceleration",
            "ε (rad/s²)",
            {n: k.angular_acceleration * (np.abs(k.angular_acceleration).max() > noise) for n, k in links.items()},
        ),
        (
            "displacement",
            "Distance of the points from the start",
            "distance (mm)",
            {n: 1e3 * np.hypot(*(p.position - p.position[0]).T) for n, p in points.items()},
        ),
        (
            "speed",
            "Speed of the points",
            "speed (m/s)",
            {n: np.hypot(*p.velocity.T) for n, p in points.items()},
        ),
        (
            "acceleration",
            "Acceleration of the points",
            "acceleration (m/s²)",
            {n: np.hypot(*p.acceleration.T) for n, p in points.items()},
        ),
    ):
        yield f"motion-{name}", title, unit, series
