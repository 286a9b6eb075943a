"""The invented example lines that ship with the package."""

from pathlib import Path

from chanceline.core.errors import InputError, did_you_mean
from chanceline.core.line import Line
from chanceline.instances.readers.read import read

DEFAULT = "bicycle"

_FOLDER = Path(__file__).parent / "example_lines"
_NAMES = ("desk-lamp", "bicycle", "office-chair", "coffee-machine", "gearbox", "washing-machine")


def example_names() -> list[str]:
    """The names that `example` takes, smallest line first."""
    return list(_NAMES)


def example_path(name: str = DEFAULT) -> Path:
    """The example's file, which holds its cycle time and service level too."""
    if name not in _NAMES:
        raise InputError(
            f"There is no example {name!r}.{did_you_mean(str(name), _NAMES)} The examples are: {', '.join(_NAMES)}."
        )
    return _FOLDER / f"{name}.alb"


def example(name: str = DEFAULT) -> Line:
    """An invented line, with times in seconds. `example_names()` lists them."""
    return read(example_path(name))
