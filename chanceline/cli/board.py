"""`chanceline board`"""

import logging
import webbrowser
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from threading import Thread
from typing import Annotated

import typer

from chanceline.cli.messages import note
from chanceline.core.errors import InputError
from chanceline.instances.readers.settings import Settings


def board(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="The line. Without it, open one on the board.")
    ] = None,
    *,
    port: Annotated[int, typer.Option(metavar="N", help="By default, any that is free.", show_default=False)] = 0,
    browser: Annotated[bool, typer.Option("--browser/--no-browser", help="Open the address in your browser.")] = True,
    settings: Settings,
) -> None:
    """Open a board in the browser, to move tasks and see the chance.

    Only this machine can reach it, at the secret address that is printed. Your work is kept until Ctrl-C ends the
    command, so download the plan before that.
    """
    if find_spec("flask") is None:
        raise InputError(
            'The board needs the extra named "board". In a clone, run: pip install ".[board]". '
            "In any installation, this does the same: python -m pip install flask"
        )
    if file is None and settings.keywords:
        raise InputError("The line's flags need a FILE. Give one, or leave them out and open it on the board.")
    from chanceline.board.server import serve
    from chanceline.board.session import Session

    def on_ready(address: str) -> None:
        print(address, flush=True)
        note("The board is at that address. Download your plan before you end it with Ctrl-C.")
        if browser:  # a browser in the terminal would not return
            Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    logging.getLogger("chanceline.read").setLevel(logging.WARNING)  # the board itself says how a file was read
    with closing(Session()) as session:
        if file is not None:
            session.open(file, settings)
        serve(session, port, on_ready)
