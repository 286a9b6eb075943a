"""What it means to give a flag more than once. Left to itself, Typer keeps the last value and drops the others.

A flag's declaration decides. One of type `list` gets every value. One whose metavar ends in `,...` gets its values
joined by commas. Any other is refused if its values differ.
"""

from copy import copy
from typing import Any

from typer.core import TyperCommand, TyperOption


class RepeatsCommand(TyperCommand):
    """A command that drops no value of a repeated flag."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        repeated = self._repeated(ctx, args)
        rest = super().parse_args(ctx, args)
        for flag, values in repeated:
            if flag.multiple:
                ctx.params[flag.name] = list(dict.fromkeys(ctx.params[flag.name]))
            elif (flag.metavar or "").endswith(",..."):
                ctx.params[flag.name] = ",".join(filter(None, (value.strip(", ") for value in values)))
            elif len(values) > 1 and flag.secondary_opts:
                ctx.fail(f"{flag.opts[0]} and {flag.secondary_opts[0]} are both given. Keep one.")
            elif len(values) > 1:
                given = " and ".join(map(repr, values))
                ctx.fail(f"{flag.opts[0]} takes one value in {self.name}, but is given {given}. Keep one.")
        return rest

    def _repeated(self, ctx: Any, args: list[str]) -> list[tuple[TyperOption, list[Any]]]:
        """Each flag that is given more than once, with its distinct values as they were typed."""
        flags = [flag for flag in self.params if isinstance(flag, TyperOption)]
        collector = copy(self)
        collector.params = [_collecting(flag) for flag in flags]
        given = collector.make_parser(ctx).parse_args(list(args))[0]
        typed = ((flag, given.get(flag.name or "", ())) for flag in flags)
        return [(flag, list(dict.fromkeys(values))) for flag, values in typed if len(values) > 1]


def _collecting(flag: TyperOption) -> TyperOption:
    twin = copy(flag)
    twin.multiple = True
    return twin
