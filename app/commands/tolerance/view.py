"""A tolerance study as a section of the report, and as JSON."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ....analysis.results import Peak
from ....design import Grades, ToleranceStudy
from ....models import Model
from ...cycle.documents import pick
from ...showing.axis import Axis
from ...showing.charts import Chart, Curve
from ...showing.sections import Block, Note, Plots, Section, section_of, warning_notes
from ...showing.tables import Cell, Column, Table, table_of
from ..outputs.view import places, unit_of

_SHOWN = {"m": ("µm", 1e6), "rad": ("arcmin", 60 * 180 / math.pi)}
_LABELS = {
    "worst_case": "worst case",
    "rss": "root sum of squares",
    "three_sigma": "Monte Carlo, 3σ",
    "largest": "Monte Carlo, largest",
    "clearance": "clearance alone",
    "any_play": "clearance, any direction",
    "total_worst_case": "worst case with clearance",
    "total_rss": "root sum of squares with clearance",
}
_DISTRIBUTIONS = {
    "normal": "normal with σ = a third of its tolerance, cut off at the limits; 3σ should be 0.99 of",
    "uniform": "uniform between its limits; 3σ should be 1.73 times",
}
_MOST_CURVES = 6


@section_of.register(ToleranceStudy)
def tolerance_section(study: ToleranceStudy, chosen: Grades | None = None) -> Section:
    """The peaks, the ranking and the plots. `chosen` are the grades at which the study was made."""
    blocks: list[Block] = [*_verdict(chosen), _peak_table(study), *_figure_table(study), *_explanations(study)]
    if study.shares:
        blocks.append(_share_table(study))
    blocks += [Note("assumed", text) for text in study.assumptions]
    blocks += [*warning_notes(study.warnings), Plots(dict(_charts(study)))]
    return Section(f"Tolerances: {study.name}", blocks, {"errors": _data(study)})


def tolerance_document(study: ToleranceStudy, chosen: Grades | None = None) -> dict[str, Any]:
    """The document of `tolerance`."""
    document: dict[str, Any] = {
        "name": study.model.name,
        "of": study.name,
        "unit": study.unit,
        **places(study.model, study.crank_angle),
        **study.sums,
        "contributions": study.contributions,
        "sensitivities": study.sensitivities,
        "peaks": _peak_entries(study.model, study.peaks),
        "dimensions": {name: share._asdict() for name, share in study.shares.items()},
        "exact": study.exact,
        "assumptions": study.assumptions,
    }
    document |= {name: figure._asdict() for name, figure in study.figures.items()}
    if study.clearances:
        document |= {"clearances": study.clearances, "clearance_shift": study.clearance_shift}
    if trials := study.monte_carlo:
        figures = pick(trials, "samples seed distribution failed mean three_sigma largest")
        document["monte_carlo"] = figures | {"peaks": _peak_entries(study.model, trials.peaks)}
    if chosen:
        document["widest_grades"] = pick(chosen, "bound method component grades uniform error")
    return document


def _peak_entries(model: Model, peaks: Mapping[str, Mapping[str, Peak]]) -> dict[str, Any]:
    def entry(peak: Peak) -> dict[str, float]:
        return {"value": peak.value, "time": Axis(model.drive).at(peak.angle)} if model.drive.timed else peak._asdict()

    return {key: {part: entry(peak) for part, peak in parts.items()} for key, parts in peaks.items()}


def _shown(study: ToleranceStudy, error: float) -> str:
    unit, scale = _SHOWN[study.unit]
    return study.model.units.show(error, "length") if study.unit == "m" else f"{error * scale:.4g} {unit}"


def _verdict(chosen: Grades | None) -> Iterator[Note]:
    if chosen:
        error, bound = (_shown(chosen.study, value) for value in (chosen.error, chosen.bound))
        which = "" if chosen.component == "value" else f" ({chosen.component})"
        yield Note(
            "passed",
            f"With the grades below, instead of the file's tolerances, the {_LABELS[chosen.method]}{which}"
            f"{' with clearance' if chosen.study.clearances else ''} is {error}, within "
            f"the bound of {bound}. None can be widened, up to IT11, the widest tried. "
            f"One grade for all lengths would be {chosen.uniform}.",
        )


def _peak_table(study: ToleranceStudy) -> Table:
    unit, scale = _SHOWN[study.unit]
    peaks = {**study.peaks, **(study.monte_carlo.peaks if study.monte_carlo else {})}
    columns, axis = [Column("")], Axis(study.model.drive)
    for part in study.worst_case:
        columns += [Column("error" if part == "value" else part, unit, "auto"), axis.column()]
    rows: list[list[Cell]] = [
        [label, *(cell for peak in peaks[key].values() for cell in (peak.value * scale, axis.at(peak.angle)))]
        for key, label in _LABELS.items()
        if key in peaks
    ]
    return Table(f"Largest error of {study.name} over the cycle, ±", columns, rows)


def _figure_table(study: ToleranceStudy) -> Iterator[Table]:
    if not study.figures:
        return
    (unit, scale), (size, own) = _SHOWN[study.unit], unit_of(study.unit)
    sums = ["worst_case", "rss", *(["clearance"] if study.clearances else [])]
    labels = _LABELS | {"clearance": "clearance adds up to"}
    columns = [Column(""), Column("nominal", own, "auto"), *(Column(labels[key], unit, "auto") for key in sums)]
    rows: list[list[Cell]] = [
        [name, figure.nominal * size, *(getattr(figure, key) * scale for key in sums)]
        for name, figure in study.figures.items()
    ]
    yield Table(f"Errors of the stroke and the extremes of {study.name}, ±", columns, rows)


def _explanations(study: ToleranceStudy) -> Iterator[str]:
    if trials := study.monte_carlo:
        failed = f", of which {trials.failed:,} do not work" if trials.failed else ""
        yield (
            f"Monte Carlo: {trials.samples:,} linkages{failed}, solved in full without clearance, seed {trials.seed}. "
            f"Each dimension is {_DISTRIBUTIONS[trials.distribution]} the root sum of squares, give or take "
            f"{100 / math.sqrt(2 * (trials.samples - trials.failed)):.1f} % (one σ) by chance."
        )
    if study.clearances:
        low, high = (study.model.units.show(end(study.clearances.values()), "length") for end in (min, max))
        yield (
            f"The diametral clearance, {low if low == high else f'{low} to {high}'} at "
            f"{', '.join(study.clearances)}, is taken up along each reaction at this speed. Where a reaction "
            'reverses the pin flies across its bore, and only "any direction" bounds the error.'
        )


def _share_table(study: ToleranceStudy) -> Table:
    (unit, scale), model = _SHOWN[study.unit], study.model
    rows: list[list[Cell]] = []
    for name, share in study.shares.items():
        dimension = model.dimensions[name]
        own, size = (
            ("°", math.pi / 180)
            if dimension.kind == "angle"
            else (f" {model.units.length}", model.units.size("length"))
        )
        limits = f"{dimension.value / size:.6g} ± {share.tolerance / size:.4g}{own}"
        in_stroke = [abs(study.figures["stroke"].contributions[name]) * scale] if study.figures else []
        rows.append([name, limits, share.grade, share.peak * scale, 100 * share.share, *in_stroke])
    columns = [Column("dimension"), Column("size"), Column("grade")]
    columns += [Column("alone", unit, "auto"), Column("share", "%", ".1f")]
    columns += [Column("in the stroke", unit, "auto")] * bool(study.figures)
    return Table("Dimensions, by their share of the largest sum of squares", columns, rows)


def _charts(study: ToleranceStudy) -> Iterator[tuple[str, Chart]]:
    axis = Axis(study.model.drive)
    (unit, scale), x, trials = _SHOWN[study.unit], axis.values(study.crank_angle), study.monte_carlo
    y_label = f"error ({unit})"

    def where(part: str) -> str:
        return study.name + {"value": "", "radial": ", radial"}.get(part, f" in {part}")

    for part in study.worst_case:
        keys = [key for key in ("worst_case", "rss", "total_worst_case") if key in study.sums]
        curves = [Curve(_LABELS[key], x, study.sums[key][part] * scale, colour=k) for k, key in enumerate(keys)]
        if trials:
            curves.append(Curve(_LABELS["three_sigma"], x, trials.three_sigma[part] * scale, "dashed", 3))
        yield f"error-{part}", Chart(f"Error of {where(part)}", axis.label, y_label, curves, "crank")
    parts = list(study.worst_case)[: study.clearance_shift.shape[1]]
    for k, part in enumerate(parts if study.shares else []):
        largest = sorted(study.shares, key=lambda name: -np.abs(study.contributions[name][:, k]).max())
        curves = [Curve(name, x, study.contributions[name][:, k] * scale) for name in largest[:_MOST_CURVES]]
        title = f"Largest contributions to {where(part)}"
        yield f"contribution-{part}", Chart(title, axis.label, y_label, curves, "crank")
    if study.clearance_shift.any():
        curves = [Curve(where(part), x, study.clearance_shift[:, k] * scale) for k, part in enumerate(parts)]
        yield "clearance", Chart("Clearance, taken up along the reactions", axis.label, y_label, curves, "crank")
    if trials:
        errors = np.quantile(trials.sample_peaks, shares := np.linspace(0, 1, 201)) * scale
        curve = Curve("", errors, 100 * shares * (1 - trials.failed / trials.samples))
        yield "yield", Chart("Monte Carlo: linkages within an error", f"largest {y_label}", "linkages (%)", [curve])


def _data(study: ToleranceStudy) -> Table:
    (unit, scale), sums = _SHOWN[study.unit], dict(study.sums)
    if trials := study.monte_carlo:
        sums |= {"three_sigma": trials.three_sigma, "largest": trials.largest}
    series = [(f"{_LABELS[key]} {part}", values) for key, parts in sums.items() for part, values in parts.items()]
    for name, columns in study.contributions.items():
        series += [(f"{name} {part}", values) for part, values in zip(study.worst_case, columns.T, strict=False)]
    axis = Axis(study.model.drive)
    angle = (axis.name, axis.unit, axis.values(study.crank_angle))
    return table_of(f"Errors of {study.name}", [angle, *((name, unit, values * scale) for name, values in series)])


@section_of.register
def _(chosen: Grades) -> Section:
    return tolerance_section(chosen.study, chosen)
