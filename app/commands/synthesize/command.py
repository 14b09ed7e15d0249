"""`synthesize`: dimensions that meet a task's goals."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ...common.options import AsJson, EngineName, Out, Scheduler, results_path
from ...common.registry import command
from ...showing import terminal


@command(80, "Dimensions that meet a task's goals")
def synthesize(
    task: Annotated[str, typer.Argument(metavar="TASK", help="A task file, or the name of a shipped task.")],
    out: Out = None,
    seed: Annotated[int | None, typer.Option(help="The seed of the search instead of the task's.")] = None,
    front: Annotated[
        bool, typer.Option("--front", help="Also find the best trade-offs of the goals against peak force and torque.")
    ] = False,
    scheduler: Scheduler = None,
    engine: EngineName = None,
    as_json: AsJson = False,
) -> None:
    """Vary dimensions within bounds so that outputs meet their goals, and write the new model.

    The new design is checked in an engine, and goes to results/MODEL/synthesize unless --out says otherwise.
    A task with no model gives poses, a path or pairs of angles, and gets several linkages to choose from.
    """
    from .... import design
    from ....design.invention.task import read_task
    from ....models import KinetostatError
    from ...common.new_model import NewModel
    from ...common.presenting import present
    from .front_view import FrontModels, front_document
    from .view import synthesis_document, synthesis_section

    if without_model := read_task(task, seed):
        from .from_nothing import offer

        if front:
            raise KinetostatError("--front needs a task with a `model`, whose masses give the forces", file=task)
        offer(without_model, out, engine, as_json)
        return
    try:
        with terminal.progress("Searching") as advance:
            found = design.synthesize(task, seed=seed, front=front, scheduler=scheduler, progress=advance)
    except design.InfeasibleError as error:
        if as_json:
            terminal.write_json({"failures": [str(error)]})
        terminal.complain("failed", str(error))
        raise typer.Exit(1) from None
    model, document = found.task.model, synthesis_document(found)
    folder = results_path(model, out)
    offers = FrontModels(found, folder / "synthesize", engine)
    if front:
        document["front"] = front_document(found, offers)
    new = None if found.broken_limits else NewModel(found.after.model, folder / "synthesize", engine)
    refusal = "No model is written for the task, since the design breaks a limit."
    section = synthesis_section(found, *([*new.peaks, *new.blocks] if new else [refusal]), front=offers)

    def save(place: Path) -> None:
        offers.save(place)
        if new:
            new.save(place)

    present(model, "synthesize", section, folder, document | (new.document if new else {}) if as_json else None, save)
