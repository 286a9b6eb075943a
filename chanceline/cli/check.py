"""`chanceline check`"""

from typing import Annotated, NoReturn

import typer

from chanceline.certificates.stored import Certificate
from chanceline.cli.common import ExitCode
from chanceline.cli.display import live_status, print_line, print_plan, printable
from chanceline.cli.flags import LineFile, PlanFile, PlanSheet
from chanceline.cli.reading import Reading
from chanceline.cli.result_file import ResultFile, line_and_plan
from chanceline.core.line import Line
from chanceline.core.plan import Plan, check_plan
from chanceline.core.run import DEFAULT_TIME_LIMIT, Limits
from chanceline.core.wording import counted


def check(
    file: LineFile,
    plan: PlanFile = None,
    *,
    reading: Reading,
    plan_sheet: PlanSheet = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For a certificate's proof; inf for none.")
    ] = DEFAULT_TIME_LIMIT,
) -> None:
    """Check a plan or a certificate against a line, exactly.

    If neither the flags nor FILE give the cycle time or the service level, it is taken from a stored result.
    A result of solve --stations is checked at the cycle time that it found, not at FILE's, unless a flag gives one.
    """
    limits = Limits(time_limit)
    stored = None if plan is None else ResultFile.read(plan)
    if stored is None:
        line, loads = line_and_plan(file, reading, plan, plan_sheet)
        print_line(line)
        _check_plan(line, loads, [])
        return
    line = stored.line_of(file, reading)
    print_line(line)
    if stored.certificate is not None:
        _check_certificate(line, stored.certificate, limits)
        return
    if stored.plan is None:
        print(f"{plan} holds no plan.")
        raise typer.Exit(ExitCode.FAILED)
    _check_plan(line, stored.plan, stored.false_claims())


def _check_plan(line: Line, plan: Plan, false_claims: list[str]) -> None:
    """The stations are shown even if the plan fails, unless it holds tasks twice, or others than the line's."""
    if sorted(task for load in plan for task in load) == sorted(task.id for task in line.tasks):
        print_plan(line, plan)
    if faults := check_plan(line, plan) + false_claims:
        _fail(faults)
    print(f"The plan is valid, with {counted(len(plan), 'station')}. Whether fewer would do was not checked.")


def _check_certificate(line: Line, certificate: Certificate, limits: Limits) -> None:
    from chanceline.certificates.check import Unfinished, conclusion, deadline_for, faults_of

    try:
        with live_status("Checking the proof"):
            faults = faults_of(line, certificate, deadline_for(limits))
    except Unfinished as reason:
        print(f"Not certified, though the plan is valid. {reason}")
        raise typer.Exit(ExitCode.FAILED) from None
    if faults:
        _fail(faults)
    print_plan(line, certificate.plan)
    print(f"Certified: the plan is valid, and the optimum is {counted(certificate.stations, 'station')}.")
    print(conclusion(certificate))


def _fail(faults: list[str]) -> NoReturn:
    print("The check failed.", *(f"- {printable(fault)}" for fault in faults), sep="\n")
    raise typer.Exit(ExitCode.FAILED)
