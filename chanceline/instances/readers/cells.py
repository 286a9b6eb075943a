"""What the text of a cell means: a list of predecessors, or a number with either decimal mark."""

import json
import re
import unicodedata
from collections.abc import Collection, Container, Iterable
from itertools import accumulate

from chanceline.core.errors import did_you_mean

# What a workbook's grid holds in place of a cell that only looks filled.
MERGED = "#MERGED"
UNCALCULATED = "#UNCALCULATED"
RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Shift+F9 in LibreOffice), and save it."
UNREADABLE = {
    MERGED: "the cell is merged with the one above. Unmerge them, and give each task its own value.",
    UNCALCULATED: f"the formula has no stored result, since it was never calculated. {RECALCULATE}",
}

# As project planners write it: a task, the kind of link, and a lag other than 0.
_PROJECT_LINK = re.compile(r"(.{1,80}?) ?(FS|SS|FF|SF)(?: ?[+-] ?0 ?[a-z]*| ?([+-].*))?", re.IGNORECASE)
_LINK_KINDS = {
    "FS": "a lag",
    "SS": "a start-to-start link",
    "FF": "a finish-to-finish link",
    "SF": "a start-to-finish link",
}
_BLANK = {"", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}", "none", "na", "n/a", "nan", "null"}
_NO_TASK = _BLANK | {"0", "0.0", "0.00", "00", "nil"}
_YES = {"x", "yes", "y", "true", "1", "1.0", "ja", "oui", "si", "sí", *"✓✔☑✅√●•\N{MULTIPLICATION SIGN}"}
_NO = {"no", "n", "false", "0", "0.0", "nein", "non", "☐"}
EVERY_PRODUCT = {"all", "both", "common", "*"}
_JOINS = {"and", "&", "+"}
_WHOLE = re.compile(r"\+?0{0,9}(0|[1-9]\d*)(\.0+)?")
_NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,:]*([eE][+-]?\d+)?")
_WITH_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 is 1250 to some and 1.25 to others
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '\u2019\xa0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")


class Numeric(str):
    """The text of a value that was stored as a number, so that its point is a decimal point in any country."""


class DoubtfulZero(Numeric):
    """A formula's result on a sheet whose formulas all give 0, as they do if they were never calculated."""


def is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANK


def spelling(name: str) -> str:
    """The same for names that differ only in letter case, spacing or a final full stop."""
    return unicodedata.normalize("NFKC", " ".join(name.split())).casefold().rstrip(".")


def tick_in(cell: str) -> bool | None:
    """None if the cell says neither yes nor no."""
    return True if cell.casefold() in _YES else False if is_blank(cell) or cell.casefold() in _NO else None


def looks_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None


def cited_tasks(cell: str, ids: Container[str]) -> list[str]:
    """The tasks that a cell lists. A task's id stands for that task, whatever else it could mean."""
    if cell and cell in ids:
        return [cell]
    tasks = []
    for piece in pieces(cell):
        words = piece.split()
        if known_as(piece, ids) not in ids and any(known_as(word, ids) in ids for word in words):
            tasks += [known_as(word, ids) for word in words if word in ids or word.casefold() not in _JOINS]
        else:
            tasks.append(known_as(piece, ids))
    return [task for task in tasks if task and (task in ids or task.casefold() not in _NO_TASK)]


def is_bracketed(cell: str) -> bool:
    """Whether the first bracket closes at the very end, as it does not in `[x] y [z]`."""
    if cell[:1] + cell[-1:] not in ("[]", "()", "{}"):
        return False
    return all(accumulate((sign == cell[0]) - (sign == cell[-1]) for sign in cell[:-1]))


def pieces(cell: str) -> list[str]:
    """The items of a list in one cell."""
    if cell.startswith('["'):
        try:
            return [str(item) for item in json.loads(cell)]
        except (ValueError, RecursionError):
            pass
    if is_bracketed(cell):
        return [piece.strip().strip("'\"") for piece in re.split(r"[,;]", cell[1:-1])]
    return [piece.strip() for piece in re.split(r"[,;|\n]", cell)]


def known_as(word: str, ids: Container[str]) -> str:
    """Spreadsheets respell a lone 7 as 7.0 or 07, and 007 as 7. It is known if only one id could be meant."""
    if word not in ids and (link := _PROJECT_LINK.fullmatch(word)) and link[2].upper() == "FS" and not link[3]:
        return task if (task := known_as(link[1], ids)) in ids else word
    whole = None if word in ids else _WHOLE.fullmatch(word)
    if whole is None:
        return word
    digits = whole[1]
    if digits in ids:
        return digits
    spellings = {digits + end for end in (".0", ".00", ",0", ",00")} | {digits.zfill(width) for width in range(2, 6)}
    meant = [spelling for spelling in spellings if spelling in ids]
    return meant[0] if len(meant) == 1 else word


def why_unknown(word: str, ids: Collection[str], search: bool) -> str:
    """The end of a sentence about a word that is no id. `search` looks for a likely one, which is slow."""
    if word in UNREADABLE:
        return f"but {UNREADABLE[word]}"
    if (link := _PROJECT_LINK.fullmatch(word)) and known_as(link[1], ids) in ids:
        return f"but {_LINK_KINDS[link[2].upper()]} cannot be kept. Give only finish-to-start links, with no lag."
    hint = ""
    if search and not word.isdigit():
        same_letters = [known for known in ids if known.casefold() == word.casefold()]
        hint = f" Did you mean {same_letters[0]}?" if same_letters else did_you_mean(word, ids)
    return f"which is not a task.{hint or ' Add that task or correct the id.'}"


class DecimalMark:
    """The decimal mark of a file, as the user gives it or as its own numbers show it.

    `doubt_points` is for text separated by semicolons, which mostly comes from countries that write 1.250 for 1250.
    """

    def __init__(self, numbers: Iterable[str], given: str | None = None, doubt_points: bool = False) -> None:
        self._given = {"point": ".", "comma": ",", None: ""}[given]
        self._shown = {_mark_of(text) for text in numbers if not isinstance(text, Numeric)} - {""}
        if not self._shown and not doubt_points:
            self._shown = {"."}

    def is_ambiguous(self, text: str) -> bool:
        """Whether the mark in this number might separate thousands."""
        if self._given or isinstance(text, Numeric) or not _EITHER.fullmatch(text):
            return False
        return self._shown != {text[-4]}

    def with_point(self, text: str) -> str:
        """With a decimal point, and nothing between the thousands."""
        if isinstance(text, Numeric):
            return text
        if _EITHER.fullmatch(text):
            return text.replace(text[-4], "." if self._given in ("", text[-4]) else "")
        if grouped := _GROUPED.fullmatch(text):
            return f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}"
        return text.replace(",", ".") if _WITH_COMMA.fullmatch(text) else text


def _mark_of(text: str) -> str:
    """The decimal mark that this number proves, if any."""
    if _EITHER.fullmatch(text):
        return ""
    if grouped := _GROUPED.fullmatch(text):
        return grouped[3] or ""
    return "," if _WITH_COMMA.fullmatch(text) else "." if "." in text else ""
