"""A sweep as tables, plots and JSON."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....analysis.dynamics.scope import has_one_crank
from ....analysis.results import Array
from ....design.sweeps.designs import Design
from ....design.sweeps.study import Sweep
from ....models import Model
from ....sim.engines import title as engine_title
from ...showing.charts import Chart, Curve
from ...showing.sections import Block, Note, Plots, Section, section_of, warning_notes
from ...showing.tables import Cell, Column, Table, percent

_MOST_CURVES = 10  # as many as there are colours
_MOST_CHARTS = 12  # of one kind
_MOST_DOTS = 40
_MOST_NOTES = 10


class _Axis(NamedTuple):
    name: str
    unit: str
    values: Array

    def words(self, value: float) -> str:
        return f"{value:g} rpm" if self.unit == "rpm" else f"{self.name} = {value:g}"


class _Figure(NamedTuple):
    """One number of every design, in the grid's shape. Those of one `kind` share a chart if they can."""

    kind: str
    name: str
    title: str
    unit: str
    values: Array


_KINDS = {  # the chart's title, and what its vertical axis shows
    "reaction": ("Peak reactions", "force"),
    "drive-torque": ("Drive torque", "torque"),
    "drive-force": ("Drive force", "force"),
    "pin": ("Least pin diameters", "diameter"),
    "output": ("", "range"),
}


def file_unit(model: Model, kind: str) -> tuple[str, float]:
    """The name and the SI size of the unit in which the model file gives a "length" or an "angle"."""
    return ("°", math.pi / 180) if kind == "angle" else (model.units.length, model.units.size("length"))


@section_of.register(Sweep)
def sweep_section(found: Sweep, engine: str | None = None) -> Section:
    """The table of designs, what is amiss with any of them, and the plots."""
    axes, figures = _axes(found), list(_figures(found))
    solved = sum(design.solved for design in found.designs)
    whole = _table(found, axes, figures)
    brief = _table(found, axes, [each for each in figures if each.kind != "pin"], remarks=False)
    blocks: list[Block] = [f"Solved: {solved:,} of {len(found.designs):,} designs, on the nominal model's assembly."]
    blocks += [
        brief,
        *_kept_masses(found, axes),
        *_notes(found, axes, engine_title(engine) if engine else "the engine"),
        *found._left_open,
    ]
    if solved:
        charts, omissions = _charts(axes, figures)
        blocks += [*omissions, Plots(charts)]
    return Section("Sweep", blocks, {"sweep": whole})


def sweep_document(found: Sweep) -> dict[str, Any]:
    """The sweep in SI. A design that was not solved has null for its figures."""
    return {
        "dimensions": found.dimensions,
        "speeds": found.speeds,
        "resumed": found.resumed,
        "designs": [_design_document(found.model, design) for design in found.designs],
    }


def _design_document(model: Model, design: Design) -> dict[str, Any]:
    figures = {
        "joints": {name: {"peak_force": force} for name, force in design.peak_forces.items()},
        "drive": {"peak_torque": design.peak_torque, "rms_torque": design.rms_torque},
        "drives": {
            name: {"peak_effort": peak, "rms_effort": design.rms_efforts[name]}
            for name, peak in design.peak_efforts.items()
        },
        "pins": {
            name: {"min_diameter": least, "diameter": design.diameters[name]}
            for name, least in design.min_diameters.items()
        },
        "outputs": {name: {"range": value} for name, value in design.ranges.items()},
    }
    return {
        "dimensions": design.dimensions,
        "speed": None if model.drive.timed else design.speed,
        "status": design.status,
        "cause": design.cause or None,
        **(figures if design.solved else dict.fromkeys(figures)),
        "check": design.check and {"passed": design.check.passed, "worst_error": design.check.error},
        "with_grown_masses": [change._asdict() for change in design.growth],
        "warnings": design.warnings,
        "failures": design.failures,
    }


def _axes(found: Sweep) -> list[_Axis]:
    axes = []
    for name, values in found.dimensions.items():
        unit, size = file_unit(found.model, found.model.dimensions[name].kind)
        axes.append(_Axis(name, unit, values / size))
    return axes if found.speeds is None else [*axes, _Axis("speed", "rpm", found.speeds * 60 / math.tau)]


def _figures(found: Sweep) -> Iterator[_Figure]:
    def grid(attribute: str, name: str) -> Array:
        return found.grid(lambda design: getattr(design, attribute).get(name))

    def each(attribute: str) -> Iterator[tuple[str, Array]]:
        names = dict.fromkeys(name for design in found.designs for name in getattr(design, attribute))
        return ((name, grid(attribute, name)) for name in names)

    for name, values in each("peak_forces"):
        yield _Figure("reaction", name, f"{name} peak", "N", values)
    for name, drive in found.model.drives.items():
        kind, unit = ("torque", "N·m") if drive.turns else ("force", "N")
        for measure, attribute in (("peak", "peak_efforts"), ("RMS", "rms_efforts")):
            words = measure if has_one_crank(found.model) else f"{name} {measure}"
            yield _Figure(f"drive-{kind}", words, f"{words} {kind}", unit, grid(attribute, name))
    for name, values in each("min_diameters"):
        yield _Figure("pin", name, f"{name} least d", "mm", values * 1e3)
    for name, values in each("diameters"):
        yield _Figure("standard pin", name, f"{name} pin", "mm", values * 1e3)
    for name, values in each("ranges"):
        unit, size = file_unit(found.model, found.model.outputs[name].kind)
        yield _Figure("output", name, f"{name} range", unit, values / size)


def _status(design: Design, common: tuple[str, ...]) -> str:
    marks = {
        "CHECK FAILED": design.check and not design.check.passed,
        "fails": design.failures,
        "warning": set(design.warnings) - set(common),
    }
    return ", ".join(mark for mark, applies in marks.items() if applies) or design.status


def _table(found: Sweep, axes: list[_Axis], figures: list[_Figure], remarks: bool = True) -> Table:
    columns = [*(Column(axis.name, axis.unit, "g") for axis in axes), Column("status")]
    columns += [Column(each.title, each.unit, "g" if each.kind == "standard pin" else "auto") for each in figures]
    checked = any(design.check for design in found.designs)
    columns += [Column("engine's difference", "%", ".5f")] * checked + [Column("remarks")] * remarks
    places = itertools.product(*(axis.values.tolist() for axis in axes))
    numbers = np.array([each.values.ravel() for each in figures]).T.tolist()
    rows = []
    for design, place, values in zip(found.designs, places, numbers, strict=True):
        row: list[Cell] = [*place, _status(design, found.warnings), *(None if math.isnan(v) else v for v in values)]
        if checked:
            row.append(100 * design.check.error if design.check and design.check.error is not None else None)
        if remarks:
            row.append("; ".join(filter(None, (design.cause, *design.failures, *design.warnings))))
        rows.append(row)
    return Table("", columns, rows)


def _labels(axes: list[_Axis]) -> Iterator[str]:
    for place in itertools.product(*(axis.values for axis in axes)):
        yield ", ".join(axis.words(value) for axis, value in zip(axes, place, strict=True))


def _kept_masses(found: Sweep, axes: list[_Axis]) -> Iterator[Note]:
    """The design that suffers most from keeping its masses, if any does."""
    hit = [(design.growth, label) for design, label in zip(found.designs, _labels(axes), strict=True) if design.growth]
    if hit:
        changes, label = max(hit, key=lambda each: max(change.harm for change in each[0]))
        yield Note(
            "warning",
            "masses that the model states, or takes from CAD, are kept as the links change. Grown at the same section, "
            f"they would change a peak by more than 2 % in {len(hit):,} of {len(found.designs):,} designs. At {label}, "
            f"{'; '.join(change.words(found.model) for change in changes)}",
        )


def _notes(found: Sweep, axes: list[_Axis], engine: str) -> Iterator[Note]:
    """Each remark once, with the first design that it is about."""
    about: dict[str, list[str]] = defaultdict(list)
    failed = []
    for design, label in zip(found.designs, _labels(axes), strict=True):
        for text in (*design.failures, *design.warnings) if design.solved else [f"{design.status}: {design.cause}"]:
            if text not in found.warnings:
                about[text].append(label)
        if design.check and not design.check.passed:
            failed.append(label)
    yield from warning_notes(found.warnings)
    for text, labels in itertools.islice(about.items(), _MOST_NOTES):
        yield Note("warning", f"{_some(labels)}: {text}")
    if len(about) > _MOST_NOTES:
        yield Note("warning", f"{len(about) - _MOST_NOTES:,} more remarks stand with their rows in sweep.csv")
    if not any(design.solved for design in found.designs):
        yield Note("failed", "no design of the grid could be solved")
    if failed:
        yield Note("failed", f"{engine} does not confirm {_some(failed)}")
    elif errors := [design.check.error or 0.0 for design in found.designs if design.check]:
        yield Note("passed", f"{engine} confirms every solved design: worst difference {percent(max(errors))} %.")
    else:
        yield Note("not checked", "no design was cross-checked in an engine; add --check")


def _some(labels: list[str]) -> str:
    return labels[0] + (f" and {len(labels) - 1:,} more" if len(labels) > 1 else "")


def _charts(axes: list[_Axis], figures: list[_Figure]) -> tuple[dict[str, Chart], list[str]]:
    """Charts along the quantity with the most values, and sentences on what they leave out."""
    along = max(range(len(axes)), key=lambda index: len(axes[index].values))
    x, others = axes[along], [axis for index, axis in enumerate(axes) if index != along and len(axis.values) > 1]
    order, x_label = np.argsort(x.values), f"{x.name} ({x.unit})"
    labels = list(_labels(others))
    shown = np.linspace(0, len(labels) - 1, min(len(labels), _MOST_CURVES)).round().astype(int)
    omissions = [f"The plots show {len(shown)} of {len(labels):,} curves."] if len(shown) < len(labels) else []

    def chart(title: str, figure: _Figure, series: list[tuple[str, Array]]) -> Chart:
        curves = []
        for colour, (label, values) in enumerate(series):
            # NaN leaves a gap, and a design between two gaps needs its dot.
            y = np.where(np.isfinite(values), values, np.nan)[order]
            gaps = np.pad(np.isnan(y), 1, constant_values=True)
            dotted = (gaps[:-2] & gaps[2:]) | (len(y) <= _MOST_DOTS)
            curves.append(Curve(label, x.values[order], y, "line", colour))
            curves.append(Curve("", x.values[order][dotted], y[dotted], "dots", colour))
        return Chart(title, x_label, f"{_KINDS[figure.kind][1]} ({figure.unit})", curves)

    charts: dict[str, Chart] = {}
    for kind, (title, _) in _KINDS.items():
        of_kind = [each for each in figures if each.kind == kind]
        made = []
        if others or not title:
            for each in of_kind:
                family = np.moveaxis(each.values, along, -1).reshape(len(labels), -1)
                made.append(chart(each.title, each, [(labels[row], family[row]) for row in shown]))
        else:
            for first in range(0, len(of_kind), _MOST_CURVES):
                group = of_kind[first : first + _MOST_CURVES]
                made.append(chart(title, group[0], [(each.name, each.values.ravel()) for each in group]))
        if len(made) > _MOST_CHARTS:
            omissions.append(f"Only the first {_MOST_CHARTS} of {len(made)} {kind} plots are drawn.")
        charts |= {f"{kind}-{number}": each for number, each in enumerate(made[:_MOST_CHARTS], 1)}
    return charts, omissions
