"""Read JSON so that it has one meaning.

Of a key that appears twice, some programs take the first value and some the last. A person could then read one claim
while another is checked.
"""

import json
import re
from collections import Counter
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike

DEEPEST_STORED = 100  # levels of nesting
MOST_STORED = 20_000_000  # values
_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?', re.DOTALL)
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


class NotJson(Exception):
    """The content is no JSON at all, so it may be a file of another kind."""


def unique_keys(path: PathLike) -> Callable[[list[tuple[str, Any]]], dict[str, Any]]:
    """An `object_pairs_hook` that refuses a key which appears twice."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{path}: the key {key!r:.60} appears twice in one object. Keep one.")
        return found

    return unique


def check_size(text: str, path: PathLike, deepest: int = DEEPEST_STORED, most: int = MOST_STORED) -> None:
    """Refuse, before it is parsed, JSON that would exhaust the stack or the memory."""
    bare = _STRING.sub("", text)
    if sum(map(bare.count, ",[{")) > most:
        passed = f"{most:,} values"
    elif any(depth > deepest for depth in accumulate(map(_STEPS.__getitem__, re.sub(r"[^][{}]+", "", bare)))):
        passed = f"{deepest} levels of nesting"
    else:
        return
    raise InputError(f"{path} has more than {passed}, which is the limit. Check that it is the right file.")


def load_json(content: bytes, path: PathLike) -> Any:
    try:
        text = content.decode(json.detect_encoding(content), "surrogatepass")
        if text.lstrip().startswith(("[", "{")):
            check_size(text, path)
        return json.loads(text, object_pairs_hook=unique_keys(path))
    except InputError:
        raise
    except ValueError as error:
        raise NotJson(error) from None
