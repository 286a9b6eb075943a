"""Read a plan with its line: what `solve --json` or `certify` wrote, or a table of stations."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chanceline.certificates.stored import Certificate, is_certificate, parse_certificate
from chanceline.certificates.strict_json import NotJson, load_json
from chanceline.cli.common import note
from chanceline.cli.reading import Reading
from chanceline.core.errors import InputError
from chanceline.core.files import read_bytes
from chanceline.core.line import Line, problem_of
from chanceline.core.numbers import exact
from chanceline.core.plan import Plan, as_plan
from chanceline.core.result import FORMAT
from chanceline.instances.readers.read import read_draft
from chanceline.instances.readers.stations import own_plan, plan_columns, read_plan

_REMEDY = 'Give the output of `chanceline solve --json`, or an object like {"plan": [["A", "B"], ["C"]]}.'


@dataclass(frozen=True)
class ResultFile:
    """Nothing in it is trusted: `claims` is the stored object as it stands."""

    path: Path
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

    def line_of(self, file: Path, reading: Reading) -> Line:
        """The flags come first, then the file. The result supplies only what both leave out, or it searched for."""
        settings = reading.settings
        draft, _ = read_draft(file, settings)
        no_level = settings.alpha is None and settings.z is None and draft.z is None
        lacking = {
            "cycle_time": settings.cycle is None and (draft.cycle_time is None or "max_stations" in self.claims),
            "z": no_level and (draft.varies or settings.cv is not None),
        }
        taken = [name for name, lacks in lacking.items() if lacks and name in self._solved]
        for name in taken:
            setattr(draft, name, exact(self._solved[name], f"The {name} in {self.path}"))
        line = draft.line(settings)
        if taken:
            note(f"Took the {' and '.join(taken).replace('_', ' ')} from {self.path}.")
        if self.certificate is None and self._solved.get("digest", problem_of(line).digest) != problem_of(line).digest:
            note(
                f"Warning: {self.path} was solved for other tasks or settings (cycle time "
                f"{self._solved.get('cycle_time')}, z {self._solved.get('z')}) than it is checked against here."
            )
        return line

    @property
    def _solved(self) -> dict[str, Any]:
        solved = self.claims.get("line")
        return solved if isinstance(solved, dict) else {}

    def false_claims(self) -> list[str]:
        """Where the stored figures disagree with the stored plan."""
        count = sum(1 for load in self.plan or () if load)
        stations, bound = self.claims.get("stations"), self.claims.get("lower_bound")
        faults = []
        if stations is not None and stations != len(self.plan or ()):
            faults.append(f"The result says {stations!r} stations, but its plan has {len(self.plan or ())}.")
        if isinstance(bound, int | float) and bound > count:
            faults.append(f"The result's lower bound is {bound}, but its own plan needs only {count}.")
        elif self.claims.get("status") == "optimal" and bound != len(self.plan or ()):
            faults.append(f"The result says optimal, but its lower bound, {bound!r}, is not its station count.")
        return faults


def line_and_plan(
    file: Path, reading: Reading, plan_file: Path | None = None, plan_sheet: str | None = None
) -> tuple[Line, Plan]:
    """The line, and the plan as it stands, not yet checked against it.

    `plan_file` is a result, a certificate or a task-to-station table. Without it, `file` needs a station column.
    """
    stored = None if plan_file is None else ResultFile.read(plan_file)
    if stored is not None:
        if stored.plan is None:
            raise InputError(f"{plan_file} holds no plan. Solve the line again, with a longer --time-limit.")
        return stored.line_of(file, reading), stored.plan
    draft, table = read_draft(file, reading.settings)
    if plan_file is None:
        draft.left_out = ""  # it would list the station column
    line = draft.line(reading.settings)
    if plan_file is None:
        return line, own_plan(table, str(file), line, reading.columns)
    return line, read_plan(
        plan_file, line, columns=plan_columns(reading.columns), sheet=plan_sheet, encoding=reading.encoding
    )
