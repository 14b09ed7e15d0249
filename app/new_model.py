"""A model that a study has made. What is checked in pybullet is its file, read back."""

from __future__ import annotations

import tempfile
from pathlib import Path

from .. import sim
from ..analysis.mechanism import described, prepare
from ..models import KinetostatError, Model, load
from ..models.editing import save_model
from . import summary, terminal
from .documents import Document, pick
from .sections import Block, Note, warning_notes


class NewModel:
    """`blocks` and `document` say where the model will be, and whether pybullet agrees with its analysis."""

    def __init__(self, model: Model, folder: Path, engine: bool = True) -> None:
        if model.assembly.crank_angle != model.drive.start_angle:
            model = described(prepare(model))
        self._model, self._name = model, f"{model.path.stem}.toml"
        self.blocks: list[Block] = [f"The new model is {folder / self._name}"]
        self.document: Document = {"model": str(folder / self._name)}
        self.simulation: sim.Simulation | None = None
        if not engine:
            return
        with tempfile.TemporaryDirectory() as scratch, terminal.progress("Simulating") as advance:
            self.save(Path(scratch))
            written = load(Path(scratch, self._name))
            try:
                self.simulation = sim.simulate(written, progress=advance)
            except KinetostatError as error:  # a long search is not to be lost for that
                self.blocks.append(Note("warning", f"the new model is not checked in pybullet: {error.cause}"))
                return
        check = sim.cross_check(written, self.simulation)
        self.blocks += warning_notes(self.simulation.warnings)
        self.blocks.append(Note("passed" if check.passed else "failed", summary.agreement(check)))
        self.document["cross_check"] = pick(check, "passed worst_error tolerance")

    def save(self, folder: Path) -> None:
        """Write the model, with the files that it names."""
        save_model(self._model, folder / self._name)
