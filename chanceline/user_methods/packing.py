"""Packing a user's method for a worker, which may be on a machine that lacks the user's files.

A packed method has a fingerprint, by which a study notices that a function has changed since it was run. That covers
the function's bytecode, defaults and closure, and in turn the user's functions, classes, modules and values that it
names. Comments, line numbers and file names do not count, and a library counts by name alone.
"""

import dis
import hashlib
import inspect
import io
import os
import pickle
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from chanceline.core.errors import InputError
from chanceline.core.line import Line, problem_of
from chanceline.user_methods.declare import UserMethod, find_method, is_library

_ATOMS = str, bytes, int, float, complex, type(None), type(...)
# Members that say where something was defined, or that Python fills in as it goes.
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__file__", "__loader__", "__name__", "__package__", "__path__", "__spec__"),
    *("__dict__", "__firstlineno__", "__module__", "__slotnames__", "__warningregistry__", "__weakref__", "_abc_impl"),
}


class PackedMethod(NamedTuple):
    name: str
    fingerprint: str
    content: bytes


def pack(method: UserMethod) -> PackedMethod:
    """Pickle the user's code itself if possible. Otherwise send its name, and leave the worker to import it."""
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


def fingerprint(method: UserMethod) -> str:
    declared = method.exact, sorted(each.name for each in method.handles), method.solver, method.solver_options
    return _Walk(home_module(method).partition(".")[0]).digest([method.function, declared])[:16]


def home_module(method: UserMethod) -> str:
    function = method.function
    while isinstance(function, partial):
        function = function.func
    return getattr(function, "__module__", None) or "__main__"


def library_alias(item: Any) -> str:
    """The name of a library's function that is really a method of one hidden object, as `random.shuffle` is."""
    with suppress(Exception):
        module = sys.modules[type(item.__self__).__module__]
        if getattr(module, name := item.__name__) is item and is_library(str(module.__file__)):
            return f"{module.__name__}:{name}"
    return ""


class _Walk:
    """`package` holds the function itself, so it counts as the user's even if it is installed."""

    def __init__(self, package: str, seen: Mapping[int, tuple[int, object]] = {}) -> None:
        self._package = package
        self._seen = dict(seen)  # holds each object, so that its id is not used again

    def digest(self, value: object) -> str:
        digest, stack = hashlib.sha256(), [value]
        while stack:
            item = stack.pop()
            if type(item) in (*_ATOMS, bool):
                text = ascii(item)
            elif id(item) in self._seen:
                text = f"again {self._seen[id(item)][0]}"
            else:
                if not isinstance(item, tuple | frozenset | CodeType):  # whether these are shared is up to Python
                    self._seen[id(item)] = len(self._seen), item
                parts = self._parts(item)
                text = f"{type(item).__name__} {len(parts)}"
                stack += parts
            digest.update(f"{text}\n".encode())
        return digest.hexdigest()

    def _parts(self, item: Any) -> list[object]:
        if type(item) in (list, tuple):
            return list(item)
        if type(item) in (dict, MappingProxyType):
            return list(item.items())
        if isinstance(item, set | frozenset):  # their order differs from one process to the next
            return [*sorted(_Walk(self._package, self._seen).digest(member) for member in item)]
        if isinstance(item, Line):
            return [problem_of(item).digest]
        if isinstance(item, CodeType):
            return [item.co_code, item.co_consts, item.co_names, item.co_varnames, item.co_exceptiontable]
        if isinstance(item, ModuleType | type | FunctionType):
            return self._definition(item)
        if alias := library_alias(item):
            return [alias]
        if "__wrapped__" in getattr(item, "__dict__", ()) and not self._is_users(type(item).__module__):
            return [item.__wrapped__]  # Numba's and functools' wrappers hold caches
        with suppress(Exception):
            reduced = item.__reduce_ex__(4)
            return [list(part) if isinstance(part, Iterator) else part for part in reduced]
        return [type(item), *(getattr(item, name, None) for name in ("__func__", "fget", "func"))]

    def _definition(self, item: Any) -> list[object]:
        module = item.__name__ if isinstance(item, ModuleType) else item.__module__
        name = vars(item).get("__name__", "") if isinstance(item, ModuleType) else item.__qualname__
        if not (self._is_users(module) or "<locals>" in name):  # a library's closure may hold the user's function
            return [module, name]
        if not isinstance(item, FunctionType):
            members = [(key, value) for key, value in vars(item).items() if key not in _BOOKKEEPING]
            return [getattr(item, "__bases__", ()), *members]
        parts: list[object] = [item.__code__, item.__defaults__, item.__kwdefaults__]
        for cell in item.__closure__ or ():
            with suppress(ValueError):  # it has no value yet
                parts.append(cell.cell_contents)
        for step in _instructions(item.__code__):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval not in _BOOKKEEPING:
                parts.append(item.__globals__.get(step.argval))
            elif step.opname == "IMPORT_NAME":
                parts += _unloaded_source(step.argval)
        return parts

    def _is_users(self, name: str | None) -> bool:
        if (module := sys.modules.get(name or "")) is None or (name or "").partition(".")[0] == self._package:
            return True
        file = vars(module).get("__file__")
        return name == "__main__" or (file is not None and not is_library(file))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _instructions(inner)


def _unloaded_source(module: str) -> list[object]:
    """The text of a user's module that a function imports only when it runs."""
    with suppress(Exception):
        if (spec := find_spec(module.partition(".")[0])) and spec.origin and not is_library(spec.origin):
            files = [file for folder in spec.submodule_search_locations or () for file in Path(folder).rglob("*.py")]
            return [file.read_bytes() for file in sorted(files) or [Path(spec.origin)]]
    return []
