"""Lines that make several products: their mix, and a station's time when each product's load must fit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, reduce
from operator import and_, ge

from chanceline.core.errors import InputError, did_you_mean, listing
from chanceline.core.numbers import Number, exact
from chanceline.core.relaxation import Relaxation, blend
from chanceline.core.station_time import ExactRule, StationTime
from chanceline.core.task import Task

MOST_PRODUCTS = 50
FITS = "each", "average"
# A plan's workbook has these headers, or is searched for them. A product of such a name could not be read back.
_HEADERS = {"station", "task", "name", "predecessors", "variance", "cv", "together", "apart"}
_HEADERS |= {"fixed", "fixed station", "u leg", "parallel copies", "moved from"}
_LEANING = 20  # a product with 3% less work than the heaviest gets about half its weight in the blend
_ASK_EACH = "A line of several products has no single set of times. Ask each of `binding` for its own."

GivenProducts = str | Iterable[str]
GivenMix = str | Iterable[Number] | Mapping[str, Number]


def product_names(given: GivenProducts) -> tuple[str, ...]:
    names = tuple(str(name).strip() for name in (given.split(",") if isinstance(given, str) else given))
    if not all(names) or len(set(names)) < len(names):
        raise InputError(f"The products (--products) are {listing(names)}. Name each one once, like Basic,Plus.")
    spelt: dict[str, str] = {}
    for name in names:
        if "," in name:
            raise InputError(f"The product {name!r} has a comma, which separates products. Rename it without one.")
        if (key := " ".join(name.replace("_", " ").casefold().split())) in _HEADERS:
            raise InputError(f"The product {name!r} has the name of a table's header. Rename it, like 'Model A'.")
        if (twin := spelt.setdefault(key, name)) != name:
            raise InputError(
                f"The products {twin!r} and {name!r} differ only in case or spacing, so a table's headers could not "
                "tell them apart. Spell them alike if they are one product, or else rename one."
            )
    if len(names) > MOST_PRODUCTS:
        raise InputError(
            f"The line has {len(names)} products, and chanceline takes up to {MOST_PRODUCTS}. Name fewer with "
            "--products: one for each family, with the family's longest times."
        )
    return names


def products_of(tasks: Sequence[Task], given: GivenProducts | None) -> tuple[str, ...]:
    """The products that are given, or else all that the tasks name."""
    known = list(dict.fromkeys(name for task in tasks for name, _ in task.by_product))
    names = product_names(known if given is None else given)
    for name in names:
        if name not in known:
            remedy = did_you_mean(name, known) or f" Give its times like Task('A', {{{name!r}: 12}})."
            raise InputError(f"No task has a time for the product {name} (--products).{remedy}")
    return names


def mix_parts(given: GivenMix | None) -> GivenMix | None:
    """Text like "60,40" or "Basic=60,Plus=40", taken apart."""
    if given is None or isinstance(given, Mapping):
        return given
    parts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else str(given).split(",")
    named = {name.strip(): part for name, _, part in (str(part).rpartition("=") for part in parts) if name}
    return named if len(named) == len(parts) else tuple(parts)


def mix_of(given: GivenMix | None, products: Sequence[str]) -> tuple[Fraction, ...]:
    """Shares of demand that add up to 1."""
    if isinstance(given, Mapping):
        for name in given if products else ():
            if name not in products:
                remedy = did_you_mean(str(name), products) or f" The products are {listing(products)}."
                raise InputError(f"The mix (--mix) names {name}, which is not a product.{remedy}")
        given = [given[name] for name in products] if len(given) == len(products) else list(given.values())
    parts = [1] * len(products) if given is None else list(given.split(",") if isinstance(given, str) else given)
    if len(parts) != len(products):
        remedy = f"one number for each of {listing(products)}" if products else "--products too, or leave it out"
        raise InputError(f"The mix (--mix) does not match the products. Give {remedy}.")
    shares = [_share(part, name) for part, name in zip(parts, products, strict=True)]
    return tuple(share / sum(shares) for share in shares)


def _share(given: Number, product: str) -> Fraction:
    what = f"The share of {product} in the mix (--mix)"
    share = given if isinstance(given, Fraction) else exact(str(given).strip().removesuffix("%"), what, "60")
    if share <= 0:
        raise InputError(f"{what} is {given}. Give more than 0, or leave the product out of --products.")
    return share


def fit_of(given: str | None) -> str:
    if (name := str(given or FITS[0]).strip().lower()) not in FITS:
        raise InputError(f"--fit is {given!r}. Give each or average.")
    return name


def whole_numbers(mix: Sequence[Fraction]) -> list[int]:
    """The smallest whole numbers in the ratio of the mix."""
    units = math.lcm(*(share.denominator for share in mix))
    return [int(share * units) for share in mix]


@dataclass(frozen=True)
class MixedTime(StationTime):
    """A load fits if it does for each product. Its chance is that of a unit drawn from the mix.

    The inherited means and variances are averaged by the mix, and must decide nothing. They are not even a relaxation:
    a load can fit for every product, and yet not with the averaged variances.
    """

    each: tuple[StationTime, ...] = ()
    shares: tuple[Fraction, ...] = ()

    @property
    def products(self) -> tuple[StationTime, ...]:
        return self.each

    @property
    def mix(self) -> tuple[Fraction, ...]:
        return self.shares

    @cached_property
    def binding(self) -> tuple[StationTime, ...]:
        numbers = [(*time.means, *time.variances, *time.deviations) for time in self.each]
        kept: list[int] = []
        for own in sorted(range(len(numbers)), key=numbers.__getitem__, reverse=True):
            if not any(all(map(ge, numbers[other], numbers[own])) for other in kept):
                kept.append(own)
        return tuple(self.each[own] for own in sorted(kept))

    @property
    def rule(self) -> ExactRule:
        raise TypeError(_ASK_EACH)

    @property
    def uncorrelated(self) -> Relaxation:
        raise TypeError(_ASK_EACH)

    def relaxed(self, pad: Fraction) -> Relaxation:
        raise TypeError(_ASK_EACH)

    def padded(self, units: int) -> list[int]:
        raise TypeError(_ASK_EACH)

    @cached_property
    def is_own_relaxation(self) -> bool:
        return len(self.binding) == 1 and self.binding[0].is_own_relaxation

    @cached_property
    def relaxations(self) -> tuple[Relaxation, ...]:
        """A blend that leans to the heaviest products comes first, and then each product's own."""
        if len(self.binding) == 1:
            return self.binding[0].relaxations
        rules = [time.relaxation for time in self.binding]
        work = [sum(rule.shares(2**20)) for rule in rules]
        weights = [round(100 * (own / max(*work, 1)) ** _LEANING) if any(work) else 1 for own in work]
        return blend(rules, weights), *(rule for _, rule in sorted(zip(work, rules, strict=True), key=lambda w: -w[0]))

    def limiting(self, load: Sequence[int]) -> int:
        return max(range(len(self.each)), key=lambda product: self.each[product].needed(load))

    def fits(self, load: Iterable[int], copies: int = 1) -> bool:
        tasks = list(load)
        return all(time.fits(tasks, copies) for time in self.binding)

    def fitting_beside(self, load: Sequence[int], tasks: Iterable[int]) -> list[int]:
        return reduce(lambda fitting, time: time.fitting_beside(load, fitting), self.binding, list(tasks))

    def fewest_cycles(self, load: Iterable[int] | None = None) -> int:
        tasks = None if load is None else list(load)
        return max(time.fewest_cycles(tasks) for time in self.binding)

    def moments(self, load: Iterable[int]) -> tuple[Fraction, Fraction]:
        """Those of the product that limits the load."""
        tasks = list(load)
        return self.each[self.limiting(tasks)].moments(tasks)

    def needed_rounded_up(self, load: Sequence[int]) -> Fraction:
        return max(time.needed_rounded_up(load) for time in self.binding)

    def safety(self, load: Iterable[int], copies: int = 1) -> float:
        tasks = list(load)
        return min(time.safety(tasks, copies) for time in self.each)

    def chance(self, load: Iterable[int], copies: int = 1) -> float:
        tasks = list(load)
        return float(sum(s * Fraction(t.chance(tasks, copies)) for s, t in zip(self.shares, self.each, strict=True)))

    def overrun_chance(self, load: Iterable[int], copies: int = 1) -> float:
        tasks = list(load)
        lates = (Fraction(time.overrun_chance(tasks, copies)) for time in self.each)
        return float(sum(share * late for share, late in zip(self.shares, lates, strict=True)))

    def demands(self, task: int) -> tuple[int, ...]:
        return tuple(number for time in self.binding for number in time.demands(task))

    @cached_property
    def covering(self) -> list[int]:
        """A task covers another only if it does for every product."""
        return [reduce(and_, sets) for sets in zip(*(time.covering for time in self.binding), strict=True)]

    def at(self, cycle_time: Fraction) -> StationTime:
        return replace(self, cycle_time=cycle_time, each=tuple(time.at(cycle_time) for time in self.each))

    def grouped(self, parts: Sequence[Sequence[int]]) -> StationTime:
        each = {id(time): time.grouped(parts) for time in self.each}
        whole = replace(self._summed(parts), each=tuple(each.values()))
        vars(whole).update(
            binding=tuple(each[id(time)] for time in self.binding),
            relaxations=tuple(rule.grouped(parts) for rule in self.relaxations),
            is_own_relaxation=self.is_own_relaxation,
        )
        return whole
