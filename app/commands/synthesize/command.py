"""`synthesize`: dimensions that meet a task's goals."""

from __future__ import annotations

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
    from ...common.new_model import NewModel
    from ...common.presenting import present
    from .view import synthesis_document, synthesis_section

    if without_model := read_task(task, seed):
        from .from_nothing import offer

        offer(without_model, out, engine, as_json)
        return
    try:
        with terminal.progress("Searching") as advance:
            found = design.synthesize(task, seed=seed, scheduler=scheduler, progress=advance)
    except design.InfeasibleError as error:
        if as_json:
            terminal.write_json({"failures": [str(error)]})
        terminal.complain("failed", str(error))
        raise typer.Exit(1) from None
    model, document = found.task.model, synthesis_document(found)
    folder = results_path(model, out)
    if found.broken_limits:
        section = synthesis_section(found, "No model is written, since the design breaks a limit.")
        present(model, "synthesize", section, folder, document if as_json else None)
        return
    new = NewModel(found.after.model, folder / "synthesize", engine)
    section = synthesis_section(found, *new.peaks, *new.blocks)
    present(model, "synthesize", section, folder, document | new.document if as_json else None, new.save)
