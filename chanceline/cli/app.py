"""The table of commands. Only the one that runs is imported, which keeps `--help` and every start quick."""

import gc
import io
import os
import sys
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from chanceline._version import __version__

# Each command's name, and the first line of its docstring. Its module has the same name, unless it shares one.
COMMANDS = {
    "solve": "Find a line's fewest stations, or its shortest cycle time.",
    "board": "Open a board in the browser, to move tasks and see the chance.",
    "sweep": "Show the stations needed at each alpha, cycle time or demand.",
    "rebalance": "Find a valid plan that moves the fewest tasks from today's.",
    "rules": "Show what each kind of shop-floor rule costs in stations.",
    "layouts": "Show a line as a straight line and as a U, side by side.",
    "products": "Show what making several products costs in stations.",
    "simulate": "Run a plan on random task times, and count the overruns.",
    "certify": "Solve with BBR, then prove the optimum independently.",
    "check": "Check a plan or a certificate against a line, exactly.",
    "compare": "Run several methods on several lines, and compare them.",
    "formulations": "Compare formulations on one line, and test each for faults.",
    "report": "Print the tables of stored studies, without solving.",
    "example": "List the built-in lines, or give one as a spreadsheet.",
    "generate": "Make a random line, or give a line random variances.",
    "export": "Write a line's model for another solver.",
    "methods": "List the methods, their options and the solvers found.",
}
_SHARED_MODULES = dict.fromkeys(["rules", "layouts", "products"], "alternatives")
# Plain help: drawing it with Rich would double the start-up time.
_PLAIN: dict[str, Any] = {"add_completion": False, "rich_markup_mode": None, "pretty_exceptions_enable": False}


class _LazyCommands(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        if name not in COMMANDS:
            raise KeyError(name)
        from chanceline.cli.command import command
        from chanceline.cli.repeats import RepeatsCommand

        module = import_module(f"chanceline.cli.{_SHARED_MODULES.get(name, name)}")
        alone = typer.Typer(**_PLAIN)
        alone.command(name, cls=RepeatsCommand)(command(getattr(module, name)))
        return typer.main.get_command(alone)

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


class _Root(TyperGroup):
    """Lists the commands from the table, without loading them."""

    def __init__(self, **settings: Any) -> None:
        settings["commands"] = _LazyCommands()
        super().__init__(**settings)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


app = typer.Typer(cls=_Root, no_args_is_help=True, context_settings={"help_option_names": ["-h", "--help"]}, **_PLAIN)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"chanceline {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Balance an assembly line whose task times vary.

    Exit codes: 0 done, 1 no plan or a failed check, 2 bad input or usage, 3 methods contradict each other,
    130 interrupted.
    """


def main() -> None:
    for name in "stdout", "stderr":
        if getattr(sys, name) is None:  # closed by the caller; `print` would send the notes to stdout
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A task id that the terminal's encoding lacks must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Loading Numba makes so many lasting objects that collecting, as it loads and at exit, costs a third of a solve.
    gc.set_threshold(50_000)
    try:
        app(prog_name="chanceline")
    finally:
        gc.freeze()
