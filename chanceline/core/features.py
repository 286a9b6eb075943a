"""What a line may have beyond times and arcs. Whatever cannot honour a feature refuses it by name."""

from collections.abc import Collection
from enum import Enum

from chanceline.core.errors import InputError


class Feature(Enum):
    TOGETHER = "tasks kept together"
    APART = "tasks kept apart"
    FIXED = "fixed stations"
    MACHINES = "machines"
    LIMITS = "limits"
    PARALLEL = "parallel stations"
    U_LAYOUT = "the U layout"
    CORRELATION = "correlated times"
    PRODUCTS = "several products that must each fit"
    CURVE = "times that are not normal"  # changes only z and the chances, so no solver has to know


def features_named(names: str) -> frozenset[Feature]:
    """Each search, model and writer spells out its own, so that it refuses a new feature until it is taught it."""
    return frozenset(Feature[name.upper()] for name in names.split())


class UnsupportedError(InputError):
    """A line has a feature that this method or function cannot honour."""


def require_handled(features: Collection[Feature], handled: Collection[Feature], who: str, remedy: str = "") -> None:
    if refused := [feature.value for feature in Feature if feature in features and feature not in handled]:
        names = " or ".join(filter(None, [", ".join(refused[:-1]), refused[-1]]))
        raise UnsupportedError(f"{who} cannot handle {names}. {remedy or 'Give it a line without that.'}")
