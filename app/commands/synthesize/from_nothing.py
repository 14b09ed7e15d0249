"""`synthesize` on a task with no model: the candidates, their files, and what is shown of them."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....analysis import analyze
from ....design.findings import KINDS, Finding
from ....design.invention.kinds import TRACER
from ....design.invention.study import Candidate, Invention, fit_in_words, invent
from ....design.invention.task import Task
from ...common.new_model import NewModel
from ...common.presenting import present
from ...cycle.documents import Document
from ...showing import terminal
from ...showing.charts import Chart, Curve
from ...showing.scheme import Scheme, label, svg_document
from ...showing.sections import Block, Note, Plots, Section
from ...showing.tables import Cell, Column, Table
from ...showing.verdicts import conclude

_JOB = "synthesize"
_CELL, _ACROSS = (400, 400), 3  # pixels of each candidate's picture, and how many stand in a row
_TARGET = "#c2185b"
_POSITIONS = 180


def offer(task: Task, out: Path | None, engine: str | None, as_json: bool) -> None:
    """Every candidate goes through the verdict, and the first through an engine too."""
    with terminal.progress("Searching") as advance:
        result = invent(task, advance)
    if not result.candidates:
        conclude(result.findings, {"candidates": []} if as_json else None)
    folder = out or Path("results", task.path.stem)
    with tempfile.TemporaryDirectory() as scratch:
        new: list[NewModel] = []
        for each in result.candidates:
            (path := Path(scratch, each.model.path.name)).write_text(each.text, encoding="utf-8")
            new.append(NewModel(replace(each.model, path=path), folder / _JOB, engine, check=not new))

        def save(into: Path) -> None:
            for each in new:
                each.save(into)

        table = _table(result)
        where = f"The models are in {folder / _JOB}. Open one with `kinetostat edit`, and add its loads."
        plots = Plots({"candidates": _picture(result)}), Plots(dict(_laws(result)))
        blocks: list[Block] = [*result.findings, *_verdicts(new), table, where, *plots]
        entries = [_entry(each, model) for each, model in zip(result.candidates, new, strict=True)]
        document = _allowed(task) | {"tried": result.families, "candidates": entries}
        section = Section("Synthesis", blocks, {"candidates": table})
        present(result.candidates[0].model, _JOB, section, folder, document if as_json else None, save)


def _notes(model: NewModel, *kinds: str) -> list[Note]:
    return [block for block in model.blocks if isinstance(block, Finding) and block.kind in kinds]


def _verdicts(new: list[NewModel]) -> Iterator[Note]:
    """The first's in full. Another's failure is said, but does not fail the command."""
    yield from (Note(note.kind, f"linkage 1: {note.text}") for note in _notes(new[0], *KINDS))
    others = dict(enumerate(new[1:], 2))
    for n, model in others.items():
        yield from (Note("warning", f"linkage {n} fails: {note.text}") for note in _notes(model, "failed"))
    if warned := [str(n) for n, model in others.items() if _notes(model, "warning")]:
        yield Note("warning", f"`kinetostat run` has warnings for linkage {', '.join(warned)}")
    if others:
        yield Note("not checked", "the forces in the other linkages, by a second solution; `kinetostat run` does that")


def _allowed(task: Task) -> Document:
    within = {"within": task.within} if task.places is not None else {}
    return {"goal": task.goal} | within | ({"within_angle": task.within_angle} if task.angles is not None else {})


def _entry(each: Candidate, new: NewModel) -> Document:
    found = each.found
    return new.document | {
        "kind": found.kind.name,
        "meets": each.meets,
        "error": each.error,
        "angle_error": each.angle_error,
        "pressure_angle": found.pressure_angle,
        "size": found.size,
        "turns_fully": found.turns_fully,
        "crank_angles": each.crank_angles,
        "dimensions": {name: it.value for name, it in each.model.dimensions.items()},
        "failures": [note.text for note in _notes(new, "failed")],
        "warnings": [note.text for note in _notes(new, "warning")],
    }


def _table(result: Invention) -> Table:
    task = result.task
    errors = [Column("error", "mm", ".3f")] * (task.places is not None)
    errors += [Column("error", "°", ".3f")] * (task.angles is not None)
    rest = Column("pressure angle", "°", ".0f"), Column("size", "mm", ".0f"), Column("crank")
    rows: list[tuple[Cell, ...]] = [
        (
            each.model.path.name,
            found.kind.name,
            *([] if each.error is None else [1e3 * each.error]),
            *([] if each.angle_error is None else [math.degrees(each.angle_error)]),
            math.degrees(found.pressure_angle),
            1e3 * found.size,
            found.crank_words,
        )
        for each in result.candidates
        for found in [each.found]
    ]
    return Table("", (Column("model"), Column("linkage"), *errors, *rest), rows)


def _picture(result: Invention) -> str:
    """Each candidate at its start, with the target."""
    task, (width, height), cells = result.task, _CELL, []
    for n, each in enumerate(result.candidates):
        cycle = analyze(each.model, _POSITIONS)
        points = {
            name: np.append(it.position @ np.array([1, 1j]), it.position[0] @ [1, 1j])
            for name, it in cycle.points.items()
        }
        angles = {name: np.append(it.angle, it.angle[0]) for name, it in cycle.links.items()}
        scheme = Scheme(each.model, points, angles, (width, height - 50), 36)
        marks = []
        if task.guides and task.places is not None:
            path = scheme.pixels[TRACER]
            line = " ".join(f"{at.real:.1f},{at.imag:.1f}" for at in path)
            marks.append(f'<polyline points="{line}" fill="none" stroke-width="1.2"/>')
            for row, at in enumerate(path[0] + scheme.scale * (task.places - points[TRACER][0]).conj()):
                marks.append(f'<circle cx="{at.real:.1f}" cy="{at.imag:.1f}" r="2.6" stroke="none"/>')
                if task.angles is not None:
                    way = 24 * np.exp(-1j * task.angles[row])
                    marks.append(
                        f'<path d="M{at.real:.1f} {at.imag:.1f}l{way.real:.1f} {way.imag:.1f}" stroke-width="2.5"/>'
                    )
        target = f'<g fill="{_TARGET}" stroke="{_TARGET}">{"".join(marks)}</g>'
        shift = f"{(width - scheme.width) / 2:.0f},{(height + 50 - scheme.height) / 2:.0f}"
        words = f"{fit_in_words(task, each)}; {each.found.crank_words}"
        cells.append(
            f'<g transform="translate({n % _ACROSS * width},{n // _ACROSS * height})">'
            + label(12 + 22j, f"{n + 1}. {each.found.kind.name}", 'font-weight="bold"')
            + label(12 + 40j, words)
            + f'<g transform="translate({shift})">{scheme.frame()}{scheme.paths()}{scheme.pose(0)}{target}</g></g>'
        )
    return svg_document(width * min(len(cells), _ACROSS), height * math.ceil(len(cells) / _ACROSS), cells)


def _laws(result: Invention) -> Iterator[tuple[str, Chart]]:
    """Each candidate's output over its input, with the pairs."""
    task = result.task
    if task.guides or task.inputs is None:
        return
    wanted = np.degrees(task.angles) if task.angles is not None else 1e3 * np.real(np.asarray(task.places))
    curves = []
    for n, each in enumerate(result.candidates, 1):
        kind, turns = each.found.kind, np.linspace(0, each.crank_angles[-1] - each.crank_angles[0], _POSITIONS)
        cycle = analyze(each.model, angles=each.crank_angles[0] + turns)
        if kind.slides:
            values = 1e3 * cycle.points[kind.bodies["slider"]].position[:, 0]
        else:
            values = np.degrees(cycle.links[kind.output].angle)
        curves.append(Curve(str(n), np.degrees(task.inputs[0] + turns), values - values[0] + wanted[0]))
    curves.append(Curve("target", np.degrees(task.inputs), wanted, "dots", _TARGET))
    unit = "travel (mm)" if task.angles is None else "output angle (°)"
    yield "outputs", Chart("The output of each linkage", "input angle (°)", unit, curves)
