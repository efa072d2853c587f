"""Which maintenance policy suits a whole machine."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

from bayesmaint.core.errors import InputError, prefixed, unknown
from bayesmaint.core.inputs.distributions import Fixed
from bayesmaint.core.inputs.options import Chance, Cost, Hours, Kind, Number, Switch, Time
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_distribution, as_number
from bayesmaint.core.results.notices import Notice, unused
from bayesmaint.core.text.wording import counted, listed
from bayesmaint.decisions.comparison.clock import Clock, unit_of_ages
from bayesmaint.decisions.comparison.component import Component
from bayesmaint.decisions.comparison.mathematics import Machine
from bayesmaint.decisions.comparison.priors import life_from_priors
from bayesmaint.decisions.comparison.result import Comparison
from bayesmaint.decisions.shared.costs.discounting import Discount, Rate
from bayesmaint.decisions.shared.costs.inputs import Inputs, as_setting
from bayesmaint.models.base import DRAWS, sampling_settings
from bayesmaint.models.fit import Fit
from bayesmaint.models.own_draws import as_fit, is_of
from bayesmaint.models.posterior import EVENTS, LIVES, Posterior
from bayesmaint.reading.components import read_components
from bayesmaint.reading.table import Source, read_table

MOST_CELLS = 2_000_000  # components times draws
LIVES_BY_NAME = Kind("NAME=FILE", str, dict[str, str], "pairs", "Motor=motor.csv")
AS_PUBLISHED = Notice(
    "as_published",
    "As in Assis's paper, duty counts under block replacement alone, which favours that policy; its availability is "
    "one less the downtime rate, and its mean times count failures only. By default all policies are treated alike.",
)


def compare(
    components: Source | Mapping[str, Mapping[str, Any]],
    *,
    lives: Annotated[Mapping[str, Fit | Posterior] | None, LIVES_BY_NAME] = None,
    shape_factor: Number | None = None,
    scale_factor: Number | None = None,
    step: Time | None = None,
    failure_probability: Chance = 0.1,
    age: Time | None = None,
    block_cost: Cost = None,
    block_hours: Hours = None,
    block_interval: Time | None = None,
    hours_per_year: Number = 8766,
    hours_per_unit: Number | None = None,
    discount: Rate = None,
    min_availability: Chance | None = None,
    as_published: Switch = False,
    plug_in: bool = False,
    draws: int = DRAWS,
    seed: int | None = 0,
    **reading: Any,
) -> Comparison:
    """Compare policies for components in series. Durations are in hours, and ages in any `time_unit`.

    `components` is a table, or a mapping from names to mappings with the table's columns as keys. A component's life
    comes from its fit in `lives`, or else from its `shape` and `scale`, which are Weibull priors.

    Options:
        lives (--life): A component's fit. A command or a study names its saved fit, lifetimes or event log.
        shape_factor: Take each plain shape x as the range from x/factor to x*factor.
        scale_factor: The same for each scale.
        step: Choose ages among multiples of this.
        failure_probability: The chance of failure under the fixed-chance policy (default 0.1).
        age: The fixed age of components that have none.
        block_cost: The cost of renewing everything (default: the sum).
        block_hours: The downtime of that (default: the sum).
        block_interval: Its interval (default: the best).
        hours_per_year: The machine's running hours (default 8766).
        hours_per_unit: The running hours in a unit of the ages, if that is not one of time.
        discount: A yearly rate, such as 0.07. Costs are then equivalent ones, with a present value.
        min_availability: Choose only among policies with at least this.
        as_published: Treat duty as Assis does.

    >>> import bayesmaint as bm
    >>> machine = bm.compare("data/compressor.csv", as_published=True, plug_in=True)  # a fictional compressor
    >>> round(machine.summary().loc["run_to_failure", "cost_rate"].item(), 2)
    22.85
    """
    draws, seed = sampling_settings(draws, seed)
    simulated, source, named = reading.pop("simulated", False), "Python", reading.pop("time_unit", None)
    notices: list[Notice] = []
    if isinstance(components, Mapping):
        for keyword in reading:
            raise InputError(f"{keyword}: this is no option of compare, and there is no file to read with it.")
        rows, places = dict(components), {name: f"component {name!r}" for name in components}
    else:
        table = read_table(components, **reading)
        (rows, places, notices), named = read_components(table), unit_of_ages(table, named)
        source = next(iter(places.values())).rpartition(", row")[0]
    for name in (lives or {}).keys() - rows.keys():
        raise InputError(f"lives: {unknown('component', name, rows)}")
    if not rows:
        raise InputError("components: there are none. Give at least one.")
    if draws > (most := max(DRAWS, MOST_CELLS // len(rows))):
        raise InputError(f"draws: with {counted(len(rows), 'component')}, give at most {most:,}.")

    given = {}
    for name, row in rows.items():
        with prefixed(places[name]):
            given[name] = _given_life(row, (lives or {}).get(name))
    if any(not given[name] or "age" in row for name, row in rows.items()):  # a scale or an age with no unit is in hours
        named = named or "hours"
    clock = Clock.of(named, {name: fit.posterior.time_unit for name, fit in given.items() if fit}, hours_per_unit)
    factors, fits = {"shape": shape_factor, "scale": scale_factor}, {}
    for name, row in rows.items():
        with prefixed(places[name]):
            fit = given[name] or life_from_priors(row, factors, clock.unit, draws, seed)
            fits[name] = fit.plug_in() if plug_in and not fit.posterior.is_point else fit

    multiple = None if step is None else as_number(step, "step")
    probability = as_number(failure_probability, "failure_probability", Domain.PROBABILITY)
    if probability in (0, 1):
        raise InputError("failure_probability: give a value above 0 and below 1.")
    year = as_number(hours_per_year, "hours_per_year")
    interest = None if discount is None else Discount.of(discount, year / clock.hours)
    least = None if min_availability is None else as_number(min_availability, "min_availability", Domain.PROBABILITY)
    origin = f"{'Simulated components' if simulated else 'Components'} from {source}"
    terms = _Terms(
        rows=rows,
        places=places,
        with_lives=set(lives or ()),
        origin=origin,
        notices=tuple(notices),
        clock=clock,
        hours_per_year=year,
        discount=interest,
        min_availability=least,
        factors=factors,
        step=multiple,
        failure_probability=probability,
        age=age,
        block_cost=block_cost,
        block_hours=block_hours,
        block_interval=block_interval,
        draws=draws,
        seed=seed,
        plug_in=plug_in,
        as_published=as_published,
    )
    return terms.compared(fits)


@dataclass(frozen=True)
class _Terms:
    """All of a comparison but the fits, so that it can be made again with others."""

    rows: Mapping[str, Any]
    places: Mapping[str, str]
    with_lives: set[str]  # the components whose fits were given apart from their rows
    origin: str
    notices: tuple[Notice, ...]
    clock: Clock
    hours_per_year: float
    discount: Discount | None
    min_availability: float | None
    factors: dict[str, float | None]
    step: float | None
    failure_probability: float
    age: float | None
    block_cost: Uncertain
    block_hours: Uncertain
    block_interval: float | None
    draws: int
    seed: int
    plug_in: bool
    as_published: bool

    def compared(self, fits: Mapping[str, Fit]) -> Comparison:
        inputs, parts = Inputs(1 if self.plug_in else self.draws, self.seed, at_medians=self.plug_in), {}
        discount_rate = self.discount.continuous_rate(inputs) if self.discount else None
        for name, fit in fits.items():
            with prefixed(self.places[name]):
                stretch = self.clock.stretch(fit.posterior.time_unit)
                part = Component.of(name, self.rows[name], fit.posterior, inputs, stretch)
            parts[name] = (
                part
                if discount_rate is None
                else replace(part, discount_rate=discount_rate / (1 if self.as_published else part.duty))
            )
        cost = _total(parts, "preventive", self.block_cost, "block_cost", Domain.POSITIVE, inputs)
        hours = _total(parts, "preventive_hours", self.block_hours, "block_hours", Domain.NON_NEGATIVE, inputs)
        machine = Machine(parts, cost, hours, discount_rate, self.step, self.as_published)
        age, block_interval = as_setting(self.age, "age"), as_setting(self.block_interval, "block_interval")
        outcomes = machine.outcomes(self.failure_probability, age, block_interval)
        idle = _unused(self.rows, self.with_lives, parts, self.factors, self.age, self.plug_in)
        remarks = (*self.notices, *_no_duration(parts), *idle)
        if self.as_published:
            remarks += (AS_PUBLISHED,)
        stated = self.origin, self.hours_per_year, self.min_availability
        return Comparison(outcomes, fits, inputs, *stated, remarks, machine, self.clock, self.discount, self.compared)


def _given_life(row: Any, life: Fit | Posterior | None) -> Fit | None:
    if not isinstance(row, Mapping):
        raise InputError("give a mapping of its columns, such as {'life': fit, 'corrective_labour': 500, ...}.")
    if not (life := life or row.get("life")):
        return None
    if not is_of(fit := as_fit(life), LIVES, EVENTS):
        raise InputError("its life must be the fit of a lifetime model, such as Weibull, or of an event log.")
    if fit.posterior.groups:
        raise InputError(f"its life differs by group. Choose one, as in fit.group({fit.posterior.groups[0]!r}).")
    return fit


def _total(parts: dict[str, Component], key: str, value: Uncertain, name: str, domain: Domain, inputs: Inputs) -> Any:
    return sum(part.values[key] for part in parts.values()) if value is None else inputs.draw(value, name, domain)


def _no_duration(parts: dict[str, Component]) -> Iterator[Notice]:
    if instant := [name for name, part in parts.items() if not part.takes_time]:
        yield Notice(
            "no_duration",
            f"No preventive_hours are given for {listed(instant)}, so the policy of best availability is left out, and "
            "the others count those jobs as taking no time.",
        )


def _unused(
    rows: Mapping[str, Any],
    lives: set[str],
    machine: dict[str, Component],
    factors: dict[str, float | None],
    age: float | None,
    plug_in: bool,
) -> Iterator[Notice]:
    stated = [row for name, row in rows.items() if name not in lives and not row.get("life")]
    for name, factor in factors.items():
        plain = any(isinstance(as_distribution(row[name], name), Fixed) for row in stated)
        if factor is not None and (plug_in or not plain):
            why = "point estimates have no spread" if plug_in else f"no component has a plain number for its {name}"
            yield unused(f"{name}_factor changes nothing, because {why}.")
    if age is not None and all(part.age for part in machine.values()):
        yield unused("age changes nothing, because every component has an age of its own.")
