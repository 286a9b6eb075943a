"""What the commands share: exit codes, notes, and turning errors into messages.

A command is a plain function with Typer's `Annotated` parameters, listed in `app.py`. One that has the parameter
`reading: Reading` gets every field of `Reading` as a flag. `repeats.py` says how to declare a flag that adds up.
"""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from itertools import product
from pathlib import Path
from typing import Any, NoReturn, TextIO

import typer

from chanceline.cli.reading import Reading
from chanceline.cli.remarks import remarks_to
from chanceline.core.errors import ContradictionError, InputError
from chanceline.core.files import same_file


class ExitCode(IntEnum):
    DONE = 0
    FAILED = 1  # no plan, or a failed check
    BAD_INPUT = 2
    CONTRADICTION = 3
    INTERRUPTED = 130


def note(message: str) -> None:
    """Tell the user something that is not a result. The work goes on if nobody is listening."""
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Send what a failed stream still holds nowhere, or Python would try it again at exit."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _flush_results() -> None:
    try:
        sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"Cannot write the output: {error.strerror}. Send it to another place.") from None


def fail(message: str, code: ExitCode) -> NoReturn:
    note(f"Error: {message}")
    raise typer.Exit(code)


def command(function: Callable[..., None]) -> Callable[..., None]:
    """`function` as Typer should see it: `reading` spread into its flags, and errors turned into exit codes."""
    own = inspect.signature(function, eval_str=True).parameters
    flags = dict(inspect.signature(Reading).parameters) if "reading" in own else {}

    @functools.wraps(function)
    def run(**arguments: Any) -> None:
        with _plain_errors():
            if flags:
                arguments["reading"] = Reading(**{name: arguments.pop(name) for name in flags})
                _name_examples(arguments)
                _protect_inputs(arguments)
            function(**arguments)

    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (flags.values() if name == "reading" else [own[name]])
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _name_examples(arguments: dict[str, Any]) -> None:
    """Whatever the command, a built-in line may be given by its name. `find_lines` sees to a study's paths."""
    if (file := arguments.get("file")) is not None and not os.path.lexists(file):
        from chanceline.instances.examples import file_or_example

        arguments["file"] = file_or_example(file)
        if arguments["file"] != file:
            note(f"{file} is a built-in example, an invented line.")


def _protect_inputs(arguments: dict[str, Any]) -> None:
    """Whatever the command, --out and --plot may not name a file of the line."""
    inputs = [arguments.get("file"), *(arguments.get("paths") or ()), arguments["reading"].arcs]
    for flag in filter(arguments.get, ("out", "plot")):
        targets = arguments[flag] if isinstance(arguments[flag], list) else [arguments[flag]]
        for target, source in product(targets, filter(None, inputs)):
            # --out may be a folder that is searched for lines, since only new files go into it.
            if same_file(target, source) and not Path(source).expanduser().is_dir():
                raise InputError(f"--{flag} would overwrite the input, {source}. Give another name.")


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        with remarks_to(note):
            try:
                yield
            finally:
                _flush_results()
    except InputError as error:
        fail(str(error), ExitCode.BAD_INPUT)
    except ContradictionError as error:
        fail(str(error), ExitCode.CONTRADICTION)
    except BrokenPipeError:
        raise  # The reader has left, as `head` does. Typer ends quietly.
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), ExitCode.BAD_INPUT)
    except KeyboardInterrupt:
        note("Interrupted.")
        raise typer.Exit(ExitCode.INTERRUPTED) from None
