"""Measuring and fitting names, in points, and finding fonts for them."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

from matplotlib.font_manager import FontEntry, FontProperties, findSystemFonts, fontManager, get_font
from matplotlib.textpath import text_to_path

_FONT = "DejaVu Sans"  # ships with Matplotlib
_WORD = re.compile(r"[^ _/\-\u2e80-\ud7af]+[ _/-]*|.")  # a line may end after these, and after any East Asian letter


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        return frozenset(get_font(path).get_charmap())
    return frozenset()


def _lacking(text: str) -> set[int]:
    return set(map(ord, text)) - _letters(fontManager.findfont(_FONT))


def families(text: str) -> list[str]:
    """The usual font, and installed ones that have the letters it lacks."""
    chosen, lacking = [_FONT], _lacking(text)
    for font in _installed_fonts() if lacking else ():
        if found := lacking & _letters(font.fname):
            chosen.append(_in_every_weight(font))
            if not (lacking := lacking - found):
                break
    return [*chosen, "sans-serif"]


def _installed_fonts() -> Iterator[FontEntry]:
    """Upright fonts, the plainest first. Matplotlib stores its list once, so those installed since then come last."""

    def plainest_first(fonts: list[FontEntry]) -> list[FontEntry]:
        upright = [font for font in fonts if font.style == "normal" and not font.name.startswith("Last Resort")]
        return sorted(upright, key=lambda font: (font.weight not in (400, 500), "Sans" not in font.name, font.name))

    known = list(fontManager.ttflist)
    yield from plainest_first(known)
    listed = len(fontManager.ttflist)
    for path in sorted(set(findSystemFonts()) - {font.fname for font in known}):
        with suppress(OSError, RuntimeError, ValueError):  # not every font file can be drawn from
            fontManager.addfont(path)
    yield from plainest_first(fontManager.ttflist[listed:])


def _in_every_weight(font: FontEntry) -> str:
    """The font's name. Matplotlib complains of a family without the weight asked for, so this font stands in."""
    weights = {other.weight for other in fontManager.ttflist if other.name == font.name}
    fontManager.ttflist.extend(replace(font, weight=weight) for weight in {400, 700} - weights)
    return font.name


@cache
def _advance(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0
    if _lacking(letter):
        return 1.15  # the box that stands in for a letter is the widest
    font = FontProperties(family=_FONT, size=100)
    between, without = (text_to_path.get_text_width_height_descent(t, font, False)[0] for t in (f"|{letter}|", "||"))
    return (between - without) / 100


def width(text: str, size: float) -> float:
    return size * max(sum(map(_advance, row)) for row in text.split("\n"))


def clipped(text: str, room: float, size: float) -> str:
    """On one line, with an ellipsis if it is too long."""
    if width(text, size) <= room:
        return text
    room -= width("…", size)
    for end, letter in enumerate(text):
        room -= size * _advance(letter)
        if room < 0:
            return text[:end].rstrip() + "…"
    return text


def wrapped(text: str, room: float, size: float, most_lines: int) -> str:
    """Broken between words. What does not fit is clipped."""
    rows = [""]
    for word in _WORD.findall(text):
        if rows[-1] and len(rows) < most_lines and width(rows[-1] + word.rstrip(), size) > room:
            rows.append("")
        rows[-1] += word
    return "\n".join(clipped(row.strip(), room, size) for row in rows)


def box_label(task: str, name: str, length: float, height: float) -> tuple[str, float, int]:
    """The most that a box has room for, with its size and angle. An id is cut only if no way shows it whole."""

    def fitted(text: str, along: float, across: float, size: float) -> str:
        lines = int(across // (1.2 * size))
        return wrapped(text, along - 3, size, lines) if lines else "…"

    whole = f"{task} {name}".strip()
    for size in (9, 8, 7):
        if "…" not in (text := fitted(whole, length - 3, height, size)):
            return text, size, 0
    if name and len(text.partition("…")[0]) > len(task) + 5:
        return text, 7, 0
    for size in (9, 8, 7, 6):
        for along, across, angle in ((length, height, 0), (height, length + 1, 90)):
            if "…" not in (text := fitted(task, along, across, size)):
                return text, size, angle
    text = fitted(task, length, height, 7)
    return text if len(text.partition("…")[0]) > 3 else "", 7, 0
