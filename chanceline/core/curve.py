"""The curve from a station's slack, counted in deviations, to its chance of running late."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from chanceline.core.errors import InputError, require_count
from chanceline.core.numbers import Number, exact, normal_cdf

MOST_SKEWNESS = 10
_LEAST_SKEWNESS = 1e-4  # below it, a gamma's shape is too large to compute with, and the curve is all but normal
_FARTHEST = 37.0  # deviations, beyond which a normal chance is too small for a float
_DECIMALS = 9  # kept of z, so that it does not depend on the last digits of a library


@dataclass(frozen=True)
class Curve:
    """By default a station's time is normal, with a known mean and deviation.

    With `skewness` it follows a gamma distribution, shifted and scaled. With `any_distribution`, Cantelli's inequality
    gives the worst case. If the moments come from `timed_cycles` cycles, a normal quantile is first widened to that of
    a prediction interval: Student's t, times sqrt(1 + 1/n).
    """

    skewness: Fraction = Fraction(0)
    any_distribution: bool = False
    timed_cycles: int | None = None

    @classmethod
    def of(cls, skewness: Number | None, any_distribution: bool | None, timed_cycles: int | None) -> "Curve":
        """From what a user gave."""
        skew = exact(0 if skewness is None else skewness, "The skewness (--skewness)", "0.8")
        if not 0 <= skew <= MOST_SKEWNESS:
            hint = " For times that lean to the short side, 0 is safe." * (skew < 0)
            raise InputError(f"The skewness (--skewness) is {skewness}. Give one from 0 to {MOST_SKEWNESS}.{hint}")
        if any_distribution not in (None, True, False):
            raise InputError(f"any_distribution is {any_distribution!r}. Give True or False.")
        if any_distribution and (skew or timed_cycles is not None):
            raise InputError(
                "--any-distribution takes the moments as known and allows any shape, so it cannot go with --skewness "
                "or --timed-cycles. Keep one."
            )
        if timed_cycles is not None:
            require_count(timed_cycles, "number of timed cycles (--timed-cycles)", least=2)
        return cls(skew, bool(any_distribution), timed_cycles and int(timed_cycles))

    @property
    def is_normal(self) -> bool:
        return self == Curve()

    def late(self, slack: float) -> float:
        """The chance that a station with so many deviations of slack runs late."""
        if self.is_normal or math.isinf(slack):
            return normal_cdf(-slack)
        return float(self.lates(slack))

    def chance(self, slack: float) -> float:
        """The chance that it finishes in time."""
        return normal_cdf(slack) if self.is_normal else 1 - self.late(slack)

    def lates(self, slacks: Any) -> Any:
        """`late` for an array of finite slacks."""
        import numpy as np

        if self.any_distribution:
            return 1 / (1 + np.maximum(slacks, 0) ** 2)
        from scipy import special

        normal = slacks  # the slack that gives the same chance under normal times
        if self.skewness >= _LEAST_SKEWNESS:
            late = special.gammaincc(self._shape, np.maximum(self._shape + slacks * math.sqrt(self._shape), 0))
            normal = np.minimum(-special.ndtri(late), _FARTHEST)
        if self.timed_cycles is None:
            return special.ndtr(-normal)
        return special.stdtr(self.timed_cycles - 1, -normal / self._widening)

    def z(self, normal_z: Fraction) -> Fraction:
        """The deviations of slack that give the chance which `normal_z` gives under normal times. Never below 0."""
        if self.is_normal:
            return normal_z
        z, late = float(normal_z), normal_cdf(-float(normal_z))
        if self.any_distribution:
            z = math.sqrt((1 - late) / late) if late else math.inf
        else:
            from scipy import special

            if self.timed_cycles is not None:
                z = -special.stdtrit(self.timed_cycles - 1, late) * self._widening
            if self.skewness >= _LEAST_SKEWNESS:
                z = (special.gammainccinv(self._shape, normal_cdf(-z)) - self._shape) / math.sqrt(self._shape)
        if not abs(z) < 1e9:
            remedy = "Lower it, or time more cycles." if self.timed_cycles else "Lower it."
            raise InputError(f"No safety margin reaches this alpha (--alpha) under what is assumed. {remedy}")
        return round(Fraction(max(z, 0)), _DECIMALS)

    @property
    def _shape(self) -> float:
        return float(4 / self.skewness**2)

    @property
    def _widening(self) -> float:
        return math.sqrt(1 + 1 / (self.timed_cycles or math.inf))
