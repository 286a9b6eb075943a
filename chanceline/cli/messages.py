"""What a command says beside its result: notes, warnings, errors and the exit code."""

import logging
import os
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import NoReturn, TextIO

import typer

from chanceline.cli.display import printable
from chanceline.core.errors import ContradictionError, InputError

_MOST_ALIKE = 3  # warnings that differ only in their file
_MOST_LAYOUTS = 5
_EXAMPLES = str(Path(__file__).parents[1] / "instances" / "example_lines")


class ExitCode(IntEnum):
    DONE = 0
    FAILED = 1  # no plan, or a failed check
    BAD_INPUT = 2
    CONTRADICTION = 3
    INTERRUPTED = 130


def note(message: str) -> None:
    """Tell the user something that is not a result. The work goes on if nobody is listening."""
    try:
        print(printable(message), file=sys.stderr, flush=True)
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


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        with _showing_remarks():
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


class _Remarks(logging.Handler):
    """Shows warnings, and how each file was read, without repeating either for every file of a study."""

    def __init__(self) -> None:
        super().__init__()
        self._layouts: set[object] = set()
        self._warnings: Counter[str] = Counter()

    def emit(self, record: logging.LogRecord) -> None:
        """The first file of each layout stands for the rest."""
        source, layout = record.args if isinstance(record.args, tuple) else ("", "")
        if layout in self._layouts or str(source).startswith(_EXAMPLES):
            return
        self._layouts.add(layout)
        if len(self._layouts) <= _MOST_LAYOUTS:
            note(record.getMessage())
        elif len(self._layouts) == _MOST_LAYOUTS + 1:
            note("Further files were read in other ways. Solve one alone to see how.")

    def warn(self, message: Warning | str, *_: object, **__: object) -> None:
        kind = str(message).split(": ", 1)[-1][:60]
        self._warnings[kind] += 1
        if self._warnings[kind] <= _MOST_ALIKE:
            note(f"Warning: {message}")
        elif self._warnings[kind] == _MOST_ALIKE + 1:
            note(f"Warning: {message} Further warnings like this are not shown.")


@contextmanager
def _showing_remarks() -> Iterator[None]:
    remarks, log = _Remarks(), logging.getLogger("chanceline.read")
    level, propagates = log.level, log.propagate
    log.addHandler(remarks)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        with warnings.catch_warnings():
            warnings.showwarning = remarks.warn
            yield
    finally:
        log.removeHandler(remarks)
        log.setLevel(level)
        log.propagate = propagates
