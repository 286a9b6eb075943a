"""A command is a plain function with Typer's `Annotated` parameters, listed in `app.py`.

A parameter whose type is a dataclass stands for a group of flags, one for each field: `Settings` for the line's, and
the groups in `flags.py`. `repeats.py` says how to declare a flag that adds up.
"""

import functools
import os
from collections.abc import Callable
from dataclasses import Field, fields, is_dataclass
from fractions import Fraction
from inspect import Parameter, Signature, signature
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

from chanceline.cli.flags import Charts, FileOrExample
from chanceline.cli.messages import note, plain_errors
from chanceline.core.errors import InputError
from chanceline.core.files import same_file
from chanceline.core.line import Line
from chanceline.instances.readers.settings import Settings, flag_of


def command(function: Callable[..., None]) -> Callable[..., None]:
    """`function` as Typer should see it: groups spread into their flags, and errors turned into exit codes."""
    own = signature(function, eval_str=True).parameters
    groups = {name: _flags(each.annotation) for name, each in own.items() if is_dataclass(each.annotation)}

    @functools.wraps(function)
    def run(**given: Any) -> None:
        with plain_errors():
            if "file" in own:
                given["file"] = _file_or_example(given["file"], own["file"].annotation is FileOrExample)
            inputs = [given.get("file"), given.get("arcs"), *(given.get("paths") or ())]
            _protect(inputs, given)
            for name, flags in groups.items():
                given[name] = own[name].annotation(**{flag.name: given.pop(flag.name) for flag in flags})
                if isinstance(given[name], Charts):
                    given[name].check([*inputs, given.get("plan")])
            function(**given)

    parameters = [
        each.replace(kind=Parameter.KEYWORD_ONLY, default=None if each.annotation is FileOrExample else each.default)
        for name in own
        for each in groups.get(name, [own[name]])
    ]
    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def read_line(file: Path, settings: Settings, *, any_cycle_time: bool = False, any_level: bool = False) -> Line:
    """A command that varies the cycle time or the service level takes a line without one."""
    from chanceline.instances.readers.read import read_draft  # --help need not load the readers

    draft, _ = read_draft(file, settings)
    draft.assume(Fraction(1) if any_cycle_time else None, Fraction(0) if any_level else None)
    return draft.line(settings)


def _flags(group: Any) -> list[Parameter]:
    return list(map(_line_flag, fields(group)) if group is Settings else signature(group).parameters.values())


def _line_flag(field: Field[Any]) -> Parameter:
    flag, kind = flag_of(field.name), field.metadata["typed_as"]
    spelling = f"{flag}/--no-{flag[2:]}" if kind is bool else flag
    option = typer.Option(spelling, metavar=field.metadata["metavar"], help=field.metadata["help"])
    return Parameter(field.name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option])


def _file_or_example(file: Path | None, has_default: bool) -> Path | None:
    """A built-in line may be given by its name. `find_lines` sees to a study's paths."""
    from chanceline.instances import examples

    if file is None and has_default:
        note(f"No FILE was given, so this is the built-in example {examples.DEFAULT}, an invented line.")
        return examples.example_path(examples.DEFAULT)
    found = file if file is None or os.path.lexists(file) else examples.file_or_example(file)
    if found != file:
        note(f"{file} is a built-in example, an invented line.")
    return found


def _protect(inputs: list[Any], given: dict[str, Any]) -> None:
    """Whatever the command, --out and --plot may not name a file of the line."""
    for flag in filter(given.get, ("out", "plot")):
        targets = given[flag] if isinstance(given[flag], list) else [given[flag]]
        for target, source in product(targets, filter(None, inputs)):
            # --out may be a folder that is searched for lines, since only new files go into it.
            if same_file(target, source) and not Path(source).expanduser().is_dir():
                raise InputError(f"--{flag} would overwrite the input, {source}. Give another name.")
