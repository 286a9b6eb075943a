"""A user's function as a method, with its name, options and promises, and finding one from text like `mine.py:name`."""

import hashlib
import inspect
import math
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, make_dataclass, replace
from functools import cache, partial
from types import ModuleType
from typing import TYPE_CHECKING, Any, overload

from chanceline.core.errors import InputError, did_you_mean, listing
from chanceline.core.features import Feature, features_named
from chanceline.core.line import Line
from chanceline.core.options import option, parse_options
from chanceline.core.rules import MEMBERS
from chanceline.models.options import MipOptions

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Function = Callable[..., object]

FEATURE_NAMES = {feature: feature.name.lower() for feature in Feature} | MEMBERS | {Feature.U_LAYOUT: "u"}
# What a user's "all" meant when it was released. It must not come to claim a later feature.
_ALL = features_named("together apart fixed machines limits parallel u_layout")

ENTRY_POINTS = "chanceline.methods"
_IN_FILE = re.compile(r"(.+?\.py)(?::(.*))?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class UserMethod:
    """Calling it calls the function. `source` is the text that it was found by, if any."""

    function: Function
    name: str
    exact: bool = False
    handles: frozenset[Feature] = frozenset()
    solver: str = "highs"
    solver_options: str = ""
    source: str = ""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __str__(self) -> str:
        return self.name

    @property
    def parameters(self) -> list[inspect.Parameter]:
        try:
            signature = inspect.signature(self.function)
            signature.bind(None)
        except (TypeError, ValueError):
            raise InputError(
                f"Method {self.name} must take one argument, `run` or `line`. Give any others a default."
            ) from None
        return list(signature.parameters.values())

    @property
    def takes_line(self) -> bool:
        first = self.parameters[0]
        return first.name == "line" or first.annotation in (Line, "Line", "chanceline.Line")

    @property
    def options(self) -> type[Any]:
        """Its keywords whose defaults are numbers, switches or text, and for a model those of the solver."""
        defaults = {"solver": self.solver, "solver_options": self.solver_options} if self.takes_line else {}
        defaults |= {each.name: each.default for each in self.parameters[1:]}
        simple = {name: value for name, value in defaults.items() if type(value) in (bool, int, float, str)}
        declared = [(name, type(value), option(value, "", least=-math.inf)) for name, value in simple.items()]
        return make_dataclass("Options", declared, frozen=True)

    @property
    def mip_options(self) -> MipOptions:
        return MipOptions(solver=self.solver, solver_options=self.solver_options)

    def with_options(self, parts: Sequence[str]) -> "UserMethod":
        """Each part is written `option[=value]`."""
        given = {part.partition("=")[0].strip().replace("-", "_") for part in parts}
        parsed = parse_options(self.options, self.name, parts)
        values = {name: getattr(parsed, name) for name in given}
        own = {each.name: values.pop(each.name) for each in self.parameters[1:] if each.name in values}
        return replace(self, function=partial(self.function, **own) if own else self.function, **values)


@overload
def method(function: Function, **declared: Any) -> UserMethod: ...
@overload
def method(**declared: Any) -> Callable[[Function], UserMethod]: ...
def method(  # type: ignore[misc]
    function: Function | None = None,
    *,
    name: str | None = None,
    exact: bool | None = None,
    handles: str | Iterable[str] | None = None,
    solver: str | None = None,
    solver_options: str | None = None,
) -> Any:
    """Declare what a function of your own can do as a method. Use it as a decorator, or call it on the function.

    A plain function is a method already. This adds:

    - `name`: its name in results and tables, in place of the function's.
    - `exact`: the model that it builds loses no valid plan, so the solver's bound holds for the line.
    - `handles`: the rules and layouts that it keeps, of "together", "apart", "fixed_stations", "machines", "limits",
      "parallel" and "u", or "all" for those. "correlation" and "products" must be named as well. It refuses a line
      with any other.
    - `solver` and `solver_options`: what solves its Pyomo model. The default is HiGHS.
    """
    if exact not in (None, True, False):
        raise InputError(f"exact is {exact!r}. Give True or False.")
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f"The name of a method is {name!r}. Give some text.")
    given: dict[str, Any] = {"name": name, "exact": exact, "solver": solver, "solver_options": solver_options}
    given["handles"] = None if handles is None else _features(handles)

    def declare(function: Function) -> UserMethod:
        return replace(as_method(function), **{key: value for key, value in given.items() if value is not None})

    return declare if function is None else declare(function)


def as_method(function: object) -> UserMethod:
    if isinstance(function, UserMethod):
        return function
    if not callable(function):
        raise InputError(f"{function!r:.80} is not a method. Give a name like bbr, or a function of your own.")
    if not isinstance(function, partial):
        return UserMethod(function, getattr(function, "__name__", type(function).__name__))
    inner = as_method(function.func)
    shown = [f"{key}={value}" for key, value in function.keywords.items() if isinstance(value, int | float | str)]
    bound = partial(inner.function, *function.args, **function.keywords)
    return replace(inner, function=bound, name=":".join([inner.name, *shown]), source="")


def _features(handles: str | Iterable[str]) -> frozenset[Feature]:
    known = {name: frozenset([feature]) for feature, name in FEATURE_NAMES.items()} | {"all": _ALL}
    names = handles if isinstance(handles, Iterable) and not isinstance(handles, str) else str(handles).split(",")
    features: frozenset[Feature] = frozenset()
    for name in (str(name).strip().lower() for name in names):
        if name not in known:
            raise InputError(f"handles has {name!r}.{did_you_mean(name, known)} Choose from: {', '.join(known)}.")
        features |= known[name]
    return features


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
