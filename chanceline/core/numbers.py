"""Exact decimals: every number in a line is a `Fraction` that a finite decimal spells."""

import math
import re
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from statistics import NormalDist

from chanceline.core.errors import InputError

Number = int | float | str | Decimal | Fraction

SIGNIFICANT_DIGITS = 15  # kept of a value that no finite decimal spells, such as 1/3
Z_DECIMALS = 12  # kept of a normal quantile
_MOST_DIGITS = 200
_LARGEST_EXPONENT = 60
_PLAIN = re.compile(r"([0-9]{1,30})(?:\.([0-9]{0,30}))?")
_SHORT = 10**30


def exact(value: Number, what: str, like: str = "12 or 12.5") -> Fraction:
    """The decimal as it was written. A float is read as its shortest decimal."""
    # Two short cuts for what files hold by the million. Both lie well inside the limits below.
    if type(value) is str and (plain := _PLAIN.fullmatch(value)):
        decimals = plain[2] or ""
        return Fraction(int(plain[1] + decimals), 10 ** len(decimals))
    if type(value) is Fraction and abs(value.numerator) < _SHORT and not _SHORT % value.denominator:
        return value
    try:
        number = _decimal(value) if isinstance(value, Fraction) else Decimal(str(value).strip())
    except (InvalidOperation, ValueError):
        number = Decimal("nan")
    if not number.is_finite():
        raise InputError(f"{what} is {value!r}, which is not a number. Write it like {like}.")
    if not number:
        return Fraction(0)
    if abs(number.adjusted()) > _LARGEST_EXPONENT or len(number.as_tuple().digits) > _MOST_DIGITS:
        raise InputError(
            f"{what} is {number:.3g}, which is out of range. Use a unit in which numbers lie between "
            f"1e-{_LARGEST_EXPONENT} and 1e{_LARGEST_EXPONENT}, with at most {_MOST_DIGITS} digits."
        )
    return Fraction(number)


def _decimal(value: Fraction) -> Decimal:
    terminates = pow(10, value.denominator.bit_length(), value.denominator) == 0
    digits = value.numerator.bit_length() + value.denominator.bit_length() + 1 if terminates else SIGNIFICANT_DIGITS
    return Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator))


def decimal_text(value: Fraction) -> str:
    """The plain decimal that `exact` reads back as `value`."""
    return format(_decimal(value), "f")


def significant(value: float | Fraction, digits: int, rounding: str) -> Fraction:
    """`value` cut to a few significant digits, in the direction of a `decimal` rounding mode."""
    ratio = Fraction(value)
    return Fraction(Context(prec=digits, rounding=rounding).divide(ratio.numerator, ratio.denominator))


def root_rounded_up(value: Fraction) -> Fraction:
    """The square root itself if a decimal spells it, and else the next decimal of about 15 significant digits."""
    root = Fraction(math.isqrt(value.numerator), math.isqrt(value.denominator))
    if root**2 == value:
        return root
    unit = Fraction(10) ** (math.floor(math.log10(value) / 2) - SIGNIFICANT_DIGITS + 1)
    return (math.isqrt(math.ceil(value / unit**2) - 1) + 1) * unit


def z_of(alpha: Number) -> Fraction:
    """The normal quantile of a service level."""
    level = exact(alpha, "alpha (--alpha)", "0.95")
    if not (level >= Fraction(1, 2) and float(level) < 1):
        hint = f"For {alpha}%, write {decimal_text(level / 100)}." if 50 <= level < 100 else "0.95 is a usual choice."
        raise InputError(f"alpha (--alpha) is {alpha}, but must be at least 0.5 and below 1. {hint}")
    return round(Fraction(NormalDist().inv_cdf(float(level))), Z_DECIMALS)


def normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))
