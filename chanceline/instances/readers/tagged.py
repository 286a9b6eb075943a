"""The tagged format of the public benchmark lines: sections such as <task times>, each followed by its rows."""

import re
from collections import defaultdict
from fractions import Fraction

from chanceline.core.errors import InputError, listing
from chanceline.core.features import features_named, require_handled
from chanceline.core.files import PathLike, check_suffix, write_text
from chanceline.core.line import Line, problem_of, require_line, tasks_by_product
from chanceline.core.numbers import decimal_text
from chanceline.core.products import whole_numbers
from chanceline.instances.readers.cells import DecimalMark, known_as
from chanceline.instances.readers.draft import Draft
from chanceline.instances.readers.saved import stated_settings
from chanceline.instances.readers.tagged_fields import ITEM, WORD, Rows, first_and_rest, quoted, rest_text, unquoted
from chanceline.instances.readers.tagged_rules import RULE_TAGS, read_rules, rule_sections

_HANDLES = features_named("together apart fixed machines limits parallel u_layout products")

_COUNT, _CYCLE, _Z = "number of tasks", "cycle time", "z alpha"
_TIMES, _ARCS, _NAMES, _END = "task times", "precedence relations", "task names", "end"
_FORMAT, _STATIONS = "format", "number of stations"
_PRODUCTS, _FIT = "products", "fit"
_KNOWN = (
    _PRODUCTS,
    _FIT,
    _COUNT,
    _CYCLE,
    _Z,
    _TIMES,
    _ARCS,
    _NAMES,
    _END,
    _FORMAT,
    _STATIONS,
    "order strength",
    *RULE_TAGS,
)
# Other programs stop at the first <end>. Releases that read only format 1 refuse a second, and so ignore no rule.
_TOO_OLD = ["# A chanceline that refuses the next row is too old for these rules.", f"<{_END}>"]
_OPENING = re.compile(r"^[^\S\n]*<\s*(number[\s_]+of[\s_]+tasks|task[\s_]+times)\s*>", re.IGNORECASE | re.MULTILINE)
_TAG = re.compile(r"<([^<>]*)>(.*)")
_BARE_ID = re.compile(r'(?!\d+:)[^\s,"<#]+')
_COLON = re.compile(r"^(\d+)\s*:")
_SEVERAL_TIMES = re.compile(r"(number|types?) of (the )?(model|product|worker|operator)|.*robot")


def is_tagged(text: str) -> bool:
    return _OPENING.search(text) is not None


def parse_tagged(text: str, source: str, decimal: str | None = None) -> Draft:
    draft = Draft(source, "a tagged file", "line")
    sections = _sections(text, draft)
    draft.check_size(len(sections[_TIMES]), len(sections[_ARCS]))
    if not any(":" in content for _, content in sections[_ARCS]):  # in which case 1:31 would be an id
        sections[_TIMES] = [(row, _COLON.sub(r"\1 ", content)) for row, content in sections[_TIMES]]
    numbers = [word for _, content in sections[_TIMES] for word in content.split()[1:]]
    mark = DecimalMark(numbers + [content for tag in (_CYCLE, _Z) for _, content in sections.get(tag, [])], decimal)
    draft.cycle_time = _single(sections, _CYCLE, draft, mark)
    draft.z = _single(sections, _Z, draft, mark)
    if (stations := _single(sections, _STATIONS, draft, mark)) is not None:
        draft.stations, draft.left_out = decimal_text(stations), f"not used: <{_STATIONS}>"
    _read_tasks(sections, draft, mark)
    for row, content in sections.get(_ARCS, []):
        ends = ITEM.findall(content)
        if len(ends) == 2:
            draft.add_arc(row, *(known_as(unquoted(end), draft.rows) for end in ends))
        else:
            draft.fault(row, f"{content[:60]!r} is not an arc. Write two task ids, like 1,2.")
    read_rules(sections, draft, mark)
    if unused := [f"<{tag}>" for tag in sections if tag not in _KNOWN]:
        draft.doubts.append(f"these sections are not used, and a plan will take no account of them: {listing(unused)}.")
    if _END not in sections:
        draft.doubts.append("there is no <end>. Check that the file is whole, since arcs may be missing.")
    return draft


def _sections(text: str, draft: Draft) -> dict[str, Rows]:
    sections: dict[str, Rows] = defaultdict(list)
    rows: Rows = []
    for row, content in enumerate(map(str.strip, text.split("\n")), 1):
        if content.startswith("<") and (match := _TAG.match(content)):
            tag = " ".join(match[1].lower().replace("_", " ").split())
            if tag in _KNOWN and tag in sections and not (tag == _END and _FORMAT in sections):
                draft.fault(row, f"<{match[1]}> appears twice. Keep one, and one assembly line to a file.")
            rows, content = sections[tag], match[2].strip()
        if content and not content.startswith("#"):
            rows.append((row, content))
    for row, content in sections.get(_FORMAT, []):
        if content.isdecimal() and content not in ("1", "2", "3"):
            draft.fault(row, f"format {content[:20]} is newer than this release can read. Upgrade chanceline.")
    for needed in (_TIMES, _ARCS):
        if needed not in sections:
            draft.fault(0, f"there is no <{needed}> section. Add it, or check its spelling and that the file is whole.")
    draft.raise_faults()
    return sections


def _single(sections: dict[str, Rows], tag: str, draft: Draft, mark: DecimalMark) -> Fraction | None:
    rows = sections.get(tag)
    if not rows:
        return None
    if len(rows) > 1:
        draft.fault(rows[1][0], f"the {tag} has a second value. Keep one.")
    row, text = rows[0]
    # z is never in the thousands, so its comma is a decimal mark.
    return draft.number(
        row, text.replace(",", ".") if tag == _Z else text, f"the {tag}", mark=None if tag == _Z else mark
    )


def _read_products(sections: dict[str, Rows], draft: Draft) -> tuple[str, ...]:
    shares = [first_and_rest(content) for _, content in sections.get(_PRODUCTS, [])]
    if shares:
        fit = " ".join(content for _, content in sections.get(_FIT, [])) or None
        variety = {"products": [name for name, _ in shares], "mix": [share for _, share in shares], "fit": fit}
        draft.variety = stated_settings(variety, draft.source)
    return draft.variety.product_names


def _read_tasks(sections: dict[str, Rows], draft: Draft, mark: DecimalMark) -> None:
    names = dict(first_and_rest(content) for _, content in sections.get(_NAMES, []))
    rows = [(row, WORD.findall(content)) for row, content in sections[_TIMES]]
    products = _read_products(sections, draft)
    varies = bool(products) or any(len(fields) == 3 for _, fields in rows)
    several = [tag for tag in sections if _SEVERAL_TIMES.match(tag)]
    if several and _Z not in sections and any(len(fields) > 2 for _, fields in rows):
        raise InputError(
            f"{draft.source} has <{several[0]}>, so the third column of <{_TIMES}> is another time, not a variance. "
            f"A task may have only one time: keep one column. If it is a variance after all, add <z_alpha>."
        )
    for row, fields in rows:
        task = unquoted(fields[0])
        if products:
            if len(fields) != 1 + 2 * len(products):
                draft.fault(row, f"task {task} needs a mean and a variance for each of {listing(products)}.")
            numbers = [draft.number(row, text, f"a time of task {task}", mark=mark) for text in fields[1:]]
            own = [each for each in zip(products, numbers[::2], numbers[1::2], strict=False) if any(each[1:])]
            draft.add_task(row, task, {p: mean for p, mean, _ in own}, {p: v for p, _, v in own}, names.get(task, ""))
            continue
        if len(fields) > 3:
            draft.fault(row, f"task {task} has {len(fields) - 1} values. Write its id, mean and variance only.")
        mean_text, variance_text = [*fields, "", ""][1:3]
        mean = draft.number(row, mean_text, f"the time of task {task}", mark=mark)
        variance = (
            draft.number(row, variance_text, f"the variance of task {task}", mark=mark) if varies else Fraction(0)
        )
        draft.add_task(row, task, mean, variance, names.get(task, ""))
    draft.how += ["id, mean and variance" if varies else "fixed times"]
    if (declared := _single(sections, _COUNT, draft, mark)) is not None:
        draft.check_count(sections[_COUNT][0][0], declared, len(rows))


def tagged_text(line: Line) -> str:
    """An id or a name that would not be read back as it stands is written as a JSON string."""
    remedy = "Write the line without that, and give it again as a flag or keyword when you read the file."
    require_handled(problem_of(line).features, _HANDLES, "The tagged format", remedy)
    ids = {task.id: quoted(task.id, bool(_BARE_ID.fullmatch(task.id))) for task in line.tasks}
    rows = [f"<{_COUNT}>", str(len(line.tasks)), f"<{_CYCLE}>", decimal_text(line.cycle_time)]
    if problem_of(line).varies or line.z:
        rows += ["<z_alpha>", decimal_text(line.z)]
    if line.products:
        shares = zip(line.products, whole_numbers(line.mix), strict=True)
        rows += [f"<{_PRODUCTS}>", *(f"{quoted(name, bool(_BARE_ID.fullmatch(name)))} {n}" for name, n in shares)]
        rows += [f"<{_FIT}>", line.fit]
    rows.append(f"<{_TIMES}>")
    varies = problem_of(line).varies or line.products
    for each in zip(*tasks_by_product(line).values(), strict=True):
        numbers = [number for own in each for number in (own.mean, own.variance)[: 2 if varies else 1]]
        rows.append(" ".join([ids[each[0].id], *map(decimal_text, numbers)]))
    rows += [f"<{_ARCS}>", *(f"{ids[before]},{ids[after]}" for before, after in line.precedence)]
    if names := {task.id: task.name for task in line.tasks if task.name}:
        rows.append(f"<{_NAMES}>")
        rows += [f"{ids[task]} {rest_text(name)}" for task, name in names.items()]
    rules = rule_sections(line, ids)
    ending = [f"<{_FORMAT}>", "3" if line.products else "2", *_TOO_OLD] * bool(rules or line.products)
    return "\n".join([*rows, *rules, f"<{_END}>", *ending, ""])


def write(line: Line, path: PathLike) -> None:
    """Save a line as tagged text. `read` gives back its tasks, arcs, cycle time, z, rules, layout and products.

    An existing file is replaced only once the new one is whole. These sections are written where the line needs them.
    The first four follow the public ARALBP data sets, and the others are chanceline's own.

    - `<linked tasks>` has `1,2`: two tasks kept together.
    - `<incompatible tasks>` has `1,3`: two tasks kept apart.
    - `<task attribute values>` has `1,space:2`: a task, a limit's name, and the task's value.
    - `<attribute bounds per station>` has `space:5`: a limit's name and its bound.
    - `<fixed stations>` has `1 3` or `1 2-4`: a task and its station.
    - `<task machines>` has `1 press`: a task and its machine.
    - `<machines per station>` has a number.
    - `<parallel stations>` has `yes` or `no`.
    - `<layout>` has `straight` or `u`.
    - `<task names>` has an id and a name.
    - `<products>` has a name and a share; a task's row then has a mean and a variance for each product.
    - `<fit>` has `each` or `average`.

    An id with a space, a comma, `"`, `<` or `#` is written as a JSON string. A row that starts with `#` is a comment.

    A line with rules or a U is format 2, and one with products is format 3. After `<end>` then come `<format>`, its
    number, and a second `<end>`. Other programs stop at the first. An older chanceline refuses the file, so it cannot
    solve the line without its rules.
    """
    require_line(line, "write")
    check_suffix(path, "a line in the tagged format", ".alb")
    write_text(path, tagged_text(line))
