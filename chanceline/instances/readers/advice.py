"""What to tell a user whose table could be meant in several ways. Each message offers every plausible one."""

import re
from collections import defaultdict
from collections.abc import Iterable

from chanceline.instances.readers.headers import FACTORS, meaning, unit_named
from chanceline.instances.readers.roles import VARYING, Header

PRODUCT_COLUMNS = "the times of several products, by their names in the headers: --products {}"
PRODUCT_ROWS = "several products: --columns product={}"
NO_IDS = "Name the column of ids with --columns task=HEADER, or number the tasks by row with --columns task= alone."


def _choices(question: str, *answers: str) -> str:
    return "\n- ".join([question, *filter(None, answers)])


def on_arcs() -> str:
    return _choices(
        "Say what must come before what:",
        "each row follows the one above it: --in-order",
        "a column lists the predecessors: --columns predecessors=HEADER",
        "the arcs stand elsewhere: --arcs FILE or --arcs SHEET",
        "the tasks may be done in any order: --columns predecessors= with nothing after it",
    )


def on_repeated_ids(header: Header, time: int) -> str:
    return _choices(
        "Say what the rows with one id are:",
        "different tasks with one name: --columns task= with nothing after it numbers them by row",
        "tasks whose ids stand in another column: --columns task=HEADER",
        f"stopwatch readings of the same work: --columns readings={header.reference(time)}",
        PRODUCT_ROWS.format("HEADER"),
    )


def on_unused_numbers(header: Header, columns: list[int], filled: set[str], products: Iterable[str]) -> str:
    """No role in `filled` is offered, since following the advice would replace it."""
    one = header.reference(columns[0]) if len(columns) == 1 else "HEADER"
    factors = " or ".join(f"{role}={one}" for role in FACTORS if role not in filled)
    is_fixed = filled.isdisjoint(VARYING)
    return _choices(
        f"the numbers in {header.titles(columns)} are not used. Say what they are:",
        f"a factor to multiply the times by, or an allowance to add to them: --columns {factors}" * bool(factors),
        f"a standard deviation: --columns sd={one}" * is_fixed,
        "stopwatch readings, or three estimates: --columns readings=FIRST..LAST or low=HEADER,likely=HEADER,high=HEADER"
        * (is_fixed and len(columns) > 1),
        f"the station that does each task today: --columns station={one}" * ("station" not in filled),
        f"something that a station has a limit on: --limit {one}=BOUND",
        PRODUCT_COLUMNS.format(product_list(header, columns, products)) * ("mean" in filled or bool(products)),
        f"nothing that the plan needs: --columns ignore={header.references(columns)}",
    )


def product_list(header: Header, columns: list[int], known: Iterable[str] = ()) -> str:
    """What the titles say beside words such as mean and sd."""
    titles = ([word for word in re.split(r"[\s_]+", header.row.cell(at)) if _is_name(word)] for at in columns)
    names = (
        ",".join(dict.fromkeys([*known, *(" ".join(words).strip("()") for words in titles if words)])) or "NAME,NAME"
    )
    return names if re.fullmatch(r"[\w,.-]+", names) else f'"{names}"'


def _is_name(word: str) -> bool:
    return not (meaning(word)[0] or unit_named(word))


def on_times(header: Header, totals: dict[int, float]) -> str:
    """`totals` has the sum of each column that could hold times."""
    numbers = list(totals)
    if len(numbers) < 2:
        return f"Name it with --columns mean={header.reference(numbers[0]) if numbers else 'HEADER'}."
    stems = defaultdict(list)
    for column in numbers:
        stems[re.sub(r"\d+", "", header.row.cell(column))].append(column)
    series = max(stems.values(), key=len) if len(stems) < len(numbers) else numbers  # T1 and T2, without Rating
    by_size = sorted(series, key=totals.__getitem__)
    is_pair = len(numbers) == 2 and 2 * totals[by_size[0]] < totals[by_size[1]]
    sd, mean = map(header.reference, by_size) if is_pair else ["HEADER"] * 2
    low, likely, high = map(header.reference, by_size) if len(series) == 3 else ["HEADER"] * 3
    return _choices(
        f"Say what the numbers in {header.titles(numbers)} are:",
        "one of them is the time: --columns mean=HEADER",
        f"a time and its standard deviation: --columns mean={mean},sd={sd}",
        f"three estimates of a time: --columns low={low},likely={likely},high={high}" * (len(numbers) > 2),
        f"stopwatch readings of the same work: --columns readings={header.references(series)}",
        PRODUCT_COLUMNS.format(product_list(header, series)),
    )
