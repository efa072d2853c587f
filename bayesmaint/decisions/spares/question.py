"""How many standby machines to hold, and how often to overhaul."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.options import Chance, Cost, Count, Counts, Duration, Kind, Name, Setting, Share, Switch
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_distribution, as_number, as_whole
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import by_label
from bayesmaint.core.results.notices import unused
from bayesmaint.decisions.shared.costs.inputs import Inputs, as_setting
from bayesmaint.decisions.spares.mathematics import MOST_SPARES, Standby
from bayesmaint.decisions.spares.published import PublishedStandby
from bayesmaint.decisions.spares.repaired import RepairedStandby, present_rate
from bayesmaint.decisions.spares.result import Spares
from bayesmaint.decisions.spares.shortages import ShortageCost
from bayesmaint.decisions.spares.sizes import Sizes, for_fleet
from bayesmaint.laws.life import Life
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_draws import as_fit, is_of
from bayesmaint.models.posterior import EVENTS, LIVES, REPAIRS, Posterior
from bayesmaint.records.calendar import Calendar, singular
from bayesmaint.records.repairs import MOST_MACHINES, as_calendar
from bayesmaint.records.service import InService

METHODS = ("coherent", "finite", "published")
GROWTHS = ("linear", "quadratic")
MOST_DRAWS = 100_000  # the search holds every interval of every draw at once


def spares(
    fit: Fit | Posterior,
    *,
    holding: Cost,
    shortage: Annotated[Any, Kind("COST", repeats="either", example="1=3000")],
    shortage_growth: Name | None = None,
    repair: Cost = 0,
    preventive: Cost = None,
    repair_time: Duration = None,
    repair_variation: Share = None,
    overhaul_time: Duration = None,
    off_shift: Switch = False,
    machines: Counts | None = None,
    crews: Count | None = None,
    service_level: Chance = 0.95,
    most_spares: Count | None = None,
    current_spares: Counts | None = None,
    current: Setting | None = None,
    per: Name | None = None,
    calendar: Calendar | None = None,
    method: Name | None = None,
) -> Spares:
    """Choose the number of standby machines and the age at which to overhaul, together.

    `fit` comes from `FailureAndRepair`, a model of lifetimes or one of an event log. The last two need
    `repair_time`. Durations are in the records' unit of time. They and the costs may be uncertain. The
    method "coherent" takes removals as Poisson, "finite" lets missing machines rest and jobs wait, and "published" is
    the unsound model of Lopes and Leitão, for comparison. A fit with groups gives a plan for each, at its own
    size, and one for a stock that they share. The stock for the coming repair time, at the present ages, is given too.

    Options:
        holding: The cost of holding one spare for a period.
        shortage: The cost of a missing machine per unit of time, or one for each number missing.
        shortage_growth: linear (default) or quadratic.
        repair: The cost of a failure (default 0).
        preventive: The cost of an overhaul. Without it, none is considered.
        repair_time: The mean time of a repair, if not the log's.
        repair_variation: Its standard deviation over its mean (default: a dated log's, or 1).
        overhaul_time: The mean time of an overhaul (default: a repair's).
        off_shift: An overhaul takes no machine from work.
        machines: The machines in service, failed or not, in all or of each group (default: the records').
        crews: How many jobs can be done at once (default: all).
        service_level: The share of time with a full fleet (default 0.95).
        most_spares: The most that can be held.
        current_spares: The number held at present, in all or by each group.
        current: The present interval between overhauls (default never).
        per: The period of the costs (default: a month for a dated log, or else the records' unit).
        method: coherent (default), finite (default with crews) or published.

    >>> import bayesmaint as bm
    >>> calendar = bm.Calendar(weekmask="Mon-Sat", days_per_month=25)
    >>> log = bm.read_repairs("data/lathes.csv", machines=15, start="2000-01-03", end="2000-03-31", calendar=calendar)
    >>> bm.spares(bm.FailureAndRepair().fit(log), holding=1536, shortage=3000, shortage_growth="quadratic").spares
    2
    """
    if not is_of(fit := as_fit(fit), LIVES, REPAIRS, EVENTS):
        given = "a fit of defects" if isinstance(fit, Fit) else type(fit).__name__
        raise InputError(f"spares needs the fit of a dated log of repairs, an event log or lifetimes, not {given}.")
    if preventive is not None and fit.posterior.size > MOST_DRAWS:
        raise InputError(f"draws: with overhauls to choose, give at most {MOST_DRAWS:,}.")
    if method == "published" and _is_repaired(fit.posterior):
        raise InputError("method: the published model has no wear between repairs. Use --model constant.")
    log = fit.posterior.records if fit.posterior.kind == REPAIRS else None
    if log is None:
        if repair_time is None:
            raise InputError(f"repair_time: {fit.posterior.records.source} does not say what it is. Give it.")
    else:
        machines, calendar, per = (
            log.machines if machines is None else machines,
            calendar or log.calendar,
            per or "month",
        )
    if per is None and calendar is not None:
        raise InputError("per: a calendar is given, so say what period the costs are for, such as month.")
    calendar = None if per is None else as_calendar(calendar)
    method = _method(method, crews, off_shift, preventive)
    if current_spares is None and current is not None:
        raise InputError("current: give current_spares too, so that the present practice can be priced.")
    interval = as_setting(current, "current") or np.inf
    _check_overhauls(preventive, overhaul_time, off_shift, interval)
    service = as_number(service_level, "service_level", Domain.PROBABILITY)
    if not 0 < service < 1:
        raise InputError(f"service_level: {service:g} is not between 0 and 1. For 95% of the time give 0.95.")
    sizes = Sizes.read(machines, crews, current_spares)
    fleet = partial(
        _Fleet, holding, shortage, shortage_growth, repair, preventive, repair_time, repair_variation, overhaul_time,
        bool(off_shift), _period(calendar, per, fit.posterior.time_unit), method,
    )  # fmt: skip
    most = None if most_spares is None else as_whole(most_spares, "most_spares", method == "published", MOST_SPARES)
    period = singular(per) if per else fit.posterior.time_unit

    def plan_for(part: Fit, units: InService, size: Sizes) -> Spares:
        units = units.resized(size.machines)
        present = None if size.current_spares is None else (size.current_spares, interval)
        return Spares(
            part, fleet(size.machines, size.crews, units), method, period, calendar, service, most, present, units
        )

    plan = for_fleet(fit, sizes, plan_for)
    if repair_variation is not None and crews is None:
        return plan.extended(
            notices=[unused("repair_variation changes nothing unless jobs wait for a crew. Give crews.")]
        )
    return plan


def _is_repaired(posterior: Posterior) -> bool:
    """Whether it matters that a repair does not renew."""
    return posterior.kind == EVENTS and posterior.can_wear


def _method(method: str | None, crews: int | None, off_shift: bool, preventive: Uncertain) -> str:
    method = method or ("coherent" if crews is None else "finite")
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if crews is not None and method != "finite":
        raise InputError(f"crews: the {method} method has a crew for every job. Leave out one or the other.")
    if method == "published" and (off_shift or preventive is None):
        raise InputError("method: the published model is of overhauls on shift. Give preventive, and not off_shift.")
    return method


def _check_overhauls(preventive: Any, time: Any, off_shift: bool, interval: float) -> None:
    if preventive is None and (time is not None or off_shift or interval < np.inf):
        raise InputError("preventive: overhauls are described, but have no cost. Give the cost of one.")
    if off_shift and time is not None:
        raise InputError("overhaul_time: an overhaul off shift takes no working time. Leave out one or the other.")


def _period(calendar: Calendar | None, per: str | None, time_unit: str) -> float:
    if calendar is None or per is None:
        return 1.0
    try:
        return calendar.convert(1.0, per, time_unit)
    except InputError as error:
        raise InputError(f"per: cannot convert from {per!r} to the records' time_unit: {error}") from None


@dataclass(frozen=True)
class _Fleet:
    holding: Uncertain
    shortage: Uncertain
    shortage_growth: str | None
    repair: Uncertain
    preventive: Uncertain
    repair_time: Uncertain
    repair_variation: Uncertain
    overhaul_time: Uncertain
    off_shift: bool
    period: float
    method: str
    machines: int
    crews: int | None
    units: InService

    def __call__(self, posterior: Posterior, inputs: Inputs) -> Standby:
        def positive(name: str, otherwise: Any = None) -> Any:
            value = getattr(self, name)
            return otherwise if value is None else inputs.draw(value, name, Domain.POSITIVE)

        life = posterior.learnt_wear_only.life
        kind: Any = PublishedStandby if self.method == "published" else Standby
        if _is_repaired(posterior):
            kind = partial(RepairedStandby, present_rate=present_rate(posterior, self.units))
        elif posterior.kind == EVENTS:  # at a constant rate, a repair may as well renew
            rate = np.sum([law.final_hazard for law in life.laws], axis=0)
            life = Life((PowerLawHazard(np.ones(rate.shape), -np.log(rate)),))
        learnt: dict[str, Any] = by_label(posterior.samples) if posterior.kind == REPAIRS else {}
        repair_time, variation = positive("repair_time", learnt.get("repair_time")), learnt.get("repair_variation", 1.0)
        if self.repair_variation is not None:
            variation = inputs.draw(self.repair_variation, "repair_variation")
        return kind(
            life=life,
            machines=self.machines,
            holding=inputs.draw(self.holding, "holding", Domain.POSITIVE),
            shortage=self._shortage_cost(inputs),
            repair=inputs.draw(self.repair, "repair"),
            preventive=positive("preventive"),
            repair_time=repair_time,
            overhaul_time=np.zeros_like(repair_time) if self.off_shift else positive("overhaul_time", repair_time),
            variation=variation,
            period=self.period,
            finite=self.method == "finite",
            crews=self.crews,
            spares=int(self.method == "published"),  # with none, that model discards every overhaul and always wins
        )

    def _shortage_cost(self, inputs: Inputs) -> ShortageCost:
        if self.shortage_growth not in (None, *GROWTHS):
            raise InputError(unknown("shortage_growth", self.shortage_growth, GROWTHS))
        if isinstance(self.shortage, Mapping):
            if self.shortage_growth:
                raise InputError(
                    "shortage_growth: the table of shortage costs already says how they grow. Leave it out."
                )
            return _from_table(self.shortage, inputs)
        first = inputs.draw(self.shortage, "shortage")
        return ShortageCost(first) if self.shortage_growth == "quadratic" else ShortageCost(0.0, ((0, first),))


def _from_table(table: Mapping[Any, Uncertain], inputs: Inputs) -> ShortageCost:
    """Straight lines from zero through the entries, the last of them continued."""
    name = "shortage, number missing"
    entries = {as_whole(as_number(missing, name), name, 1, MOST_MACHINES): cost for missing, cost in table.items()}
    if not entries or len(entries) < len(table):
        raise InputError("shortage: give each number of missing machines once, as in {1: 3000, 2: 12000}.")
    knots = [0, *sorted(entries)]
    costs = {f"shortage[{knot}]": entries[knot] for knot in knots[1:]}
    if (np.diff([as_distribution(cost, label).quantile(0.5) for label, cost in costs.items()]) < 0).any():
        raise InputError("shortage: the cost falls as more machines are missing. Give the total for each number.")
    # Uncertain entries are drawn apart, so in some draws one must be lifted to the one before.
    totals: Array = np.maximum.accumulate([inputs.draw(cost, label) for label, cost in costs.items()])
    slopes = np.diff(totals, axis=0, prepend=0.0) / np.diff(knots)[:, None]
    return ShortageCost(0.0, tuple(zip(knots[:-1], np.diff(slopes, axis=0, prepend=0.0), strict=True)))
