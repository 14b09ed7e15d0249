"""A model that a study has made. What goes through the verdict is its file, read back."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path

from ... import sim
from ...analysis import analyze
from ...analysis.kinematics.mechanism import described, prepare
from ...design import size_pins
from ...design.verdict import is_unloaded, judge
from ...models import KinetostatError, Model, load
from ...models.files.saving import save_model
from ..cycle import summary
from ..cycle.documents import Document, pick
from ..showing import terminal
from ..showing.sections import Block, Note


class NewModel:
    """`blocks` and `document` say where the model will be, and what `run` makes of it. `peaks` is its table."""

    def __init__(self, model: Model, folder: Path, engine: str | None = None, check: bool = True) -> None:
        if model.assembly.crank_angle != model.drive.start_angle:
            model = described(prepare(model))
        self._model, self._name = model, f"{model.path.stem}.toml"
        self.document: Document = {"model": str(folder / self._name)}
        with tempfile.TemporaryDirectory() as scratch:
            self.save(Path(scratch))
            written = load(Path(scratch, self._name))
        # The copies of its files have other names, and the user knows the originals.
        cycle = analyze(replace(written, warnings=model.warnings, readings=model.readings))
        pins = size_pins(written, cycle)
        findings = judge(
            cycle, pins, self._second_opinion(written, engine) if check and not is_unloaded(written) else None
        )
        self.findings = findings
        self.peaks = summary.main_tables(cycle, pins)
        self.blocks: list[Block] = [*findings, f"The new model is {folder / self._name}"]

    def _second_opinion(self, written: Model, engine: str | None) -> list[Note]:
        try:
            with terminal.progress("Simulating") as advance:
                simulation = sim.simulate(written, progress=advance, engine=engine)
        except KinetostatError as error:  # a long search is not to be lost for that
            return [Note("not checked", f"the new model's forces, in an engine: {error.cause}")]
        check = sim.cross_check(written, simulation)
        self.document["cross_check"] = pick(check, "passed worst_error tolerance engine")
        self.document["engine"] = check.engine
        return summary.second_opinion(simulation, check)

    def save(self, folder: Path) -> None:
        """Write the model, with the files that it names."""
        save_model(self._model, folder / self._name)
