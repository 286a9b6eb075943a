"""The fields in a row of the tagged format. One that would not be read back as it stands is a JSON string."""

import json
import re

Rows = list[tuple[int, str]]  # of one section, each with its number in the file

QUOTED = r'"(?:[^"\\]|\\.)*+"'
WORD = re.compile(rf"{QUOTED}|\S+")
ITEM = re.compile(rf"{QUOTED}|[^\s,]+")  # of a list with commas


def unquoted(field: str) -> str:
    if field.startswith('"'):
        try:
            return str(json.loads(field))
        except ValueError:
            pass
    return field


def quoted(text: str, bare: bool) -> str:
    return text if bare and text.isprintable() else json.dumps(text, ensure_ascii=not text.isprintable())


def first_and_rest(content: str) -> tuple[str, str]:
    first = WORD.findall(content)[0]
    return unquoted(first), unquoted(content[len(first) :].strip())


def rest_text(text: str) -> str:
    """For the last field of a row, which may hold spaces."""
    return quoted(text, text == text.strip().lstrip('",'))
