"""The plots of a solution."""

from __future__ import annotations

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
from ..showing.charts import CRANK_ANGLE, SWING_PHASE, Chart, Curve
from .tables import named_forces

_CURVE_POINTS = 721
_DOTS = 36
_LIVES = np.linspace(0.05, 2, 80)  # as shares of the life asked for
_CURVES_A_CHART = 10
_MOST_CHARTS_OF_A_KIND = 24


def smooth_cycle(cycle: Cycle) -> Cycle:
    """The cycle at enough positions for curves, with both its ends."""
    return analyze(cycle.model, phases=np.linspace(0, last_phase(cycle.model.drive), _CURVE_POINTS))


def abscissa(cycle: Cycle, solution: Solution | None = None) -> tuple[str, Array]:
    """The label and values of the x axis for a smooth cycle, or for another `solution` at equal steps."""
    angles = (solution or cycle).crank_angle
    if not cycle.model.drive.harmonic:
        return CRANK_ANGLE, np.degrees(angles)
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

    def compared(title: str, unit: str, exact: Array, measured: Array | None) -> Chart:
        curves = [Curve("analytic", x, exact)]
        if simulation and measured is not None:
            every = max(len(measured) // _DOTS, 1)
            curves.append(
                Curve(
                    engine_title(simulation.engine), abscissa(smooth, simulation)[1][::every], measured[::every], "dots"
                )
            )
        return Chart(title, label, unit, curves, "crank")

    forces, measured = named_forces(smooth), named_forces(simulation) if simulation else {}
    reactions = [
        compared(name, "force (N)", np.hypot(*force.T), np.hypot(*measured[name].T) if measured else None)
        for name, force in islice(forces.items(), _MOST_CHARTS_OF_A_KIND)
    ]
    reactions += [
        compared(
            f"{name}, moment",
            "moment (N·m)",
            joint.moment,
            simulation.joints[name].moment if simulation else None,
        )
        for name, joint in smooth.joints.items()
        if joint.moment is not None and joint.peak_moment and joint.peak_moment > 1e-9 * smooth.drive.peak_torque
    ]
    polar = (
        Chart(name, "Fx (N)", "Fy (N)", [Curve("", *force.T)], "polar")
        for name, force in islice(forces.items(), _MOST_CHARTS_OF_A_KIND)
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
            (
                "drive-torque",
                compared(
                    "Drive torque",
                    "torque (N·m)",
                    smooth.drive.torque,
                    simulation.drive.torque if simulation else None,
                ),
            ),
            *over_cycle("drive-shaking-force", "Shaking force", "force (N)", components),
            *over_cycle(
                "drive-shaking-moment",
                "Shaking moment about the crank's pivot",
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
            {n: k.angular_acceleration for n, k in links.items()},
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
