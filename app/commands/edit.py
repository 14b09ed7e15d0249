"""`edit`: the editor in the browser."""

from __future__ import annotations

import sys
import threading
from typing import Annotated

import typer

from ..common.registry import command
from ..showing import terminal


@command(5, "Draw a machine in the browser")
def edit(
    model: Annotated[
        str | None,
        typer.Argument(metavar="[MODEL]", help="A model file, new or old, or a shipped machine to start from."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    port: Annotated[int, typer.Option(min=0, max=65535, help="By default, any free one.", show_default=False)] = 0,
) -> None:
    """Draw a machine, or drop a STEP assembly, and see its forces and pins follow. Only this computer is served."""
    import webbrowser

    from ..editor.folder import Folder
    from ..editor.server import Server
    from ..editor.session import Session

    folder = Folder(model)
    server = Server(session := Session(folder), port)
    terminal.say(server.address, f"Editing {folder.path}. Ctrl+C stops the editor.")
    sys.stdout.flush()
    threading.Thread(target=session.warm_up, daemon=True).start()
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.run()
