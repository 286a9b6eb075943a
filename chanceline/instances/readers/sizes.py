"""How large a line's file may be. Each limit is checked before the work that it bounds."""

from chanceline.core.errors import InputError

MOST_TASKS = 10_000
MOST_ARCS = 250_000
MOST_COLUMNS = 1_000
MOST_ROWS = 2**20  # empty ones included; as many as a worksheet has
MOST_CELLS = MOST_TASKS * MOST_COLUMNS  # of a table or a workbook, up to the last filled one of each row
MOST_SHEETS = 1_000
MOST_ELEMENTS = 5_000_000  # in the XML of a workbook
MOST_VALUES = 2_000_000  # in JSON; also the words and signs of a Graphviz graph
DEEPEST = 20  # levels of nesting, in either
LARGEST_LINE_FILE = 20 * 2**20  # bytes of text
LARGEST_WORKBOOK = 100 * 2**20  # bytes
LARGEST_UNPACKED = 50 * 2**20  # bytes in all parts of a workbook, without pictures and empty cells
LARGEST_FORMATTED = 2**30  # bytes, with the empty cells


def too_large(workbook: str, most: int = LARGEST_UNPACKED) -> InputError:
    return too_many(workbook, most >> 20, "MB once unpacked")


def too_many(source: str, most: int, things: str) -> InputError:
    return InputError(
        f"{source} has more than {most:,} {things}, which is the limit. Check that it is the right file, and remove "
        "what is not part of the line."
    )
