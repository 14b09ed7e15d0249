"""What `balance` shows: the counterweights, what they gain and what they cost."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....analysis import analyze
from ....analysis.dynamics.scope import has_one_crank
from ....design.counterweights.study import Balance, BalanceState
from ....design.verdict import judge
from ....models import KinetostatError, Model
from ....sim.engines import title
from ....sim.shaking_check import check_shaking
from ...cycle import summary
from ...cycle.charts import abscissa, smooth_cycle
from ...cycle.documents import Document, pick
from ...showing import terminal
from ...showing.charts import Chart, Curve
from ...showing.scheme import Scheme, svg_document
from ...showing.sections import Block, Note, Plots, Section, section_of, warning_notes
from ...showing.tables import Cell, Column, Table, crank_degrees, percent
from ..outputs.view import places

_DEFAULTS = {"max_mass": "the mass of all links together", "max_radius": "the link's own reach"}


def balance_document(found: Balance) -> Document:
    """The document of `balance`."""

    def state(each: BalanceState) -> Document:
        cycle = each.cycle
        return {
            "shaking": pick(cycle.shaking, "force moment peak_force peak_moment") | pick(each, "rms_force rms_moment"),
            "joints": {name: pick(joint, "peak_force peak_moment") for name, joint in cycle.joints.items()},
            "pins": {name: pick(pin, "min_diameter diameter governed_by") for name, pin in each.pins.items()},
            "drive": pick(cycle.drive, "peak_torque rms_torque" if has_one_crank(cycle.model) else "peak_power"),
            "drives": {name: pick(drive, "peak_effort rms_effort") for name, drive in cycle.drives.items()},
        }

    keys = "mass at inertia radius angle diameter thickness at_limit"
    return pick(found, "minimise weight remaining bound") | {
        "counterweights": {name: pick(disc, keys) for name, disc in found.counterweights.items()},
        "limits": {name: pick(room, "pivot hub max_mass max_radius defaults") for name, room in found.limits.items()},
        **places(found.model, found.before.cycle.crank_angle),
        "before": state(found.before),
        "after": state(found.after),
    }


@section_of.register(Balance)
def balance_section(found: Balance, *more_blocks: Block) -> Section:
    """The counterweights and the machine before and after, with plots. `more_blocks` hold the verdict."""
    tables = {"counterweights": _weights_table(found), "shaking": _shaking_table(found), "joints": _joint_table(found)}
    mix = f"mix of shaking force and moment, with the moment weighted {found.weight:g},"
    aim = mix if found.minimise == "mix" else f"shaking {found.minimise}"
    blocks: list[Block] = [
        *warning_notes(found.warnings),
        *([f"The RMS {aim} falls to {100 * found.remaining:.1f} % of what it was."] if found.counterweights else []),
        tables["counterweights"],
        "Each weight is a steel disc, a quarter as thick as it is wide; angles are from its link's x axis.",
        *_default_lines(found),
        tables["shaking"],
        tables["joints"],
        *summary.endurance_tables(found.after.pins),
        *(more_blocks or judge(found.after.cycle, found.after.pins)),
        Plots(_charts(found)),
        Plots({"scheme": _scheme(found)}),
    ]
    return Section("Balance", blocks, tables)


def frame_check(found: Balance, engine: str | None = None) -> tuple[list[Block], Document]:
    """The engine's shaking before and after, and whether it agrees with the analysis."""
    try:
        with terminal.progress("Simulating the frame") as advance:
            check = check_shaking([found.before.cycle, found.after.cycle], advance, engine)
    except KinetostatError as error:
        return [Note("not checked", f"the shaking, in an engine: {error.cause}")], {}
    name, (forces, moments) = title(check.engine), zip(*check.peaks, strict=True)
    columns = Column(f"on {name}'s frame"), Column("unit"), Column("before", "", ".5g"), Column("after", "", ".5g")
    verdict = (
        f"{name}'s frame reactions, without weight and loads, {'agree' if check.passed else 'DO NOT AGREE'} with the "
        f"shaking: worst difference {percent(check.worst_error)} % of a peak ({100 * check.tolerance:g} % allowed)."
    )
    rows: list[list[Cell]] = [["peak force", "N", *forces], ["peak moment", "N·m", *moments]]
    blocks: list[Block] = [
        Table(f"Measured at {len(found.before.cycle.crank_angle)} positions", columns, rows),
        Note("passed" if check.passed else "failed", verdict),
        *warning_notes(check.warnings),
    ]
    measured = {
        when: {"peak_force": force, "peak_moment": moment}
        for when, (force, moment) in zip(("before", "after"), check.peaks, strict=True)
    }
    return blocks, {"frame_check": measured | pick(check, "passed worst_error tolerance engine")}


def _default_lines(found: Balance) -> Iterator[Note]:
    for key, words in _DEFAULTS.items():
        kind, show = "mass" if key == "max_mass" else "length", found.model.units.show
        rooms = found.limits.items()
        if limits := [f"{name} {show(getattr(room, key), kind)}" for name, room in rooms if key in room.defaults]:
            yield Note("assumed", f"Default used: --{key.replace('_', '-')} is {words} ({', '.join(limits)}).")


def _weights_table(found: Balance) -> Table:
    rows: list[list[Cell]] = []
    for name, room in found.limits.items():
        if (disc := found.counterweights.get(name)) is None:
            rows.append([name, 0.0, *[None] * 6])
            continue
        unit = found.model.units.shown_in("length")[1]
        hub = room.pivot or f"[{room.hub[0] / unit:z.4g}, {room.hub[1] / unit:z.4g}]"
        limits = ", ".join(key.removeprefix("max_") for key in disc.at_limit)
        rows.append(
            [
                name,
                disc.mass,
                disc.radius * 1e3,
                hub,
                crank_degrees(disc.angle),
                disc.diameter * 1e3,
                disc.thickness * 1e3,
                limits,
            ]
        )
    place = Column("radius", "mm", ".2f"), Column("from"), Column("angle", "°", ".2f")
    columns = (
        Column("weight on"),
        Column("mass", "kg", ".5g"),
        *place,
        Column("diameter", "mm", ".1f"),
        Column("thickness", "mm", ".1f"),
        Column("at limit"),
    )
    return Table("", columns, rows)


def _change(before: float, after: float) -> float | None:
    """In per cent; a rise from next to nothing has no telling size."""
    return 100 * (after / before - 1) if math.inf > before > 1e-6 * after else None


def _effort(model: Model, drive: str) -> tuple[str, str]:
    """What a drive's effort is called, and its unit."""
    kind, unit = ("torque", "N·m") if model.drives[drive].turns else ("force", "N")
    return "drive torque" if has_one_crank(model) else f"{kind} of {drive}", unit


def _shaking_table(found: Balance) -> Table:
    def figures(state: BalanceState) -> dict[tuple[str, str], float]:
        cycle = state.cycle
        return {
            ("shaking force, peak", "N"): cycle.shaking.peak_force,
            ("shaking force, RMS", "N"): state.rms_force,
            ("shaking moment, peak", "N·m"): cycle.shaking.peak_moment,
            ("shaking moment, RMS", "N·m"): state.rms_moment,
            **{
                (f"{words}, {measure}", unit): value
                for name, drive in cycle.drives.items()
                for words, unit in [_effort(cycle.model, name)]
                for measure, value in (("peak", drive.peak_effort), ("RMS", drive.rms_effort))
            },
            ("moving mass", "kg"): sum(link.mass for link in cycle.model.links.values()),
        }

    before, after = figures(found.before), figures(found.after)
    rows: list[list[Cell]] = [[*key, old, after[key], _change(old, after[key])] for key, old in before.items()]
    pair = Column("before", "", "digits"), Column("after", "", "digits")
    return Table("", (Column("figure"), Column("unit"), *pair, Column("change", "%", "+z.1f")), rows)


def _joint_table(found: Balance) -> Table:
    rows: list[list[Cell]] = []
    for name, joint in found.before.cycle.joints.items():
        forces = joint.peak_force, found.after.cycle.joints[name].peak_force
        pins = [state.pins.get(name) for state in (found.before, found.after)]
        rows.append([name, *forces, _change(*forces), *(pin.diameter * 1e3 if pin else None for pin in pins)])
    peaks = Column("peak before", "N", "digits"), Column("peak after", "N", "digits"), Column("change", "%", "+z.1f")
    return Table("", (Column("joint"), *peaks, Column("pin before", "mm", "g"), Column("pin after", "mm", "g")), rows)


def _charts(found: Balance) -> dict[str, Chart]:
    cycles = {"before": smooth_cycle(found.before.cycle), "after": smooth_cycle(found.after.cycle)}
    label, x = abscissa(cycles["before"])
    polar = [Curve(when, *cycle.shaking.force.T) for when, cycle in cycles.items()]
    forces = [Curve(when, x, np.hypot(*cycle.shaking.force.T)) for when, cycle in cycles.items()]
    moments = [Curve(when, x, cycle.shaking.moment) for when, cycle in cycles.items()]
    about = "the origin" if found.model.drive.timed else "the crank's pivot"
    charts = {
        "shaking-polar": Chart("Shaking force in the frame's axes", "Fx (N)", "Fy (N)", polar, "polar"),
        "shaking-force": Chart("Shaking force", label, "force (N)", forces, "crank"),
        "shaking-moment": Chart(f"Shaking moment about {about}", label, "moment (N·m)", moments, "crank"),
    }
    for number, (name, drive) in enumerate(found.model.drives.items(), 1):
        (words, unit), kind = _effort(found.model, name), "torque" if drive.turns else "force"
        efforts = [Curve(when, x, cycle.drives[name].effort) for when, cycle in cycles.items()]
        key = "drive-torque" if has_one_crank(found.model) else f"drive-{number}"
        charts[key] = Chart(words[0].upper() + words[1:], label, f"{kind} ({unit})", efforts, "crank")
    return charts


def _scheme(found: Balance) -> str:
    scheme = Scheme.of(found.model, analyze(found.model, 90), (520, 520))
    picture = f'<g transform="translate(130,0)">{scheme.frame()}{scheme.paths()}{scheme.pose(0)}</g>'
    height = max(scheme.height, 20 * len(found.model.links) + 50)
    return svg_document(scheme.width + 140, height, [scheme.key(10 + 20j), picture])
