"""What `synthesize` shows: the design before and after."""

from __future__ import annotations

from collections.abc import Iterator

from ....analysis import analyze, outputs
from ....analysis.kinematics.mechanism import prepare
from ....design.synthesis.designs import Design
from ....design.synthesis.goals import Goal, Trial
from ....design.synthesis.study import Synthesis
from ...cycle.documents import Document, pick
from ...showing.axis import Axis
from ...showing.charts import Chart, Curve
from ...showing.scheme import Scheme, label, svg_document
from ...showing.sections import Block, Note, Plots, Section, section_of, warning_notes
from ...showing.tables import Cell, Column, Table
from ..outputs.view import figures_table, output_charts, phase_label, unit_of
from .figures import design_document, peak_words
from .front_view import FrontModels, front_blocks

_PLOT_STEPS = 360


def synthesis_document(found: Synthesis) -> Document:
    """The document of `synthesize`."""
    return {
        "goals": [pick(goal, "kind subject within firm") for goal in found.task.goals],
        "limits": found.task.limits,
        "before": found.before and design_document(found.before),
        "after": design_document(found.after),
        "assumptions": found.assumptions,
    }


def _designs(found: Synthesis) -> dict[str, Design]:
    return {"after": found.after} | ({"before": found.before} if found.before else {})


@section_of.register(Synthesis)
def synthesis_section(found: Synthesis, *checks: Block, front: FrontModels | None = None) -> Section:
    """The variables, goals and limits before and after, with plots. `checks` are the verdict on the new model."""
    task, before, after = found.task, found.before, found.after
    failures = [Note("failed", text) for text in (*found.broken_limits, *found.missed_goals)]
    variables: list[list[Cell]] = []
    for name, each in task.variables.items():
        size, unit = unit_of("rad" if each.is_angle else "m")
        value, near = after.values[name], 1e-3 * (each.high - each.low)
        bound = "at its bound" if min(value - each.low, each.high - value) < near else ""
        variables.append([name, unit, *(size * v for v in (each.start, value, each.low, each.high)), bound])
    results: list[list[Cell]] = [
        [
            f"{goal.words}: {'band' if goal.kind == 'dwell' else 'error'}{', firm' * goal.firm}",
            unit,
            before.errors[n] * size if before else None,
            after.errors[n] * size,
            goal.within * size,
        ]
        for n, goal in enumerate(task.goals)
        for size, unit in [unit_of(goal.unit)]
    ]
    results += [
        [
            words,
            unit,
            before.peaks[name].value * size if before else None,
            after.peaks[name].value * size,
            limit and limit * size,
        ]
        for name in after.peaks
        for words, size, unit in [peak_words(task.model, name)]
        for limit in [task.limits.get(name)]
    ]
    pair = Column("unit"), Column("before", "", ".5g"), Column("after", "", ".5g")
    bounds = Column("from", "", "g"), Column("to", "", "g"), Column("")
    tables = {
        "dimensions": Table(
            "", (Column("varied"), pair[0], *(c._replace(style=".7g") for c in pair[1:]), *bounds), variables
        ),
        "goals": Table("", (Column("goal or limit"), *pair, Column("allowed", "", "g")), results),
    }
    blocks: list[Block] = [
        *failures,
        *checks,
        *(Note("assumed", text) for text in found.assumptions),
        *warning_notes([*found.warnings, *analyze(after.model, 1).warnings]),
        *([] if before else ["The model as it was cannot be driven through its cycle."]),
        *(
            []
            if failures
            else ["The dimensions below reach the task's goals and limits; that is no check of strength."]
        ),
        *tables.values(),
    ]
    charts = {f"goal-{n}": chart for n, goal in enumerate(task.goals, 1) for chart in _goal_chart(found, goal)}
    if after.model.outputs:
        laws = {of: outputs(design.model) for of, design in _designs(found).items()}
        blocks.append(figures_table({f"{name}, {of}": laws[of][name] for name in laws["after"] for of in laws}))
        charts |= output_charts({name: {of: laws[of][name] for of in laws} for name in laws["after"]})
    trade_offs, data = front_blocks(found, front)
    pictures = Plots(charts), Plots({"schemes": _schemes(found)})
    return Section("Synthesis", [*blocks, *trade_offs, *pictures], tables | data)


def _goal_chart(found: Synthesis, goal: Goal) -> Iterator[Chart]:
    if goal.kind not in ("path", "table", "like"):
        return
    trials = {of: Trial(prepare(design.model), _PLOT_STEPS) for of, design in _designs(found).items()}
    size, unit = unit_of(goal.unit)
    if goal.kind == "path":
        paths = {of: trial.path(goal.subject) * size for of, trial in trials.items()}
        curves = [Curve(of, path.real, path.imag) for of, path in paths.items()]
        target = Curve("target", goal.target[:, 0] * size, goal.target[:, 1] * size, "dots", 2)
        yield Chart(goal.words, "x (mm)", "y (mm)", [*curves, target], "equal")
        return
    axis = Axis(found.after.model.drive)
    curves, x = [], axis.values(trials["after"].phases)
    for of, trial in trials.items():
        deviations = trial.deviations(goal)
        offset = goal.floats * (deviations.max() + deviations.min()) / 2
        curves.append(Curve(of, x, (trial.values(goal.subject) - offset) * size))
    if goal.phases is None:
        target = Curve("target", x, trials["after"].law(goal) * size, "dashed", 2)
    else:
        target = Curve("target", axis.values(goal.phases), goal.target[:, 0] * size, "dots", 2)
    yield Chart(goal.words, phase_label(axis.drive), unit, [*curves, target], "crank")


def _schemes(found: Synthesis) -> str:
    drawn, left, height = [], 0.0, 0.0
    for of, design in reversed(_designs(found).items()):
        scheme = Scheme.of(design.model, analyze(design.model, 90), (460, 480))
        title = label(10 + 18j, of, 'font-weight="bold"') + scheme.key(10 + 40j)
        picture = f'<g transform="translate(130,10)">{scheme.frame()}{scheme.paths()}{scheme.pose(0)}</g>'
        drawn.append(f'<g transform="translate({left:.0f},0)">{title}{picture}</g>')
        left, height = left + scheme.width + 140, max(height, scheme.height + 10, 20 * len(design.model.links) + 70)
    return svg_document(left, height, drawn)
