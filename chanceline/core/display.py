"""The one call that points upwards: an object asks `outputs` to show it. Drawing code loads only then."""

from importlib import import_module
from typing import Any


def render(renderer: str, *arguments: object) -> Any:
    """`renderer` is "module:function" within `outputs`."""
    module, _, function = renderer.partition(":")
    return getattr(import_module(f"chanceline.outputs.{module}"), function)(*arguments)
