"""A user's method in a form that a worker can run, even on a machine that lacks the user's files."""

import io
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from pkgutil import resolve_name
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from chanceline.core.errors import InputError
from chanceline.user_methods.declare import UserMethod
from chanceline.user_methods.find import find_method, is_library
from chanceline.user_methods.fingerprint import fingerprint, home_module, library_alias


class PackedMethod(NamedTuple):
    name: str
    fingerprint: str
    content: bytes


def pack(method: UserMethod) -> PackedMethod:
    """The user's code travels itself if it can. Otherwise a worker must find it, as it finds installed packages."""
    modules = list(_modules_beside(home_module(method)))
    if modules or not method.source:
        with suppress(Exception), ExitStack() as stack:
            for module in modules:
                if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            return PackedMethod(method.name, fingerprint(method), _pickled(method))
    try:
        return PackedMethod(method.name, fingerprint(method), _pickled(method.source or method))
    except Exception as error:
        raise InputError(
            f"Method {method} cannot be sent to a worker process ({error}). "
            "Make that object inside the function, or put the function in a file and give it as mine.py:function."
        ) from None


@cache
def unpack(packed: PackedMethod) -> UserMethod:
    """Once in each worker, so that what the method compiles lasts from run to run."""
    content = pickle.loads(packed.content)
    if isinstance(content, UserMethod):
        return content
    if (found := find_method(content)) is None:
        raise InputError(f"A worker has no method {packed.name}. Install its package for every worker.")
    return replace(found, name=packed.name)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, item: Any) -> Any:
        """A copy of `random.shuffle` would not heed the worker's `random.seed`."""
        return (resolve_name, (alias,)) if (alias := library_alias(item)) else super().reducer_override(item)


def _pickled(value: object) -> bytes:
    _Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


def _modules_beside(home: str) -> Iterator[ModuleType]:
    """The loaded modules in and below the folder of the function's file or package, or of the notebook."""
    file = getattr(sys.modules.get(home.partition(".")[0]), "__file__", None) or "notebook"
    folder = os.path.join(os.path.dirname(os.path.abspath(file)), "")
    for name, module in list(sys.modules.items()):
        path = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if path and path.startswith(folder) and path.endswith(".py") and not is_library(path) and name != "__main__":
            yield module
