"""A command is a plain function with Typer's `Annotated` parameters, listed in `app.py`.

A parameter whose type is a dataclass stands for a group of flags, one for each field: `Settings` for the line's, and
the groups in `flags.py`. `repeats.py` says how to declare a flag that adds up.
"""

import functools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import Field, fields, is_dataclass
from fractions import Fraction
from inspect import Parameter, Signature, signature
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

from chanceline.cli.flags import Charts, FileOrExample, Save, SolverLog
from chanceline.cli.messages import ExitCode, note, plain_errors
from chanceline.core.errors import InputError
from chanceline.core.files import same_file
from chanceline.core.line import Line
from chanceline.instances.readers.settings import Settings, flag_of
from chanceline.models.options import solver_log


def command(function: Callable[..., None]) -> Callable[..., None]:
    """`function` as Typer should see it: groups spread into their flags, and errors turned into exit codes."""
    own = signature(function, eval_str=True).parameters
    groups = {name: _flags(each.annotation) for name, each in own.items() if is_dataclass(each.annotation)}

    @functools.wraps(function)
    def run(**given: Any) -> None:
        with plain_errors(), solver_log(given.pop("solver_log", False)):
            if "file" in own:
                given["file"] = _file_or_example(given["file"], own["file"].annotation is FileOrExample)
            files = given.get("paths") or [given.get("file")]
            inputs = [*files, given.get("arcs")]
            for name, flags in groups.items():
                given[name] = own[name].annotation(**{flag.name: given.pop(flag.name) for flag in flags})
            inputs += _behind_saved(files, given.get("settings"))
            _protect(inputs, given)
            for group in given.values():
                if isinstance(group, Charts):
                    _protect(inputs, vars(group))
                    group.check([*inputs, given.get("plan")])
            with _saving(given.pop("save", None), files, given.get("settings")):
                function(**given)

    parameters = [
        each.replace(kind=Parameter.KEYWORD_ONLY, default=None if each.annotation is FileOrExample else each.default)
        for name in own
        for each in groups.get(name, [own[name]])
    ]
    if any(each.name == "time_limit" for each in parameters):
        parameters.append(Parameter("solver_log", Parameter.KEYWORD_ONLY, default=False, annotation=SolverLog))
    if "settings" in groups:
        parameters.append(Parameter("save", Parameter.KEYWORD_ONLY, default=None, annotation=Save))
    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def read_line(file: Path, settings: Settings, *, any_cycle_time: bool = False, any_level: bool = False) -> Line:
    """With `any_cycle_time` or `any_level` the file need not give that, since the command chooses it."""
    from chanceline.instances.readers.read import read_draft  # --help need not load the readers

    draft, _, settings = read_draft(file, settings, any_level=any_level)
    draft.assume(Fraction(1) if any_cycle_time else None, Fraction(0) if any_level else None)
    return draft.line(settings)


def stated_line_alpha(file: Path, settings: Settings) -> str | None:
    """The whole-line target of a plan workbook, unless the flags give a service level."""
    from chanceline.instances.readers.read import plan_summary

    summary = plan_summary(file, settings)
    if summary is not None and summary.line_alpha:
        note(f"Took the whole-line alpha from {file}.")
    return None if summary is None else summary.line_alpha


def _behind_saved(files: list[Any], settings: Any) -> list[Any]:
    """The files that saved settings name, which are inputs too."""
    if settings is None:
        return []
    from chanceline.instances.readers.saved import with_saved

    found = []
    for file in files:
        with suppress(InputError):  # told when the line is read
            table, in_force = with_saved(file, settings)
            found += [table, in_force.arcs] * (table is not file)
    return found


@contextmanager
def _saving(path: Path | None, files: list[Any], settings: Any) -> Iterator[None]:
    """Save the flags once the command has taken them, whether or not it found a plan."""
    if path is None:
        yield
        return
    from chanceline.instances.readers.saved import check_save, save_settings

    check_save(path, files[0] if len(files) == 1 and files[0] and not files[0].is_dir() else None)
    ending = None
    try:
        yield
    except typer.Exit as stop:
        ending = stop
    if ending is None or ending.exit_code != ExitCode.BAD_INPUT:
        save_settings(path, files[0], settings)
        note(f"Wrote {path}. Give it as FILE, in place of the line's file and flags.")
    if ending is not None:
        raise ending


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
