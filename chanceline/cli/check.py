"""`chanceline check`"""

from typing import Annotated

import typer

from chanceline.checking.result_file import ResultFile, line_and_plan
from chanceline.checking.verdict import Check
from chanceline.cli.command import stated_line_alpha
from chanceline.cli.display import print_figures, print_line, print_plan, printable, working
from chanceline.cli.flags import LineFile, PlanFile, PlanFiles, PlanSheet
from chanceline.cli.messages import ExitCode, note
from chanceline.core.plan import is_whole
from chanceline.core.result import Result
from chanceline.core.run import DEFAULT_TIME_LIMIT
from chanceline.instances.readers.settings import Settings
from chanceline.outputs.view import GivenPlan
from chanceline.outputs.write import write_plan, write_plot


def check(
    file: LineFile,
    plan: PlanFile = None,
    *,
    settings: Settings,
    plan_sheet: PlanSheet = None,
    line_alpha: Annotated[
        float | None, typer.Option(metavar="CHANCE", help="Also require this chance that all stations finish together.")
    ] = None,
    solver: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For a certificate: have this solver refute one station fewer, not its own."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For a certificate's proof; inf for none.")
    ] = DEFAULT_TIME_LIMIT,
    files: PlanFiles,
) -> None:
    """Check a plan or a certificate against a line, exactly.

    If neither the flags nor FILE give the cycle time or the service level, it is taken from a stored result or a plan
    workbook. So are its rules, layout, products, correlation and curve, but a certificate needs certify's flags.
    A result of solve --stations is checked at the cycle time that it found, not at FILE's, unless a flag gives one.
    --out and --plot write the plan whether it is valid or not.
    """
    stored = None if plan is None else ResultFile.read(plan)
    for source in filter(None, [file, plan]):
        if line_alpha is None and (stated := stated_line_alpha(source, settings)):
            line_alpha = float(stated)
    checker, any_level = Check(stored, line_alpha, time_limit, solver), line_alpha is not None
    if stored is None:
        line, loads = line_and_plan(file, settings, plan, plan_sheet, note, any_level=any_level)
    elif stored.plan is None:
        print(f"{plan} holds no plan.")
        raise typer.Exit(ExitCode.FAILED)
    else:
        # Under rules that only the certificate names, its optimum would not be that of the user's line.
        line = stored.line_of(file, settings, note, rules=checker.certificate is None, any_level=any_level)
        loads = stored.plan
    checked: Result | GivenPlan = GivenPlan(line, loads, checker.line_alpha, checker.shortfall(line, loads))
    try:
        print_line(line, checker.line_alpha)
        if is_whole(line, loads):
            print_plan(line, loads)
            print_figures(line, loads, checker.line_alpha)
        with working("Checking"):
            faults, summary = checker.verdict(line, loads)
        print(printable(summary))
    except BrokenPipeError:  # a reader that leaves early, as `head` does, must not cost the files
        files.write(checked, plan=write_plan, plot=write_plot)
        raise
    if checker.certificate is not None and not faults:
        checked = Result(line, "certificate", "optimal", loads, checker.certificate.stations, 0.0)
    if not files.write(checked, plan=write_plan, plot=write_plot):
        raise typer.Exit(ExitCode.BAD_INPUT)
    raise typer.Exit(ExitCode.FAILED if faults else ExitCode.DONE)
