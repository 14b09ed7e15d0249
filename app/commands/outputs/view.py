"""What `outputs` shows: each output's figures, its law and the cyclogram, for one model or for two."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ....analysis import OutputLaw, analyze, outputs
from ....analysis.kinematics.phases import equal_phases, last_phase
from ....analysis.outputs.laws import Stage, same_cycle
from ....models import KinetostatError, Model
from ....models.linkage.model import Drive
from ...cycle.documents import Document, pick, place
from ...showing.axis import Axis
from ...showing.charts import Chart, Curve
from ...showing.scheme import label, svg_document
from ...showing.sections import Block, Plots, Section, section_of, warning_notes
from ...showing.tables import Cell, Column, Table, table_of

_STAGES = {"rise": "#bcd6f0", "fall": "#f6d3bf", "dwell": "#c9e6d5"}
_MOST_PLOTS = 24

Laws = Mapping[str, OutputLaw]


def unit_of(unit: str) -> tuple[float, str]:
    """The factor and the name of the unit in which people read m or rad."""
    return (1e3, "mm") if unit == "m" else (180 / math.pi, "°")


def phase_label(drive: Drive) -> str:
    """For an axis that counts from the start of the cycle."""
    return Axis(drive).label if drive.timed else "turn from the start (°)"


def _phases(law: OutputLaw) -> np.ndarray:
    """That of each value, in degrees or in seconds."""
    return Axis(law.model.drive).values(equal_phases(law.model.drive, len(law.values)))


def departure(law: OutputLaw, other: OutputLaw) -> float | None:
    """How far two laws are apart at equal turns, either way, after the best offset. None if their cycles differ."""
    drives = law.model.drive, other.model.drive
    if law.unit != other.unit or not (same_cycle(*drives) and math.isclose(*map(last_phase, drives))):
        return None
    fine = [outputs(each.model, 3600 * min(each.model.drive.turns, 8))[each.name].values for each in (law, other)]
    return float(np.ptp(fine[0] - fine[1]) / 2)


def places(model: Model, angles: np.ndarray) -> Document:
    """The values of the input at which a study's arrays stand, or their times where there is no crank."""
    return {"time": Axis(model.drive).values(angles)} if model.drive.timed else {"crank_angle": angles}


def _entry(law: OutputLaw) -> Document:
    drive = law.model.drive

    def stage(it: Stage) -> Document:
        pace = drive.speed if drive.timed else 1.0
        return {"start": it.start / pace, "span": it.span / pace, "share": it.span / last_phase(drive)}

    return (
        pick(law, "unit values range minimum maximum band flatness advance")
        | place(law.model, law.minimum_angle, "minimum")
        | place(law.model, law.maximum_angle, "maximum")
        | {"dwell": stage(law.dwell), "cyclogram": [{"kind": it.kind} | stage(it) for it in law.cyclogram]}
    )


def outputs_document(laws: Laws, others: Laws | None = None) -> Document:
    """The document of `outputs`."""

    def listed(these: Laws) -> Document:
        first = next(iter(these.values()))
        return places(first.model, first.crank_angle) | {"outputs": {name: _entry(law) for name, law in these.items()}}

    if others is None:
        return listed(laws)
    apart = {name: departure(law, others[name]) for name, law in laws.items() if name in others}
    return listed(laws) | {"against": listed(others) | {"departure": apart}}


def outputs_section(laws: Laws, others: Laws | None = None) -> Section:
    """The figures and plots of a model's outputs, over those of `others` with the same names."""
    model = next(iter(laws.values())).model
    shown = {name: {"": law} for name, law in laws.items()}
    if others:
        if next(iter(others.values())).model.drive.timed != model.drive.timed:
            raise KinetostatError(
                "one machine moves in time and the other by its crank, so their laws have no common axis"
            )
        names = [model.path.stem, next(iter(others.values())).model.path.stem]
        names[1] += " (other)" * (names[0] == names[1])
        shown |= {
            name: dict(zip(names, (law, others[name]), strict=True)) for name, law in laws.items() if name in others
        }
    rows = {f"{name}, {of}" if of else name: law for name, each in shown.items() for of, law in each.items()}
    blocks: list[Block] = [
        *warning_notes([warning for law in rows.values() for warning in analyze(law.model, 1).warnings]),
        figures_table(rows),
        *(sentence for name, law in rows.items() for sentence in _remarks(name, law)),
    ]
    for name, each in shown.items():
        if len(each) == 2 and (apart := departure(*each.values())) is not None:
            size, unit = unit_of(laws[name].unit)
            blocks.append(f"{name}: the two depart by ±{apart * size:.3g} {unit}, after the best constant offset.")
    blocks += [Plots(dict(output_charts(shown))), Plots({"cyclogram": cyclogram(rows)})]
    series = [(name, unit_of(law.unit)[1], law.values * unit_of(law.unit)[0]) for name, law in laws.items()]
    axis = Axis(model.drive)
    angles = (axis.name, axis.unit, axis.values(next(iter(laws.values())).crank_angle))
    return Section("Outputs", blocks, {"outputs": table_of("", [angles, *series])})


def figures_table(laws: Laws) -> Table:
    """Range, extremes and dwell."""
    rows: list[list[Cell]] = []
    for name, law in laws.items():
        size, unit = unit_of(law.unit)
        low, high = (0.0 if abs(value) < 1e-9 * law.range else value * size for value in (law.minimum, law.maximum))
        axis = Axis(law.model.drive)
        extremes = [low, axis.at(law.minimum_angle), high, axis.at(law.maximum_angle)]
        rows.append([name, unit, law.range * size, *extremes, float(axis.values(law.dwell.span)), law.band * size])
    at = axis.column()
    numbers = [Column(name, "", "digits") for name in ("range", "least", "most")]
    last = axis.column("dwell"), Column("within", "", ".3g")
    return Table("", (Column("output"), Column("unit"), *numbers[:2], at, numbers[2], at, *last), rows)


def _remarks(name: str, law: OutputLaw) -> Iterator[str]:
    (size, unit), output = unit_of(law.unit), law.model.outputs[law.name]
    if law.advance is not None:
        yield f"{name}: advances {law.advance * size:.4g} {unit} while {output.while_positive} is positive."
    if law.flatness is not None:
        yield (
            f"{name}: level within {law.flatness * size:.3g} {unit} over the middle {100 * output.level_share:g} % "
            f"of the stroke of {output.level_over}."
        )


def output_charts(shown: Mapping[str, Mapping[str, OutputLaw]]) -> Iterator[tuple[str, Chart]]:
    """A chart for each output, with a curve for each design; and its path over the output that it is level over."""
    for number, (name, designs) in enumerate(list(shown.items())[:_MOST_PLOTS], 1):
        first = next(iter(designs.values()))
        size, unit = unit_of(first.unit)
        alike = {of: law for of, law in designs.items() if law.unit == first.unit}
        curves = [Curve(of, _phases(law), law.values * size) for of, law in alike.items()]
        yield f"output-{number}", Chart(name, phase_label(first.model.drive), unit, curves, "crank")
        if (over := first.model.outputs[name].level_over) is not None:
            along = {of: outputs(k.model, len(k.values))[over] for of, k in alike.items() if over in k.model.outputs}
            across, across_unit = unit_of(next(iter(along.values())).unit)
            curves = [
                Curve(of, (law.values - (law.minimum + law.maximum) / 2) * across, alike[of].values * size)
                for of, law in along.items()
            ]
            labels = f"{over}, from the middle of its stroke ({across_unit})", f"{name} ({unit})"
            yield f"path-{number}", Chart(f"{name} over {over}", *labels, curves, "equal")


def cyclogram(laws: Laws) -> str:
    """An SVG document with a bar of stages for each output."""
    left, width, row = 14.0, 680.0, 52
    drives = [law.model.drive for law in laws.values()]
    end = max(float(Axis(drive).values(last_phase(drive))) for drive in drives)
    drawn = [label(left + 18j, "Cyclogram", 'font-weight="bold"')]
    for index, (name, law) in enumerate(laws.items()):
        top = 44 + index * row
        drawn.append(label(complex(left, top - 4), name[:80]))
        for kind, words, start, stop in _pieces(law):
            x, length = left + width * start / end, width * (stop - start) / end
            fill = _STAGES[kind]
            drawn.append(f'<rect x="{x:.1f}" y="{top}" width="{length:.1f}" height="26" fill="{fill}" stroke="#fff"/>')
            if length > 7 * len(words):
                drawn.append(f'<text x="{x + length / 2:.1f}" y="{top + 18}" text-anchor="middle">{words}</text>')
    bottom = 44 + len(laws) * row - 8
    ticks: Sequence[float] = np.linspace(0, 1, 7).tolist()
    drawn += [label(complex(left + width * t, bottom), f"{end * t:.4g}", 'text-anchor="middle"') for t in ticks]
    drawn.append(label(complex(left + width / 2, bottom + 18), phase_label(drives[0]), 'text-anchor="middle"'))
    return svg_document(width + 2 * left + 4, bottom + 28, drawn)


def _pieces(law: OutputLaw) -> Iterator[tuple[str, str, float, float]]:
    """Each stage, in degrees or in seconds; in two pieces if it runs over the end of the cycle."""
    end, size = last_phase(law.model.drive), float(Axis(law.model.drive).values(1.0))
    for kind, start, span in law.cyclogram:
        for low, high in ((start, min(start + span, end)), (0.0, start + span - end)):
            if high - low > 1e-9:
                lasts = f"{span * size:.3g} s" if law.model.drive.timed else f"{span * size:.0f}°"
                yield kind, f"{kind} {lasts}", low * size, high * size


@section_of.register
def _(law: OutputLaw) -> Section:
    return outputs_section({law.name: law})
