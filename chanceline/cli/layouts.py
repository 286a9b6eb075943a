"""`chanceline layouts`"""

from chanceline.cli.alternatives import exit_for, print_alternatives
from chanceline.cli.display import print_line, print_plan
from chanceline.cli.flags import AsJson, MemoryLimit, TimeLimit
from chanceline.cli.reading import Reading
from chanceline.cli.solving import (
    FileOrExample,
    Method,
    Plot,
    Polish,
    Threads,
    check_targets,
    example_file,
    input_files,
    save_chart,
    working,
)
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT
from chanceline.planning.alternatives import compare_layouts


def layouts(
    file: FileOrExample = None,
    *,
    method: Method = "bbr",
    polish: Polish = None,
    reading: Reading,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    memory_limit: MemoryLimit = DEFAULT_MEMORY_LIMIT,
    threads: Threads = 1,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Show a line as a straight line and as a U, side by side.

    The time limit holds for each layout.
    """
    file = file or example_file()
    check_targets(None, plot, input_files(file, reading))
    line = reading.read(file)
    with working(method) as show:
        both = compare_layouts(
            line,
            method,
            time_limit=time_limit,
            threads=threads,
            memory_limit=memory_limit,
            polish=polish,
            progress=show,
        )
    try:
        for result in () if as_json else both.results.values():
            if result.plan is not None:
                print_line(result.line)
                print_plan(result.line, result.plan)
        print_alternatives(both, "Layout", as_json)
    finally:  # a reader that leaves early, as `head` does, must not cost the chart
        if plot and not both.interrupted:
            save_chart(both.plot(), plot, input_files(file, reading))
    exit_for(both)
