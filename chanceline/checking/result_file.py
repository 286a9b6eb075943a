"""Read a plan with its line: what `solve --json` or `certify` wrote, or a table of stations."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from chanceline.certificates.stored import Certificate, is_certificate, parse_certificate
from chanceline.core.errors import InputError
from chanceline.core.files import read_bytes, same_file
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import exact
from chanceline.core.plan import Plan, as_plan
from chanceline.core.products import fit_of
from chanceline.core.result import Result
from chanceline.core.rules import Limit, Rules
from chanceline.core.stored import ASSUMPTIONS, FORMAT, assumptions_in, normal_z_in
from chanceline.core.strict_json import NotJson, load_json
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.headers import letters
from chanceline.instances.readers.read import plan_summary, read_draft
from chanceline.instances.readers.roles import Table, columns_called
from chanceline.instances.readers.saved import stated_settings
from chanceline.instances.readers.settings import Settings, variety_of
from chanceline.instances.readers.stations import own_plan, plan_columns, read_plan

_REMEDY = 'Give the output of `chanceline solve --json`, or an object like {"plan": [["A", "B"], ["C"]]}.'


@dataclass(frozen=True)
class ResultFile:
    """Nothing in it is trusted: `claims` is the stored object as it stands."""

    path: Path | str  # or what to call an object that was not read from a file
    plan: Plan | None
    claims: dict[str, Any]
    certificate: Certificate | None = None

    @classmethod
    def read(cls, path: Path) -> "ResultFile | None":
        """Nothing for a table of tasks and stations."""
        content = read_bytes(path)
        try:
            stored = load_json(content, path)
        except NotJson as error:
            if path.suffix.lower() != ".json" and not content.lstrip().startswith(b"{"):
                return None
            raise InputError(f"{path} is not one JSON object ({error}). {_REMEDY}") from None
        if isinstance(stored, list) and any(isinstance(row, dict) for row in stored):
            return None
        return cls.of(stored, path)

    @classmethod
    def of(cls, stored: Any, path: Path | str) -> "ResultFile":
        if is_certificate(stored):
            certificate = parse_certificate(stored, str(path))
            return cls(path, certificate.plan, stored, certificate)
        claims = {"plan": stored} if isinstance(stored, list) else stored
        if not isinstance(claims, dict) or "plan" not in claims:
            raise InputError(f'{path} has no "plan". {_REMEDY}')
        if claims.get("format", FORMAT) not in range(1, FORMAT + 1):
            raise InputError(f"{path} has format {claims['format']!r}, which this version lacks. Upgrade chanceline.")
        try:
            return cls(path, None if claims["plan"] is None else as_plan(claims["plan"]), claims)
        except InputError:
            raise InputError(f'The "plan" in {path} is not a list of lists of task ids. {_REMEDY}') from None

    def line_of(
        self,
        file: Path,
        given: Settings,
        tell: Callable[[str], None],
        *,
        rules: bool = True,
        any_level: bool = False,
    ) -> Line:
        """The line in `file`. The flags come first, then the file, and the result supplies what both leave out.

        A cycle time that the result searched for replaces the file's. `tell` hears what the result supplied. Without
        `rules`, it supplies no rule, layout, product, correlation or curve.
        """
        given = _with_products(file, given, self._variety, self.path, tell) if rules else given
        draft, table, settings = read_draft(file, given, any_level=any_level)
        on_columns = self._limits_on_columns(draft, table, settings) if rules else {}
        if on_columns:
            given = replace(given, limit={**given.bounds, **on_columns})
            draft, _, settings = read_draft(file, given, any_level=any_level)
        if "max_stations" in self.claims and "cycle_time" in self._solved and not given.has_cycle:
            draft.cycle_time, settings = None, replace(settings, cycle_time=None, demand=None)
        no_level = not settings.has_level and draft.z is None
        lacking = {
            "cycle_time": not settings.has_cycle and draft.cycle_time is None,
            "z": no_level and (draft.varies or settings.cv is not None),
        }
        taken = [name for name, lacks in lacking.items() if lacks and name in self._solved]
        for name in taken:
            setattr(draft, name, self._number(name))
        draft.assume(z=Fraction(0) if any_level else None)
        taken += [f"limit on {name}" for name in on_columns]
        if rules:
            taken += self._supply_rules(draft, settings)
            stated, settings = settings.keywords, settings.over(self._assumed)
            taken += [name.replace("_", " ") for name in ASSUMPTIONS if name in settings.keywords.keys() - stated]
        line = draft.line(settings)
        if taken:
            tell(f"Took the {_and(taken).replace('cycle_time', 'cycle time')} from {self.path}.")
        self.warn_if_not_for(line)
        return line

    def warn_if_not_for(self, line: Line) -> None:
        if self.certificate is None and self._solved.get("digest", problem_of(line).digest) != problem_of(line).digest:
            assumed = "".join(f", {name} {value}" for name, value in assumptions_in(self._solved).items())
            warnings.warn(
                f"{self.path} was solved for other tasks or settings (cycle time {self._solved.get('cycle_time')}, "
                f"z {self._solved.get('z')}{assumed}) than it is checked against here.",
                stacklevel=3,
            )

    def solved_line(self, line: Line) -> Line:
        """The tasks of `line`, under the settings and rules that the result says it was solved with."""
        solved = self._solved
        in_order = self._variety.product_names in ((), line.products)  # its figures by product follow its own order
        if not solved or (in_order and solved.get("digest") == problem_of(line).digest):
            return line
        return Line(
            line.tasks,
            line.precedence,
            cycle_time=self._number("cycle_time") if "cycle_time" in solved else line.cycle_time,
            z=self._number("z") if "z" in solved else line.normal_z,
            rules=self.rules,
            layout=solved.get("layout", "straight"),
            available_time=line.available_time,
            **self._assumed.keywords,
            **(self._variety.keywords or variety_of(line)),
        )

    @cached_property
    def rules(self) -> Rules:
        """Those that it says it was solved with."""
        try:
            return Rules(**self._solved.get("rules", {}))
        except (InputError, TypeError) as error:
            reason = error if isinstance(error, InputError) else "They are not rules that this version knows."
            raise InputError(f'Cannot read the "rules" in {self.path}. {reason}') from None

    @property
    def line_alpha(self) -> float | None:
        """Its target for the whole line, if it has one that is a chance."""
        target = self.claims.get("line_alpha")
        return target if isinstance(target, float) and 0 < target < 1 else None

    @property
    def _solved(self) -> dict[str, Any]:
        solved = self.claims.get("line")
        return solved if isinstance(solved, dict) else {}

    @property
    def _assumed(self) -> Settings:
        """The correlation and the curve that it says it was solved with."""
        return stated_settings(assumptions_in(self._solved), self.path)

    @property
    def _variety(self) -> Settings:
        """The products, mix and fit that it says it was solved with."""
        if not (mix := self._solved.get("products")):
            return Settings()
        try:
            if not isinstance(mix, dict):
                raise InputError('Write them like {"Basic": 3, "Plus": 2}.')
            return Settings(products=list(mix), mix=list(mix.values()), fit=fit_of(self._solved.get("fit")))
        except InputError as error:
            raise InputError(f'Cannot read the "products" in {self.path}. {error}') from None

    def _number(self, name: str) -> Fraction:
        """The stored value for this keyword of `Line`."""
        return exact(normal_z_in(self._solved) if name == "z" else self._solved[name], f"The {name} in {self.path}")

    def _lacking_limits(self, draft: Draft, settings: Settings) -> dict[str, Limit]:
        known = set(map(letters, [*draft.rules.bounds, *settings.bounds]))
        return {name: limit for name, limit in self.rules.limits if letters(name) not in known}

    def _limits_on_columns(self, draft: Draft, table: Table | None, settings: Settings) -> dict[str, Fraction]:
        """The bounds of the lacking limits that have a column in the table. The table's values then count."""
        titles = [] if table is None else [letters(title) for title in table.header.row.cells]
        lacking = self._lacking_limits(draft, settings)
        return {name: limit.bound for name, limit in lacking.items() if titles.count(letters(name)) == 1}

    def _supply_rules(self, draft: Draft, settings: Settings) -> list[str]:
        """Add the stored rules that need a flag, where neither a flag nor the file gives them. Returns their names."""
        own, stored, taken = draft.rules, self.rules, []
        machines = {task: kind for task, kind in stored.machines if task in draft.rows}
        if machines and not own.machines:
            own.machines, own.machines_per_station = machines, stored.machines_per_station
            taken.append("machines")
        for name, (bound, values) in self._lacking_limits(draft, settings).items():
            own.bounds[name] = bound
            own.values.setdefault(name, {task: value for task, value in values if task in draft.rows})
            taken.append(f"limit on {name}")
        if stored.parallel and settings.parallel is None and own.parallel is None:
            own.parallel = True
            taken.append("parallel stations")
        if (layout := self._solved.get("layout", "straight")) not in ("straight", "u"):
            raise InputError(f"{self.path} has the layout {layout!r:.40}, but this version knows only straight and u.")
        if layout == "u" and settings.layout is None and own.layout is None:
            own.layout = "u"
            taken.append("U layout")
        return taken


def line_and_plan(
    file: Path,
    given: Settings,
    plan_file: Path | None,
    plan_sheet: str | None,
    tell: Callable[[str], None],
    *,
    any_level: bool = False,
) -> tuple[Line, Plan]:
    """The line, and the plan as it stands, not yet checked against it.

    `plan_file` is a result, a certificate or a task-to-station table. Without it, `file` needs a station column.
    With `any_level`, nothing need give a service level.
    """
    stored = None if plan_file is None else ResultFile.read(plan_file)
    if stored is not None:
        if stored.plan is None:
            raise InputError(f"{plan_file} holds no plan. Solve the line again, with a longer --time-limit.")
        line = stored.line_of(file, given, tell, any_level=any_level)
        if stored.line_alpha and not any_level and not given.has_level:
            warnings.warn(
                f"{plan_file} was planned for a whole-line alpha of {stored.line_alpha}, which is not used here. "
                f"Each station is held to alpha {line.alpha:.6g}, unless you give --alpha.",
                stacklevel=2,
            )
        return line, stored.plan
    if plan_file is not None and (summary := plan_summary(plan_file, Settings(z=0))):
        given = _with_products(file, given, summary.settings.variety, plan_file, tell)
    draft, table, settings = read_draft(file, given, any_level=any_level)
    lacks_cycle_time = not settings.has_cycle and draft.cycle_time is None
    lacks_level = not settings.has_level and draft.z is None and draft.varies
    draft.assume(z=Fraction(0) if any_level else None)
    if plan_file is None:
        line = draft.line(settings)
        return line, own_plan(table, str(file), line, settings.columns)
    if (lacks_cycle_time or lacks_level) and plan_summary(plan_file, Settings()):
        line = _as_result(plan_file, settings, any_level).line_of(file, given, tell, any_level=any_level)
    else:
        line = draft.line(settings)
    read = partial(read_plan, plan_file, line, sheet=plan_sheet, encoding=settings.encoding)
    columns = plan_columns(settings.columns)
    # station=HEADER is about the line's table if that has such a column, unless the plan's file needs it too.
    titles = columns.get("station", [])
    if table and any(columns_called(table.header.row, title) for title in titles) and not same_file(file, plan_file):
        with suppress(InputError):
            return line, read()
    return line, read(columns=columns)


def _with_products(
    file: Path, given: Settings, stored: Settings, source: Path | str, tell: Callable[[str], None]
) -> Settings:
    """The flags, with the products, mix and fit of a stored plan where neither they nor the file give any."""
    if not stored.products:
        return given
    own = given.variety
    with suppress(InputError):  # a table of products may be unreadable without their names
        draft, _, settings = read_draft(file, given, any_level=True)
        own = settings.over(draft.variety).variety
    merged = own.over(stored)
    if taken := [name for name in merged.keywords if name not in own.keywords and getattr(merged, name) != "each"]:
        tell(f"Took the {_and(taken)} from {source}.")
    return given.over(merged)


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _as_result(workbook: Path, settings: Settings, any_level: bool) -> ResultFile:
    """A plan workbook supplies what the line lacks, as a stored result does."""
    draft, _, stated = read_draft(workbook, Settings(alpha=settings.alpha, z=settings.z), any_level=any_level)
    draft.assume(z=Fraction(0))
    solved = Result(draft.line(stated), "", "unknown", None, 0, 0.0).to_dict()["line"]
    del solved["digest"]  # the workbook lists the tasks in another order
    return ResultFile(workbook, None, {"line": solved})
