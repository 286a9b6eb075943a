"""What a column's header says: its role, and its unit."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

_HEADERS = {
    "task": "task, tasks, id, task id, task no, task nr, task number, task code, no, nr, number, code, operation,"
    " operation id, operation no, operation number, operation code, op, op id, op no, op code, activity, activity id,"
    " element, element no, work element, step, step no, job, job id",
    "name": "name, task name, description, task description, operation name, operation description, activity name",
    "mean": "mean, means, time, times, duration, durations, task time, task times, task duration, mean time, time mean,"
    " mean task time, mean duration, average, average time, average duration, avg, avg time, mu, expected time,"
    " time avg, time average,"
    " processing time, process time, operation time, activity time, element time, standard time, sam, smv",
    "sd": "sd, std, stdev, std dev, st deviation, std deviation, standard dev, standard deviation, deviation, sigma,"
    " sd time, time sd, time std dev, duration sd, duration std",
    "variance": "variance, variances, var, time variance, task variance, duration variance",
    "cv": "cv, coefficient of variation",
    "readings": "readings, observations, measurements, observed times",
    "predecessors": "predecessors, predecessor, immediate predecessors, immediate predecessor, direct predecessors,"
    " pred, preds, precedence, precedences, preceded by, depends on, dependencies, prerequisites, preceding tasks,"
    " preceding task, predecessor ids, predecessor id, predecessor tasks, task predecessors, task predecessor,"
    " preceding operations, preceding operation",
    "successors": "successors, successor, immediate successors, immediate successor, direct successors, succ, succs,"
    " followers, immediate followers, followed by, successor id",
    "station": "station, stations, workstation, station no, station number, station id, workstation no, workstation id,"
    " current station, assigned station, ws",
    "together": "together, together with, keep together, kept together, same station, same station as, linked tasks",
    "apart": "apart, apart from, keep apart, kept apart, incompatible tasks, incompatible, incompatible with, not with",
    "fixed station": "fixed station, fixed stations, station fixed, fixed workstation, workstation fixed,"
    " fixed station no, fixed to station, required station, allowed stations, station range",
    "machine": "machine, machine type, machine kind, machine name, mc, mc type, equipment, equipment type, tool",
    "from": "from, from task, from id, from node, from activity, from operation, before, source",
    "to": "to, to task, to id, to node, to activity, to operation, after, target",
}
# These count only in a table that has no better column for the role.
_FALLBACKS = {
    "task": "process, process name, job task, work item, work step, ref, label, node",
    "mean": "s, sec, secs, seconds, minutes, mins, cycle time, work time, work content, observed time, measured time,"
    " std time",
}
_LAST_RESORT = ("reading", "observation", "measurement")  # of the mean, since they as often number the readings
# No header has one of these roles unless the user says so.
FACTORS = ("rating", "allowance", "frequency")
THREE_POINTS = ("low", "likely", "high")
ROLES = (*_HEADERS, *FACTORS, *THREE_POINTS, "product", "ignore")
_ROLE_OF = {header.replace(" ", ""): role for role, headers in _HEADERS.items() for header in headers.split(",")}
_ROLE_OF |= {"\N{GREEK SMALL LETTER MU}": "mean", "\N{GREEK SMALL LETTER SIGMA}": "sd"}
_ROLE_OF |= {"\N{GREEK SMALL LETTER SIGMA}2": "variance", "sigma2": "variance"}
# "Time 1" and "Time 2" are left out: they are as often the times of two products.
_NUMBERED = {
    "readings": re.compile(
        r"(obs|observation|observedtime|reading|trial|measurement|sample|cycle|lap|run|rep)(s|no)?\d+"
    ),
    "predecessors": re.compile(r"(immediate)?(pred|predecessor|precedence)s?\d+"),
    "successors": re.compile(r"(immediate)?(succ|successor)s?\d+"),
}
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours h:mm hh:mm",
    "ms": "ms milliseconds",
    "cmin": "cmin",
    "tmu": "tmu",
    "%": "% percent pct relative cv",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
SECONDS = {
    unit: Fraction(seconds)
    for unit, seconds in {"s": "1", "min": "60", "h": "3600", "ms": "0.001", "cmin": "0.6", "tmu": "0.036"}.items()
}
# What a header that has no role may still be about. The first match counts.
_RULE_HINTS = {
    "apart": r"\b(apart|incompatib|separate|conflict|exclu[ds]|(not|never|cannot) .*(with|together|same|share)"
    r"|different (work)?station|negative zon|avoid with)",
    "together": r"\b(together|same (work)?station|linked|(must be|keep|paired|grouped|combined?) with|zoning|same as$)",
    "fixed station": r"\b(fixed|pinned|locked)( at| to| position| location)?$|^must be at|^(min|max)\w* (work)?station$"
    r"|\b(fix|pin|lock|requir|allow|must|only|mandat|earliest|latest|eligib).*(station|\bws\b)"
    r"|station.*\b(fix|pin|lock|requir|allow|restrict|constraint|only)",
    "machine": r"\b(machines?|m c|mc|equipment|tools?|tooling|fixture|resources?|maschine|maquina|makine)\b",
    "limit": r"\b(space|area|footprint|strain|ergo|weight|energy|fatigue|effort|risk|reba|rula|ocra|eaws|volume|noise)",
    "rule": r"\b(rules?|constraints?|restrictions?)\b|^(side|zone)$",  # of no kind that the header tells
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_AROUND_UNIT = re.compile(r"^in |\^?2$|²$")  # as in "in minutes", or a variance's s²
_LONGEST = 80


def letters(title: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", title).casefold())


def role_named(word: str) -> str:
    if letters(word) in ROLES:
        return letters(word)
    return "fixed station" if letters(word) == "fixed" else _ROLE_OF.get(letters(word), "")


def fallback_role(title: str) -> str:
    """The role that a header such as Seconds has if no other column has it."""
    name = letters(_BRACKETS.sub("", title[:_LONGEST]))
    if name in _LAST_RESORT:
        return "readings"
    return next((role for role, headers in _FALLBACKS.items() if name in headers.replace(" ", "").split(",")), "")


def unit_named(title: str) -> str:
    """The unit in a header such as Time (s), or in a cell that holds nothing else, such as [min] or Seconds."""
    alone = _AROUND_UNIT.sub("", title.casefold().strip("()[] .")).strip()
    return meaning(title)[1] or (UNITS[alone] if UNITS.get(alone) in SECONDS else "")


def words(text: str) -> str:
    """In lower case, without accents, and with one space between words, however they were joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(sign))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


def rule_suggested(title: str) -> str:
    """The shop-floor rule that a header, a sheet's name or a key of JSON seems to be about, if any."""
    if (role := _ROLE_OF.get(letters(title), "")) in _RULE_HINTS:
        return role
    return next((rule for rule, hint in _RULE_HINTS.items() if re.search(hint, words(title[:_LONGEST]))), "")


def is_numbered(title: str) -> bool:
    """Whether this is one of a series, such as Obs 2."""
    return bool(re.search(r"\d", _BRACKETS.sub("", title)))


def meaning(title: str) -> tuple[str, str]:
    """The role and the unit that a header names, either of which may be empty."""
    if not title or len(title) > _LONGEST:
        return "", ""
    if title == "#":
        return "task", ""
    if _BRACKETS.search(title) and rule_suggested(title) in ("together", "apart", "fixed station"):
        outside = _role(letters(_BRACKETS.sub("", title)))
        if outside in ("station", "task", "predecessors", "successors"):  # Station (fixed) is not today's plan
            return _ROLE_OF.get(letters(title), ""), ""
    remark = " ".join(_BRACKETS.findall(title)).casefold()
    remark = _AROUND_UNIT.sub("", remark.strip()).strip(" .")
    name = letters(_BRACKETS.sub("", title))
    role, unit = _role(name), UNITS.get(remark, "")
    if not role:  # perhaps the unit follows the name, as in time_s, durationSec or "time in minutes"
        for spelling in filter(name.endswith, UNITS):
            stem = name.removesuffix(spelling)
            if role := _role(stem) or _role(stem.removesuffix("in")):
                unit = UNITS[spelling]
                break
    other = _ROLE_OF.get(letters(remark))
    if remark in ("max", "maximum", "minimum") or (other in ("sd", "variance") and other != role):
        return "", ""  # Time (max) and Time (SD) hold no mean
    if role == "predecessors" and remark in ("count", "number", "n"):
        return "", ""
    return ("", "") if role == "predecessors" and "#" in title[:1] else (role, "%" if "%" in title else unit)


def product_in(title: str, products: Iterable[str]) -> tuple[str, str]:
    """The product that a header names, if any, and the header without it. A unit such as (s) is no product S."""
    names, pattern = _products_pattern(tuple(products))
    matches = list(pattern.finditer(title)) if names and len(title) <= 2 * _LONGEST else []
    if not matches:
        return "", title
    match = max(reversed(matches), key=lambda match: len(match[0]))
    rest = f"{title[: match.start()]} {title[match.end() :]}"
    return names[(match.lastindex or 1) - 1], re.sub(r"[(\[]\s*[)\]]", "", rest).strip(" _")


@lru_cache(maxsize=8)
def _products_pattern(products: tuple[str, ...]) -> tuple[list[str], re.Pattern[str]]:
    """A group for each name, the longest first, so that Pro Max is not taken for Pro."""
    names = sorted(set(products), key=len, reverse=True)
    spelt = {name: r"[\s_]+".join(map(re.escape, name.split())) for name in names}
    groups = (f"({word})" if name.casefold() in UNITS else f"((?i:{word}))" for name, word in spelt.items())
    return names, re.compile(rf"(?<![^\W_])(?:{'|'.join(groups)})(?![^\W_]|\+)")


def _role(name: str) -> str:
    return _ROLE_OF.get(name) or next((role for role, form in _NUMBERED.items() if form.fullmatch(name)), "")
