"""What chanceline knows about a user's function: its name, its options and what it promises."""

import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, make_dataclass, replace
from functools import partial
from typing import Any, overload

from chanceline.core.errors import InputError, did_you_mean
from chanceline.core.features import Feature, features_named
from chanceline.core.line import Line
from chanceline.core.options import option, parse_options
from chanceline.core.rules import MEMBERS

Function = Callable[..., object]

FEATURE_NAMES = {feature: feature.name.lower() for feature in Feature} | MEMBERS | {Feature.U_LAYOUT: "u"}
# What a user's "all" meant when it was released. It must not come to claim a later feature.
_ALL = features_named("together apart fixed machines limits parallel u_layout")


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
      "parallel" and "u", or "all". It refuses a line with any other.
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
