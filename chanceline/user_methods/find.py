"""Find a user's function from text: `mine.py:name`, or the name of an installed package's entry point."""

import hashlib
import inspect
import os
import re
import sys
import traceback
from contextlib import redirect_stdout
from dataclasses import replace
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING

from chanceline.core.errors import InputError, did_you_mean, listing
from chanceline.user_methods.declare import UserMethod, as_method

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINTS = "chanceline.methods"
_IN_FILE = re.compile(r"(.+?\.py)(?::(.*))?", re.IGNORECASE)


def find_method(text: str) -> UserMethod | None:
    """Runs the file or imports the package. Options may follow, as after any method's name."""
    if match := _IN_FILE.fullmatch(text.strip()):
        path = os.path.abspath(os.path.expanduser(match[1]))
        name, *parts = (part.strip() for part in (match[2] or "").split(":"))
        function, source = _in_file(path, match[1], name), f"{path}:{name}"
    else:
        source, *parts = (part.strip() for part in text.split(":"))
        if (entry := installed_methods().get(source.lower())) is None:
            return None
        try:
            function = entry.load()
        except Exception as error:
            raise InputError(f"Method {source} cannot be loaded: {described(error)}. Reinstall its package.") from error
    return replace(as_method(function), name=text, source=":".join([source, *parts])).with_options(parts)


def installed_methods() -> dict[str, "EntryPoint"]:
    """Imports none of them."""
    from importlib.metadata import entry_points

    return {entry.name.lower(): entry for entry in entry_points(group=ENTRY_POINTS)}


def described(error: BaseException) -> str:
    """An exception, with the last place that it passed in code that is neither installed nor ours."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not is_library(frame.filename)]
    place = f" (in {frames[-1].name}, line {frames[-1].lineno})" if frames else ""  # pickling drops the file's name
    return f"{type(error).__name__}: {error}".removesuffix(": ").removesuffix(".") + place


def is_library(path: str) -> bool:
    """Whether a file belongs to Python, to an installed package or to chanceline."""
    homes = os.path.dirname(os.__file__), os.path.dirname(os.path.dirname(__file__))
    installed = {"site-packages", "dist-packages"} & set(path.split(os.sep))
    return bool(installed) or path.startswith(("<frozen", *(home + os.sep for home in homes)))


def _in_file(path: str, written: str, name: str) -> object:
    try:
        with open(path, "rb") as file:
            code = file.read()
    except OSError as error:
        raise InputError(f"Cannot read {written}: {error.strerror}. Write a method like mine.py:function.") from None
    try:
        module = _module(path, code)
    except (Exception, SystemExit) as error:
        raise InputError(f"{written} cannot be loaded: {described(error)}. Correct the file.") from error
    if callable(function := vars(module).get(name)):
        return function
    offered = [
        key
        for key, value in vars(module).items()
        if isinstance(value, UserMethod) or (inspect.isfunction(value) and value.__module__ == module.__name__)
    ]
    fault = f"{written} has no function {name!r}.{did_you_mean(name, offered)}" if name else "Name a function too."
    raise InputError(
        f"{fault} Write {written}:FUNCTION with one of its functions: {listing(offered) or 'it has none'}."
    )


@cache
def _module(path: str, code: bytes) -> ModuleType:
    """Runs the file once for each content. Its folder's other files can be imported, but hide no library."""
    module = ModuleType(f"_user_file_{hashlib.sha256(os.fsencode(path) + code).hexdigest()[:16]}")
    module.__file__ = path
    sys.modules[module.__name__] = module
    if os.path.dirname(path) not in sys.path:
        sys.path.append(os.path.dirname(path))
    with redirect_stdout(sys.stderr):
        exec(compile(code, path, "exec", dont_inherit=True), vars(module))
    return module
