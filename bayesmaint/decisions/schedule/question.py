"""What to do with each unit in service."""

from typing import Annotated, Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.options import DATE, Cost, Costs, Kind, Switch, Time
from bayesmaint.core.results.notices import unused
from bayesmaint.decisions.schedule.fleet import read_ages
from bayesmaint.decisions.schedule.pricing import Outlook
from bayesmaint.decisions.schedule.result import WorkPlan
from bayesmaint.decisions.schedule.stops import Clock, read_horizon, read_stops
from bayesmaint.decisions.shared.costs.discounting import Rate, read_discount
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_draws import as_fit, is_of
from bayesmaint.models.posterior import EVENTS, LIVES, Posterior


def schedule(
    fit: Fit | Posterior,
    *,
    preventive: Cost,
    corrective: Costs = None,
    repair: Costs = None,
    shutdowns: Annotated[Any, Kind("WHEN=PRICE", repeats="list")] = None,
    jobs: Annotated[Any, Kind("N", repeats="either", example="150=4")] = None,
    budget: Annotated[Any, Kind("COST", repeats="either", example="150=2000")] = None,
    horizon: Annotated[Any, Kind("WHEN")] = None,
    ages: Annotated[Any, Kind("UNIT=AGE", repeats="pairs", example="P1=200")] = None,
    as_of: Annotated[Any, DATE] = None,
    discount: Rate = None,
    yearly_use: Time | None = None,
    fixed_form: Switch = False,
) -> WorkPlan:
    """Say for each unit in service whether to renew it now, at which shutdown, or not yet. Costs may be uncertain.

    `shutdowns` maps each time or date to its price, or lists them. Each unit is judged at its own age, and by its own
    group and covariates.

    Options:
        preventive: The usual cost of a planned renewal, which is also its price now.
        corrective: The cost of a failure, or one for each kind.
        repair: Another name for that, as overhaul has it.
        shutdowns (--shutdown): A time from now or a date, with the price of one renewal then if it is not the usual.
        jobs: The most renewals at each shutdown, and now.
        budget: The most to spend at each shutdown, and now.
        horizon: When a unit that is left can next be renewed (default: one more gap after the last shutdown).
        ages (--age): A unit in service and its age, in place of those in the records.
        as_of: For dates, the day on which the units have their present ages.
        discount: A yearly rate, such as 0.07. Savings are then present values.
        yearly_use: For dates or a discount, how far a unit ages in a year, unless ages are in days to years.
        fixed_form: Leave out what holds if the model's form bends.

    >>> import bayesmaint as bm
    >>> fit = bm.Weibull(shape=2, scale=365).from_priors(time_unit="days")
    >>> ages = {"A": 20, "B": 200, "C": 700}
    >>> plan = bm.schedule(fit, preventive=150, corrective=400, shutdowns={30: 140, 150: 100}, ages=ages)
    >>> plan.work_list()["action"].sort_index().tolist()
    ['at 150', 'at 150', 'now']
    """
    if not is_of(fit := as_fit(fit), LIVES, EVENTS):
        raise InputError("schedule needs the fit of lifetimes or of an event log.")
    if not fit.posterior.minimal_repair:
        raise InputError("schedule: it is not offered under imperfect repair. Use the power law, or --model flexible.")
    if (corrective is None) == (repair is None):
        raise InputError("corrective: give the cost of a failure once, as corrective or as repair.")
    clock = Clock(as_of, yearly_use, fit.posterior.time_unit)
    stops = read_stops(shutdowns, jobs, budget, clock)
    end = read_horizon(horizon, stops, clock)
    interest = None if discount is None else read_discount(discount, yearly_use, clock.time_unit)
    outlook = Outlook(preventive, repair if corrective is None else corrective, stops, end, interest)
    idle, dated = [], any(stop.is_dated for stop in (*stops, end))
    if as_of is not None and not dated:
        idle.append("as_of changes nothing, because no later date is given.")
    if yearly_use is not None and not dated and discount is None:
        idle.append("yearly_use changes nothing, because there is no date and no discount.")
    if ages is None and fit.posterior.chosen_covariates is not None:
        idle.append("at changes nothing, because each unit in the records has its own covariates.")
    return WorkPlan(fit, outlook, read_ages(ages), not fixed_form).extended(notices=map(unused, idle))
