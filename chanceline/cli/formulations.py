"""`chanceline formulations`"""

from typing import Annotated

import typer

from chanceline.cli.command import read_line
from chanceline.cli.display import printable, working
from chanceline.cli.flags import AsJson, Charts, FileOrExample, Threads, TimeLimit
from chanceline.cli.messages import ExitCode, fail
from chanceline.cli.solving import hand_over_several
from chanceline.compare import defaults
from chanceline.instances.readers.settings import Settings


def formulations(
    file: FileOrExample,
    *,
    methods: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="Models like mltt or slack:tight, or mine.py:function. By default, ours."),
    ] = None,
    settings: Settings,
    time_limit: TimeLimit = defaults.TIME_LIMIT,
    threads: Threads = 1,
    charts: Charts,
    as_json: AsJson = False,
) -> None:
    """Compare formulations on one line, and test each for faults.

    The test looks for an invalid plan that a model admits ("too loose"), and a valid one that it excludes ("too
    strict"). The time limit holds for each of a model's LP bound, solve and test.
    """
    line = read_line(file, settings)
    from chanceline.compare.formulations.api import compare_formulations
    from chanceline.models.exact.method import NoPlanError

    try:
        with working("formulations") as status:
            table = compare_formulations(line, methods, time_limit=time_limit, threads=threads, progress=status)
    except NoPlanError as error:
        fail(str(error), ExitCode.FAILED)
    results = [table.reference, *table.results.values()]
    hand_over_several(table, results, None if as_json else lambda: print(printable(repr(table))), charts)
