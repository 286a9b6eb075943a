"""`chanceline methods`"""

import json
from dataclasses import fields
from typing import Any

from chanceline.baselines.options import PopulationOptions
from chanceline.cli.flags import AsJson
from chanceline.core.options import spelling
from chanceline.methods import GROUPS, METHODS, Method
from chanceline.models.solvers import SOLVERS
from chanceline.user_methods.declare import FEATURE_NAMES, installed_methods


def methods(*, as_json: AsJson = False) -> None:
    """List the methods, their options and the solvers found."""
    listed = {
        name: {"summary": method.summary, "options": _options(method.options), "handles": _handled(method)}
        for name, method in METHODS.items()
    }
    installed = {name: entry.value for name, entry in installed_methods().items() if name not in {*METHODS, *GROUPS}}
    if as_json:
        solvers = {name: solver.found for name, solver in SOLVERS.items()}
        print(json.dumps({"methods": listed, "installed": installed, "solvers": solvers}))
        return
    print("Write a method as NAME[:OPTION[=VALUE]]..., such as slack:tight:solver=scip. Defaults are shown.")
    for name, method in METHODS.items():
        if name not in GROUPS["baselines"]:
            print(f"\n{name}: {method.summary}")
            _print_options(_options(method.options))
    _print_baselines()
    print("\nA function of your own is written FILE.py:FUNCTION." + " Installed packages add these:" * bool(installed))
    for name, function in installed.items():
        print(f"  {name}: {function}")
    _print_features()
    print(f"\nGroups, for compare --methods: {', '.join(GROUPS)}.")
    print("\nSolvers, for solver=. Any other that Pyomo can find works too.")
    for name, solver in SOLVERS.items():
        print(f"  {name:<8}{'found' if solver.found else f'not found: {solver.install}'}")


def _print_features() -> None:
    by_features: dict[str, list[str]] = {}
    for name, method in METHODS.items():
        by_features.setdefault(", ".join(_handled(method)), []).append(name)
    print("\nRules and layouts that methods keep. A method refuses a line that has any other.")
    for features in filter(None, by_features):
        print(f"  {', '.join(by_features[features])}: {features}")


def _handled(method: Method) -> list[str]:
    return [name for feature, name in FEATURE_NAMES.items() if feature in method.handles]


def _print_baselines() -> None:
    """The options that most of them have are shown once."""
    own = {name: _options(METHODS[name].options) for name in GROUPS["baselines"]}
    shared = _options(PopulationOptions)
    print("\nBaselines: heuristics that run until they meet the root bound or a limit. They share these options.")
    for option, entry in shared.items():
        _print_options({option: entry})
        if lacking := [name for name in own if option not in own[name]]:
            print(f"{'':<26}(not for {', '.join(lacking)})")
    print()
    for name, options in own.items():
        print(f"{name}: {METHODS[name].summary}")
        _print_options({option: entry for option, entry in options.items() if option not in shared})


def _print_options(options: dict[str, dict[str, Any]]) -> None:
    for option, entry in options.items():
        default = entry["default"]
        shown = ("on" if default else "off") if isinstance(default, bool) else default
        choices = f" ({', '.join(entry['choices'])})" if entry["choices"] else ""
        print(f"  {f'{option}={shown}':<23} {entry['help']}{choices}")


def _options(kind: type[Any]) -> dict[str, dict[str, Any]]:
    return {
        spelling(entry): {"default": entry.default, **{key: entry.metadata[key] for key in ("help", "choices")}}
        for entry in fields(kind)
    }
