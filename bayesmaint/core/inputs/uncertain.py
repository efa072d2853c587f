"""What a user may give for a cost, a duration or a prior, and how it becomes a distribution."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from scipy.special import betainc, betaincinv, ndtr, ndtri

from bayesmaint.core.errors import InputError, prefixed, unknown
from bayesmaint.core.inputs.distributions import SCORES, Distribution, Fixed, LogNormal, Normal, Observed, Tabulated
from bayesmaint.core.numerics.arrays import Array

Uncertain: TypeAlias = Any  # a number, a range, a SciPy or PreliZ distribution, observed values, or text

RANGE_MASS = 0.9
RANGE_SCORE = float(ndtri((1 + RANGE_MASS) / 2))
NEGLIGIBLE_MASS = 1e-6
FORMS = "Give a number such as 15, a range such as 10..20, or a SciPy distribution such as gamma(4, scale=5)."

THE_REST = "*"  # among priors by name


class Domain(Enum):
    """The values that a quantity can take."""

    POSITIVE = "above zero"
    NON_NEGATIVE = "zero or more"
    PROBABILITY = "from 0 to 1"
    REAL = "finite"

    @property
    def limits(self) -> tuple[float, float]:
        return (-math.inf if self is Domain.REAL else 0.0, 1.0 if self is Domain.PROBABILITY else math.inf)

    def holds(self, values: Array) -> bool:
        low, high = self.limits
        above = values > low if self is Domain.POSITIVE else values >= low
        return bool(np.all(np.isfinite(values) & above & (values <= high)))


@dataclass(frozen=True)
class Between:
    low: float
    high: float

    def __repr__(self) -> str:
        return f"{self.low:.10g}..{self.high:.10g}"


def between(low: float, high: float) -> Between:
    """A value that lies between `low` and `high` with 90% probability.

    It is lognormal, or beta for a probability. A quantity that may be negative is normal if `low` is not above zero.

    >>> between(1200, 1900)
    1200..1900
    """
    if not (isinstance(low, Real) and isinstance(high, Real) and -math.inf < low < high < math.inf):
        raise InputError(f"the range {low}..{high} must run from a lower number to a higher one.")
    return Between(float(low), float(high))


def as_distribution(value: Uncertain, name: str, domain: Domain = Domain.NON_NEGATIVE) -> Distribution:
    """Read `value`, and refuse it under `name` if it strays outside `domain`."""
    with prefixed(name):
        return _convert(_parse(value) if isinstance(value, str) else value, domain)


def as_number(value: Any, name: str, domain: Domain = Domain.POSITIVE) -> float:
    """A setting that cannot be uncertain."""
    distribution = as_distribution(value, name, domain)
    if not isinstance(distribution, Fixed):
        raise InputError(f"{name}: {distribution} is not one number. Give a number that is {domain.value}.")
    return distribution.value


def as_whole(value: Any, name: str, least: int, most: int) -> int:
    if isinstance(value, str) and re.fullmatch(r"\s*-?[0-9]{1,18}\s*", value):  # from a flag or a column
        value = int(value)
    if isinstance(value, bool) or not (isinstance(value, Real) and least <= float(value) <= most and value % 1 == 0):
        raise InputError(f"{name}: {value!r} will not do. Give a whole number from {least:,} to {most:,}.")
    return int(value)  # type: ignore[call-overload]


def as_ages(values: Any, name: str = "age") -> Array:
    ages = np.asarray(values)
    if ages.ndim > 1 or ages.dtype.kind not in "iuf" or not Domain.NON_NEGATIVE.holds(ages):
        raise InputError(f"{name}: cannot use {values!r}. Give a number, or a list of numbers, of zero or more.")
    return ages.astype(float)


def for_each(value: Any, labels: Sequence[str], name: str, kind: str, *, complete: bool = True) -> dict[str, Any]:
    """Spread one value over all labels, or match a mapping to them.

    Unless it must be `complete`, labels left out get what stands under THE_REST, or None.
    """
    if not isinstance(value, Mapping):
        return dict.fromkeys(labels, value)
    spelling = {label.casefold(): label for label in labels}
    given = {spelling.get(str(key).casefold(), key): item for key, item in value.items()}
    if len(given) < len(value):
        raise InputError(f"{name}: a {kind} is given twice, in different letter case. Keep one.")
    for key in given:
        if key not in labels and (complete or key != THE_REST):
            raise InputError(f"{name}: {unknown(kind, key, [label for label in labels if label != THE_REST])}")
    missing = [label for label in labels if label not in given]
    if complete and missing:
        raise InputError(f"{name}: nothing is given for {kind} {missing[0]!r}. Give each of: {', '.join(labels)}.")
    return {label: given.get(label, given.get(THE_REST)) for label in labels}


def _parse(text: str) -> Uncertain:
    call = re.fullmatch(r"\s*([a-z]\w*)\((.*)\)\s*", text)
    low, dots, high = text.partition("..")
    try:
        if call:
            return _scipy_by_name(*call.groups())
        if "..." not in text:
            return between(float(low), float(high)) if dots else float(text)
    except InputError:
        raise
    except (TypeError, ValueError):
        pass
    raise InputError(f"cannot read {text!r}. {FORMS}")


def _scipy_by_name(name: str, arguments: str) -> Any:
    from scipy import stats

    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous):
        raise InputError(f"{name!r} is not a continuous distribution of scipy.stats. {FORMS}")
    pairs = [argument.rpartition("=") for argument in arguments.split(",") if argument.strip()]
    positional = [float(value) for key, _, value in pairs if not key]
    return family(*positional, **{key.strip(): float(value) for key, _, value in pairs if key})


def _convert(value: Uncertain, domain: Domain) -> Distribution:
    if isinstance(value, Distribution):
        return value
    if isinstance(value, Between):
        return _from_range(value, domain)
    if hasattr(value, "ppf") or hasattr(value, "icdf"):
        return _from_scipy(value, domain)
    if isinstance(value, tuple) and len(value) == 2:
        raise InputError(f"{value} could be a range or two observed values. Use between{value}, or a list.")
    return _from_numbers(value, domain)


def _from_numbers(value: Any, domain: Domain) -> Distribution:
    try:
        numbers = np.ravel(value)
    except ValueError:  # lists of unequal length
        numbers = np.array([])
    if numbers.size == 0 or numbers.dtype.kind not in "iuf":
        raise InputError(f"cannot use {value!r}. {FORMS}")
    numbers = np.sort(numbers.astype(float))
    for extreme in (numbers[0], numbers[-1]):
        if not domain.holds(extreme):
            raise InputError(f"{extreme:g} is not possible here. Give a number that is {domain.value}.")
    if numbers[0] == numbers[-1]:
        return Fixed(float(numbers[0]), label=f"{numbers[0]:.10g}")
    return Observed(tuple(numbers.tolist()), label=f"{numbers.size} observed values")


def _from_range(span: Between, domain: Domain) -> Distribution:
    low, high, label = span.low, span.high, repr(span)
    if domain is Domain.REAL and low <= 0:
        return Normal((low + high) / 2, (high - low) / (2 * RANGE_SCORE), label=label)
    if low <= 0 or high >= domain.limits[1]:
        inside = "above 0 and below 1" if domain is Domain.PROBABILITY else "above zero"
        raise InputError(f"a range leaves 5% beyond each end, so both ends of {label} must be {inside}.")
    if domain is Domain.PROBABILITY:
        return Tabulated(tuple(betaincinv(*_beta_shapes(low, high), ndtr(SCORES)).tolist()), label=label)
    return LogNormal((math.log(low) + math.log(high)) / 2, math.log(high / low) / (2 * RANGE_SCORE), label=label)


def _beta_shapes(low: float, high: float) -> tuple[float, float]:
    from scipy.optimize import brentq
    from scipy.special import btdtrib

    tail = (1 - RANGE_MASS) / 2

    def excess_below_high(log_a: float) -> float:
        a = math.exp(log_a)
        return betainc(a, btdtrib(a, tail, low), high) - (1 - tail)

    a = math.exp(brentq(excess_below_high, -5, 25))
    return a, btdtrib(a, tail, low)


def _from_scipy(frozen: Any, domain: Domain) -> Distribution:
    """Or from PreliZ, whose distributions have the same `ppf`."""
    below = frozen.ppf if hasattr(frozen, "ppf") else frozen.icdf
    above = getattr(frozen, "isf", None) or getattr(frozen, "iccdf", None) or (lambda chance: below(1 - chance))
    label = _scipy_label(frozen)
    try:
        with np.errstate(all="ignore"):
            values = np.concatenate([below(ndtr(SCORES[SCORES < 0])), above(ndtr(-SCORES[SCORES >= 0]))])
    except (TypeError, ValueError):
        values = np.full(SCORES.size, np.nan)
    bulk = values[np.abs(SCORES) <= -ndtri(NEGLIGIBLE_MASS)]
    if not np.isfinite(bulk).all():
        raise InputError(f"{label} is not one valid distribution. Check its arguments.")
    low, high = domain.limits
    if bulk.min() < low or bulk.max() > high:
        raise InputError(f"{label} allows values that are not {domain.value}. Truncate it, or give a range.")
    if label.startswith("LogNormal(") or (label.startswith("lognorm(") and frozen.support()[0] == 0):
        return LogNormal(math.log(below(0.5)), math.log(below(ndtr(1)) / below(0.5)), label=label)
    usable = np.isfinite(values) & (values <= high) & (values > low if domain is Domain.POSITIVE else values >= low)
    return Tabulated(tuple(np.interp(SCORES, SCORES[usable], values[usable]).tolist()), label=label)


def _scipy_label(frozen: Any) -> str:
    if type(frozen).__module__.partition(".")[0] == "preliz":
        return " ".join(re.sub(r"\x1b\[\d+m", "", repr(frozen)).split())  # it prints its name in bold
    if not hasattr(frozen, "args"):
        return type(frozen).__name__ if hasattr(frozen, "ppf") else str(frozen)
    arguments = [*map(str, frozen.args), *(f"{key}={value}" for key, value in frozen.kwds.items())]
    return f"{frozen.dist.name}({', '.join(arguments)})"
