"""The losses of maintaining before or after a defect and a failure: stated, or built from a service indicator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.inputs.distributions import Distribution
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_distribution
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.wording import listed
from bayesmaint.decisions.shared.costs.inputs import Inputs


class Losses(NamedTuple):
    """Draws of the loss if maintenance comes before or after each event. A gain is negative."""

    before_defect: Array
    after_defect: Array
    before_failure: Array
    after_failure: Array


STATED = "stated"
OUTAGES = ("planned", "accident", "forced")
COSTS = ("preventive", "corrective", "accident", "failure")
DOMAINS = {
    **dict.fromkeys(Losses._fields, Domain.REAL),
    **dict.fromkeys(
        ["accident_probability", "outage_share", "planned_load_loss_share", "forced_load_loss_share"],
        Domain.PROBABILITY,
    ),
    **dict.fromkeys(["customers_served", "load_served", "period"], Domain.POSITIVE),
    **{
        f"{kind}_{what}": Domain.NON_NEGATIVE for what in ("customers", "duration", "load", "power") for kind in OUTAGES
    },
    **{f"{kind}_{what}": Domain.NON_NEGATIVE for what in ("cost", "social_cost") for kind in COSTS},
}


@dataclass(frozen=True)
class _Values:
    """Drawn inputs as a formula reads them. It notes what was asked for, and so what each indicator needs."""

    drawn: Mapping[str, Array]
    asked: list[str] = field(default_factory=list)

    def __call__(self, *names: str) -> Any:
        """The product of the named inputs."""
        self.asked.extend(names)
        return np.prod(np.broadcast_arrays(1.0, *(self.drawn.get(name, np.nan) for name in names)), axis=0)

    def accident(self, *names: str) -> Any:
        """The same, expected of one job's accidents. There are none unless their probability is given."""
        return self("accident_probability", *names) if "accident_probability" in self.drawn else 0.0


Row = tuple[Any, Any, Any, Any]


def _row(job: Any, failure: Any, job_with_defect: Any = None) -> Row:
    return job, job if job_with_defect is None else job_with_defect, job, failure


def _outages(x: _Values, *measures: str, times: Any = 1.0) -> Row:
    """A job brings a planned outage and perhaps an accident; a failure brings a forced outage."""
    planned, accident, forced = ([f"{kind}_{measure}" for measure in measures] for kind in OUTAGES)
    return _row((x(*planned) + x.accident(*accident)) * times, x(*forced) * times)


def _costs(x: _Values, cost: str) -> Row:
    accident = x.accident(f"accident_{cost}")
    return _row(x(f"preventive_{cost}") + accident, x(f"failure_{cost}"), x(f"corrective_{cost}") + accident)


def _downtime(x: _Values) -> Row:
    accident = x.accident("accident_duration")
    job, with_defect = (x("outage_share", duration) + accident for duration in ("planned_duration", "forced_duration"))
    return _row(job, x("forced_duration"), with_defect)


def _load_loss(x: _Values, *measures: str) -> Row:
    planned, accident, forced = ([f"{kind}_{measure}" for measure in measures] for kind in OUTAGES)
    job = x("planned_load_loss_share", *planned) + x.accident("forced_load_loss_share", *accident)
    return _row(job, x("forced_load_loss_share", *forced))


def _stated(x: _Values) -> Row:
    before_failure = "before_failure" if "before_failure" in x.drawn else "before_defect"
    return x("before_defect"), x("after_defect"), x(before_failure), x("after_failure")


# Siqueira's Table 3, under its Portuguese abbreviations.
INDICATORS: dict[str, tuple[str, Callable[[_Values], Row]]] = {
    "FEC": ("customer interruptions", lambda x: _outages(x, "customers")),
    "FIC": ("interruptions per customer", lambda x: _outages(x, "customers", times=1 / x("customers_served"))),
    "DEC": ("customer time interrupted", lambda x: _outages(x, "customers", "duration")),
    "DIC": (
        "time interrupted per customer",
        lambda x: _outages(x, "customers", "duration", times=1 / x("customers_served")),
    ),
    "FEQ": ("equipment outages", _outages),
    "DEQ": ("equipment downtime", _downtime),
    "LOLF": ("losses of load", _load_loss),
    "LOLP": ("time with load lost", lambda x: _load_loss(x, "duration")),
    "DNS": ("demand not served", lambda x: _outages(x, "power")),
    "ENS": ("energy not served", lambda x: _outages(x, "power", times=x("period"))),
    "IDE": ("share of demand not served", lambda x: _outages(x, "power", times=1 / x("load_served"))),
    "DEKS": ("load-weighted duration", lambda x: _outages(x, "power", times=x("period") / x("load_served"))),
    "FEKS": ("load-weighted frequency", lambda x: _outages(x, "load", times=1 / x("load_served"))),
    "CVE": ("cost to the company", lambda x: _costs(x, "cost")),
    "CVS": ("cost to society", lambda x: _costs(x, "social_cost")),
}
FORMULAS = {STATED: ("losses as stated", _stated), **INDICATORS}


def loss_matrix(indicator: str | None = None, **inputs: Uncertain) -> "LossMatrix":
    """The losses that `defer` weighs. Every input may be uncertain.

    With no `indicator`, state `before_defect`, `after_defect`, `after_failure` and, if it differs from the first,
    `before_failure`: the loss if maintenance comes before or after that event. Otherwise name one of FEC, FIC, DEC,
    DIC, FEQ, DEQ, LOLF, LOLP, DNS, ENS, IDE, DEKS, FEKS, CVE and CVS, and give its inputs; an error lists any that are
    missing. A proposed move is also priced in every other indicator whose inputs are all given.

    >>> loss_matrix("CVE", preventive_cost=1, corrective_cost=3, failure_cost=20)
    Losses in CVE (cost to the company): before defect 1, after defect 3, before failure 1, after failure 20.
    """
    name = STATED if indicator is None else str(indicator).upper()
    if indicator is not None and name not in INDICATORS:
        raise InputError(unknown("indicator", indicator, INDICATORS))
    for key in inputs:
        if key not in DOMAINS:
            raise InputError(f"losses: {unknown('input', key, DOMAINS)}")
    given = {key: as_distribution(value, key, DOMAINS[key]) for key, value in inputs.items()}
    needs = {other: _needs(other, given) for other in FORMULAS}
    missing = {other: [key for key in keys if key not in given] for other, keys in needs.items()}
    if missing[name]:
        remedy = "Give them, or name an indicator." if name == STATED else "Give them too."
        raise InputError(f"losses: {_title(name)} still need {listed(missing[name], most=9)}. {remedy}")
    complete = [other for other in FORMULAS if needs[other] and not missing[other] and other != name]
    for key in given:
        if not any(key in needs[other] for other in (name, *complete)):
            nearest = min((missing[other] for other in FORMULAS if key in needs[other]), key=len, default=None)
            lacking = listed(nearest or ["accident_probability"], most=9)
            raise InputError(f"losses: {key} is of no use without {lacking}. Give the rest, or leave it out.")
    return LossMatrix((name, *complete), FrozenMapping(given))


@dataclass(frozen=True, repr=False)
class LossMatrix:
    """The answer of `loss_matrix`."""

    names: tuple[str, ...]  # the one that decides, then all others that the inputs allow
    inputs: Mapping[str, Distribution]

    def draw(self, inputs: Inputs) -> dict[str, Losses]:
        """Each input is drawn once, so the entries and indicators that share it move together."""
        values = _Values({key: inputs.draw(value, key, DOMAINS[key]) for key, value in self.inputs.items()})
        return {
            name: Losses(*(np.broadcast_to(entry, inputs.size) for entry in FORMULAS[name][1](values)))
            for name in self.names
        }

    def __repr__(self) -> str:
        losses = self.draw(Inputs(1, 0, at_medians=True))[self.names[0]]
        entries = ", ".join(f"{name.replace('_', ' ')} {entry[0]:.6g}" for name, entry in losses._asdict().items())
        title = _title(self.names[0])
        return f"{title[0].upper()}{title[1:]}: {entries}."


def as_loss_matrix(losses: Any) -> LossMatrix:
    """Also takes the arguments of `loss_matrix` as a mapping, or the three or four entries in order."""
    if isinstance(losses, LossMatrix):
        return losses
    if isinstance(losses, Mapping):
        return loss_matrix(**{str(key): value for key, value in losses.items()})
    return loss_matrix(**named_entries(losses))


def named_entries(losses: Any) -> dict[str, Any]:
    if not (isinstance(losses, list | tuple | np.ndarray) and np.iterable(losses) and len(losses) in (3, 4)):
        raise InputError(f"losses: cannot use {losses!r}. Give four, in the order {', '.join(Losses._fields)}.")
    names = [name for name in Losses._fields if len(losses) == 4 or name != "before_failure"]
    return dict(zip(names, losses, strict=True))


def described(name: str) -> str:
    return STATED if name == STATED else f"{name} ({INDICATORS[name][0]})"


def _title(name: str) -> str:
    return "the stated losses" if name == STATED else f"losses in {described(name)}"


def _needs(name: str, given: Mapping[str, Any]) -> list[str]:
    values = _Values(dict.fromkeys(given, np.ones(1)))
    FORMULAS[name][1](values)
    return list(dict.fromkeys(values.asked))
