"""The front of best trade-offs: its tables and charts, and its designs as checked models."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ....design.synthesis.designs import Design, worst_error
from ....design.synthesis.front import beyond, prices
from ....design.synthesis.study import Synthesis
from ...common.new_model import NewModel
from ...cycle.documents import Document
from ...showing.charts import Chart, Curve
from ...showing.sections import Block, Note, Plots
from ...showing.tables import Cell, Column, Table
from ...showing.verdicts import verdict_document
from ..outputs.view import unit_of
from .figures import design_document, peak_words


class _Figure(NamedTuple):
    name: str
    unit: str
    of: Callable[[Design], float]


class FrontModels:
    """Each design of the front as a model under `folder`, put through the verdict."""

    def __init__(self, found: Synthesis, folder: Path, engine: str | None) -> None:
        self._found, self._folder = found, folder
        self._models = [NewModel(it.model, _place(folder, n), engine) for n, it in enumerate(found.front or (), 1)]

    def _texts(self, model: NewModel, kind: str) -> list[str]:
        return [finding.text for finding in model.findings if finding.kind == kind]

    @property
    def documents(self) -> list[Document]:
        """For each, its file and its verdict."""
        return [model.document | {"verdict": verdict_document(model.findings)} for model in self._models]

    @property
    def verdicts(self) -> list[str]:
        """For each, the worst that was found."""
        return [
            next((kind for kind in ("failed", "warning") if self._texts(model, kind)), "no fault found")
            for model in self._models
        ]

    @property
    def blocks(self) -> list[Block]:
        """Where they are, and their faults. These are offers, so one that fails does not fail the command."""
        numbers: dict[tuple[str, str], list[str]] = {}
        for n, model in enumerate(self._models, 1):
            for finding in model.findings:
                numbers.setdefault(finding, []).append(str(n))
        faults = [(kind, f"design {', '.join(of)}", text) for (kind, text), of in numbers.items()]
        return [
            *(Note("warning", f"on the front, {of} fails: {text}") for kind, of, text in faults if kind == "failed"),
            *(f"Warning for {of}: {text}" for kind, of, text in faults if kind == "warning"),
            f"The models of the front are in {self._folder / 'front'}, by number.",
        ]

    def save(self, folder: Path) -> None:
        """Write the models."""
        for n, model in enumerate(self._models, 1):
            _place(folder, n).mkdir(parents=True, exist_ok=True)
            model.save(_place(folder, n))


def _place(folder: Path, number: int) -> Path:
    return folder / "front" / str(number)


def front_document(found: Synthesis, models: FrontModels) -> list[Document]:
    """The designs of the front, by rising error."""
    return [
        design_document(design) | {"chosen": design is found.after, "exceeds": beyond(found.task, design)} | checks
        for design, checks in zip(found.front or (), models.documents, strict=True)
    ]


def front_blocks(found: Synthesis, models: FrontModels | None) -> tuple[list[Block], dict[str, Table]]:
    """What is shown of the front, and its tables by the names of their files."""
    task, front = found.task, found.front
    if front is None:
        return [], {}
    if not front:
        return [
            Note("warning", "there is no front: no design was found that keeps the firm goals and other limits")
        ], {}
    errors = [
        _Figure(f"{n + 1}: {goal.subject} {'band' if goal.kind == 'dwell' else 'error'}", unit, _error(n, size))
        for n, goal in enumerate(task.goals)
        for size, unit in [unit_of(goal.unit)]
    ]
    peaks = {name: _peak(found, name) for name in found.after.peaks}
    figures = [*errors, *peaks.values()]

    def remark(design: Design) -> str:
        over = " and ".join(peaks[name].name.removeprefix("peak ") for name in beyond(task, design))
        return "chosen" if design is found.after else over and f"over: {over}"

    rows: list[list[Cell]] = [
        [str(n), *(it.of(each) for it in figures), remark(each)] for n, each in enumerate(front, 1)
    ]
    columns = [Column("design"), *(Column(it.name, it.unit, ".4g") for it in figures), Column("limits")]
    if models:
        columns.append(Column("verdict"))
        rows = [[*row, verdict] for row, verdict in zip(rows, models.verdicts, strict=True)]
    if found.before:
        rows.append(["before", *(it.of(found.before) for it in figures), *[None] * (len(columns) - len(figures) - 1)])
    units = {name: unit_of("rad" if each.is_angle else "m") for name, each in task.variables.items()}
    sizes = Table(
        "",
        [Column("design"), *(Column(name, unit, ".7g") for name, (_, unit) in units.items())],
        [[str(n), *(it.values[name] * size for name, (size, _) in units.items())] for n, it in enumerate(front, 1)],
    )
    traded = [figure for figure, goal in zip(errors, task.goals, strict=True) if not goal.firm]
    error = _Figure("worst error over allowed", "", lambda design: worst_error(task, design))
    error = traded[0]._replace(name="error") if len(traded) == 1 else error
    force, *efforts = (peaks[name] for name in prices(found.after))
    pairs = [*((it, error) for it in (*efforts, force)), *((it, force) for it in efforts)]
    table = Table("The front of best trade-offs", columns, rows)
    charts = Plots({f"front-{n}": _chart(found, front, x, y) for n, (x, y) in enumerate(pairs, 1)})
    return [table, *(models.blocks if models else []), charts], {"front": table, "front-dimensions": sizes}


def _error(goal: int, size: float) -> Callable[[Design], float]:
    return lambda design: design.errors[goal] * size


def _peak(found: Synthesis, name: str) -> _Figure:
    words, size, unit = peak_words(found.task.model, name)
    return _Figure(words, unit, lambda design: design.peaks[name].value * size)


def _chart(found: Synthesis, front: Sequence[Design], x: _Figure, y: _Figure) -> Chart:
    names = {design: str(n) for n, design in enumerate(front, 1)}
    groups = {
        "within the limits": [it for it in front if not beyond(found.task, it)],
        "over a limit": [it for it in front if beyond(found.task, it)],
        # Far off, it would squeeze the front into a corner.
        "before": [found.before] if found.before and y.of(found.before) <= 1.5 * max(map(y.of, front)) else [],
    }
    curves = [
        Curve(label, [*map(x.of, group)], [*map(y.of, group)], "dots", colour, [names.get(it, "") for it in group])
        for colour, (label, group) in enumerate(groups.items())
        if group
    ]
    x_label, y_label = (Column(it.name, it.unit).heading for it in (x, y))
    return Chart(f"the front: {y.name} against {x.name}", x_label, y_label, curves)
