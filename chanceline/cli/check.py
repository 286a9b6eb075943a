"""`chanceline check`"""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from chanceline.certificates.check import Unfinished, conclusion, deadline_for, faults_of
from chanceline.certificates.solvers import find_refuter
from chanceline.certificates.stored import Certificate
from chanceline.cli.claims import false_claims, is_whole, short_of_target
from chanceline.cli.common import ExitCode, note
from chanceline.cli.display import live_status, print_figures, print_line, print_plan, printable
from chanceline.cli.flags import LineFile, PlanFile, PlanSheet
from chanceline.cli.reading import Reading
from chanceline.cli.result_file import ResultFile, line_and_plan
from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.core.plan import Plan, check_plan
from chanceline.core.result import Result
from chanceline.core.run import DEFAULT_TIME_LIMIT, Limits
from chanceline.core.wording import counted
from chanceline.outputs.write import GivenPlan, check_target, write_plan, write_plot


def check(
    file: LineFile,
    plan: PlanFile = None,
    *,
    reading: Reading,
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
    out: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write the plan, valid or not, as .json, .csv, .xlsx or .html."),
    ] = None,
    plot: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Draw the loads and the precedence graph, as .png or .svg."),
    ] = None,
) -> None:
    """Check a plan or a certificate against a line, exactly.

    If neither the flags nor FILE give the cycle time or the service level, it is taken from a stored result. So are
    a result's rules and layout, but a certificate needs the same flags for those as certify had.
    A result of solve --stations is checked at the cycle time that it found, not at FILE's, unless a flag gives one.
    """
    limits, inputs = Limits(time_limit), [file, plan, reading.arcs]
    for paths, kind in (out, "plan"), (plot, "plot"):
        for path in paths or ():
            check_target(path, kind, inputs)
    if line_alpha is not None and not 0 < line_alpha < 1:
        raise InputError(f"--line-alpha is {line_alpha}. Give a chance between 0 and 1, like 0.9.")
    stored = None if plan is None else ResultFile.read(plan)
    certificate = None if stored is None else stored.certificate
    if solver is not None and certificate is None:
        raise InputError("--solver is for checking a certificate. Make one with `chanceline certify`, or leave it out.")
    solver = solver and find_refuter(solver)
    default_z = None if line_alpha is None else Fraction(0)
    if stored is None:
        line, loads = line_and_plan(file, reading, plan, plan_sheet, default_z=default_z)
    elif stored.plan is None:
        print(f"{plan} holds no plan.")
        raise typer.Exit(ExitCode.FAILED)
    else:
        # Under rules that only the certificate names, its optimum would not be that of the user's line.
        line, loads = stored.line_of(file, reading, rules=certificate is None, default_z=default_z), stored.plan
    try:
        _show(line, loads)
        faults = list(short_of_target(line, loads, line_alpha)) if line_alpha and is_whole(line, loads) else []
        if certificate is not None and not faults:
            passed = _check_certificate(line, certificate, limits, solver)
        else:
            passed = _check_plan(line, loads, [*faults, *(false_claims(line, loads, stored) if stored else ())])
    except BrokenPipeError:  # a reader that leaves early, as `head` does, must not cost the files
        _write(GivenPlan(line, loads), out, plot)
        raise
    if passed and certificate is not None:
        _write(Result(line, "certificate", "optimal", loads, certificate.stations, 0.0), out, plot)
    else:
        _write(GivenPlan(line, loads), out, plot)
    raise typer.Exit(ExitCode.DONE if passed else ExitCode.FAILED)


def _show(line: Line, plan: Plan) -> None:
    """The stations are shown even if the plan fails, unless it holds tasks twice, or others than the line's."""
    print_line(line)
    if is_whole(line, plan):
        print_plan(line, plan)
        print_figures(line, plan)


def _check_plan(line: Line, plan: Plan, other_faults: list[str]) -> bool:
    if faults := check_plan(line, plan) + other_faults:
        _print_faults(faults)
        return False
    problem = problem_of(line)
    stations = counted(problem.count(problem.loads(plan)), "station")
    print(f"The plan is valid, with {stations}. Whether fewer would do was not checked.")
    return True


def _check_certificate(line: Line, certificate: Certificate, limits: Limits, solver: str | None) -> bool:
    try:
        with live_status("Checking the proof"):
            faults = faults_of(line, certificate, deadline_for(limits), solver)
    except Unfinished as reason:
        print(f"Not certified, though the plan is valid. {printable(str(reason))}")
        return False
    if faults:
        _print_faults(faults)
        return False
    print(f"Certified: the plan is valid, and the optimum is {counted(certificate.stations, 'station')}.")
    print(conclusion(certificate, solver))
    return True


def _print_faults(faults: list[str]) -> None:
    print("The check failed.", *(f"- {printable(fault)}" for fault in dict.fromkeys(faults)), sep="\n")


def _write(plan: Result | GivenPlan, out: list[Path] | None, plot: list[Path] | None) -> None:
    for write, paths in (write_plan, out), (write_plot, plot):
        for path in paths or ():
            write(plan, path)
            note(f"Wrote {path}.")
