"""How large a line's file may be. Each limit is checked before the work that it bounds."""

from chanceline.core.errors import InputError

MOST_TASKS = 10_000
MOST_ARCS = 250_000
MOST_COLUMNS = 1_000
MOST_ROWS = 2**20  # empty ones included; as many as a worksheet has
LARGEST_LINE_FILE = 20 * 2**20  # bytes of text
LARGEST_WORKBOOK = 100 * 2**20  # bytes
LARGEST_UNPACKED = 50 * 2**20  # bytes in all parts of a workbook, without pictures and empty cells
LARGEST_FORMATTED = 2**30  # bytes, with the empty cells


def too_many(source: str, most: int, things: str) -> InputError:
    return InputError(
        f"{source} has more than {most:,} {things}, which is the limit. Check that it is the right file, and remove "
        "what is not part of the line."
    )
