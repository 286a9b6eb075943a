"""`chanceline rules`"""

from chanceline.cli.alternatives import exit_for, print_alternatives
from chanceline.cli.display import print_line
from chanceline.cli.flags import AsJson, LineFile, MemoryLimit, TimeLimit
from chanceline.cli.reading import Reading
from chanceline.cli.solving import Method, Polish, Threads, working
from chanceline.core.run import DEFAULT_MEMORY_LIMIT, DEFAULT_TIME_LIMIT
from chanceline.planning.alternatives import rule_costs


def rules(
    file: LineFile,
    *,
    method: Method = "bbr",
    polish: Polish = None,
    reading: Reading,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    memory_limit: MemoryLimit = DEFAULT_MEMORY_LIMIT,
    threads: Threads = 1,
    as_json: AsJson = False,
) -> None:
    """Show what each kind of shop-floor rule costs in stations.

    The line is solved with all its rules, without each kind in turn, and with none. The time limit holds for each.
    """
    line = reading.read(file)
    with working(method) as show:
        costs = rule_costs(
            line,
            method,
            time_limit=time_limit,
            threads=threads,
            memory_limit=memory_limit,
            polish=polish,
            progress=show,
        )
    if not as_json:
        print_line(line)
    print_alternatives(costs, "Rules", as_json)
    exit_for(costs)
