"""`balance`: counterweights against the shaking of the frame."""

from __future__ import annotations

from typing import Annotated

import typer

from ....models import KinetostatError
from ...common.options import AsJson, EngineName, ModelName, Out, Rpm, StartAngle, open_model, results_path
from ...common.registry import command

_LIMIT = "[LINK=]NUMBER"


@command(120, "Counterweights against shaking")
def balance(
    model: ModelName,
    link: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A link to put a weight on; repeat it. By default, those on frame pivots."),
    ] = None,
    max_mass: Annotated[
        list[str] | None,
        typer.Option(metavar=_LIMIT, help="The heaviest weight, in the file's unit. By default, all links' mass."),
    ] = None,
    max_radius: Annotated[
        list[str] | None,
        typer.Option(
            metavar=_LIMIT,
            help="How far its centre may be from the link's pivot, in the file's unit. By default, the link's reach.",
        ),
    ] = None,
    minimise: Annotated[
        str | None, typer.Option(metavar="force|moment|mix", help="Whose RMS to make least. By default, the force's.")
    ] = None,
    weight: Annotated[float | None, typer.Option(help="The moment's share in a mix, from 0 to 1; else 0.5.")] = None,
    out: Out = None,
    rpm: Rpm = None,
    start_angle: StartAngle = None,
    engine: EngineName = None,
    as_json: AsJson = False,
) -> None:
    """Counterweights that leave the least shaking, what they cost in pin forces and torque, and the new model.

    The new model is checked in an engine, and goes to results/MODEL/balance unless --out says otherwise.
    """
    from ....design.counterweights import study as balancing
    from ...common.new_model import NewModel
    from ...common.presenting import present
    from .view import balance_document, balance_section, frame_check

    machine = open_model(model, rpm, start_angle)
    links = link or balancing.pivoted_links(machine)
    found = balancing.balance(
        machine,
        links,
        max_mass=_limits("--max-mass", max_mass, list(links), machine.units.size("mass")),
        max_radius=_limits("--max-radius", max_radius, list(links), machine.units.size("length")),
        minimise=minimise,
        weight=weight,
    )
    folder, document = results_path(machine, out), balance_document(found)
    if not found.counterweights:
        section = balance_section(found)
        present(machine, "balance", section, folder, document if as_json else None)
        return
    new = NewModel(found.model, folder / "balance", engine)
    blocks, measured = frame_check(found, engine)
    section = balance_section(found, *blocks, *new.blocks)
    present(machine, "balance", section, folder, document | measured | new.document if as_json else None, new.save)


def _limits(option: str, entries: list[str] | None, links: list[str], unit: float) -> dict[str, float]:
    """SI limits by link. One that names its link overrides one for all, in whatever order they come."""
    common: dict[str, float] = {}
    own: dict[str, float] = {}
    for entry in entries or ():
        name, named, number = entry.rpartition("=")
        try:
            value = float(number) * unit
        except ValueError:
            raise KinetostatError(f"expected NUMBER or LINK=NUMBER, not '{entry}'", key=option, value=entry) from None
        if named:
            own[name] = value
        else:
            common = dict.fromkeys(links, value)
    return common | own
