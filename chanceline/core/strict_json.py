"""Read JSON so that it has one meaning.

Of a key that appears twice, some programs take the first value and some the last. A person could then read one claim
while another is checked.
"""

import json
from collections import Counter
from collections.abc import Callable
from typing import Any

from chanceline.core.errors import InputError
from chanceline.core.files import PathLike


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


def load_json(content: bytes, path: PathLike) -> Any:
    try:
        return json.loads(content, object_pairs_hook=unique_keys(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise NotJson(error) from None
