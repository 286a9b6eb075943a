"""`chanceline rules`, `layouts` and `products`"""

from chanceline.cli.command import read_line
from chanceline.cli.display import print_line, print_plan, print_table, printable, working
from chanceline.cli.flags import AsJson, Charts, FileOrExample, LimitFlags, LineFile
from chanceline.cli.solving import Method, Polish, hand_over_several
from chanceline.core.line import problem_of
from chanceline.core.wording import chance_text
from chanceline.instances.readers.settings import Settings
from chanceline.planning.alternatives import Alternatives, compare_layouts, compare_products, rule_costs
from chanceline.planning.metrics import plan_figures


def rules(
    file: LineFile,
    *,
    method: Method = "bbr",
    polish: Polish = None,
    settings: Settings,
    limits: LimitFlags,
    as_json: AsJson = False,
) -> None:
    """Show what each kind of shop-floor rule costs in stations.

    The line is solved with all its rules, without each kind in turn, and with none. The time limit holds for each.
    --json prints format, interrupted and results, which has a solve --json object for each row.
    """
    line = read_line(file, settings)
    with working(method) as status:
        costs = rule_costs(line, method, polish=polish, progress=status, **vars(limits))

    def show() -> None:
        print_line(line)
        _print_alternatives(costs, "Rules")

    hand_over_several(costs, costs.results.values(), None if as_json else show, Charts())


def layouts(
    file: FileOrExample,
    *,
    method: Method = "bbr",
    polish: Polish = None,
    settings: Settings,
    limits: LimitFlags,
    charts: Charts,
    as_json: AsJson = False,
) -> None:
    """Show a line as a straight line and as a U, side by side.

    The time limit holds for each layout.
    """
    line = read_line(file, settings)
    with working(method) as status:
        both = compare_layouts(line, method, polish=polish, progress=status, **vars(limits))
    _hand_over_pair(both, "Layout", charts, as_json)


def products(
    file: FileOrExample,
    *,
    method: Method = "bbr",
    polish: Polish = None,
    settings: Settings,
    limits: LimitFlags,
    charts: Charts,
    as_json: AsJson = False,
) -> None:
    """Show what making several products costs in stations.

    The line is solved with --fit each, with --fit average, and for each product alone. The time limit holds for each.
    """
    line = read_line(file, settings)
    with working(method) as status:
        variety = compare_products(line, method, polish=polish, progress=status, **vars(limits))
    _hand_over_pair(variety, "Fit", charts, as_json)


def _hand_over_pair(forms: Alternatives, title: str, charts: Charts, as_json: bool) -> None:
    """The plans of the first two forms, and a table of all."""

    def show() -> None:
        for result in list(forms.results.values())[:2]:
            if result.plan is not None:
                print_line(result.line)
                print_plan(result.line, result.plan)
        _print_alternatives(forms, title)

    charts = Charts() if forms.interrupted else charts
    hand_over_several(forms, forms.results.values(), None if as_json else show, charts)


def _print_alternatives(alternatives: Alternatives, title: str) -> None:
    headers = title, "Stations", "Lower bound", "Stations saved", "All stations in time"
    print_table(headers, (_row(alternatives, name) for name in alternatives.results))
    if reason := next((result.message for result in alternatives.results.values() if result.plan is None), ""):
        print(f"\n{printable(reason)}")


def _row(alternatives: Alternatives, name: str) -> list[str]:
    result, saved = alternatives.results[name], alternatives.saved(name)
    label = name if len(result.line.products) == 1 and name.endswith(" alone") else name[0].upper() + name[1:]
    if result.plan is None:
        return [label, "no plan", str(result.lower_bound or "-"), "-", "-"]
    chance = plan_figures(result.line, result.plan).all_stations_chance
    return [
        label,
        str(result.stations),
        str(result.lower_bound),
        " to ".join(map(str, sorted(set(saved)))) if saved and name != next(iter(alternatives.results)) else "-",
        chance_text(chance, not problem_of(result.line).varies),
    ]
