"""Which maintenance policy suits a whole machine."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from bayesmaint.core.distributions import Fixed
from bayesmaint.core.errors import InputError, prefixed, unknown
from bayesmaint.core.notices import Notice, unused
from bayesmaint.core.options import Chance, Cost, Hours, Kind, Number, Switch, Time
from bayesmaint.core.uncertain import Domain, Uncertain, as_distribution, as_number, between
from bayesmaint.core.wording import listed, number
from bayesmaint.decisions.comparison.mathematics import Component, Rates, best_setting, block_policy
from bayesmaint.decisions.comparison.result import Comparison, Outcome
from bayesmaint.decisions.shared.inputs import Inputs, as_setting
from bayesmaint.models.base import DRAWS, sampling_settings
from bayesmaint.models.families.weibull import Weibull
from bayesmaint.models.fit import Fit
from bayesmaint.models.lifetime_fit import LifetimeFit
from bayesmaint.models.own_law import as_fit, is_of
from bayesmaint.models.posterior import LIVES, Posterior
from bayesmaint.reading.components import read_components
from bayesmaint.reading.table import Source
from bayesmaint.records.base import UNNAMED_TIME_UNIT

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
    min_availability: Chance | None = None,
    as_published: Switch = False,
    plug_in: bool = False,
    draws: int = DRAWS,
    seed: int | None = 0,
    **reading: Any,
) -> Comparison:
    """Compare policies for components in series. All times are in hours.

    `components` is a table, or a mapping from names to mappings with the table's columns as keys. A component's life
    comes from its fit in `lives`, or else from its `shape` and `scale`, which are Weibull priors.

    Options:
        lives (--life): A component's fit. A command or a study names its saved fit, or its lifetimes.
        shape_factor: Take each plain shape x as the range from x/factor to x*factor.
        scale_factor: The same for each scale.
        step: Choose ages among multiples of this.
        failure_probability: The chance of failure under the fixed-chance policy (default 0.1).
        age: The fixed age of components that have none.
        block_cost: The cost of renewing everything (default: the sum).
        block_hours: The downtime of that (default: the sum).
        block_interval: Its interval (default: the best).
        hours_per_year: The machine's running hours (default 8766).
        min_availability: Choose only among policies with at least this.
        as_published: Treat duty as Assis does.

    >>> import bayesmaint as bm
    >>> machine = bm.compare("data/compressor.csv", as_published=True, plug_in=True)  # a fictional compressor
    >>> round(machine.summary().loc["run_to_failure", "cost_rate"].item(), 2)
    22.85
    """
    draws, seed = sampling_settings(draws, seed)
    if reading.pop("time_unit", "hours") != "hours":
        raise InputError("time_unit: components are compared in hours. Convert their scales and ages.")
    simulated, source = reading.pop("simulated", False), "Python"
    notices: list[Notice] = []
    if isinstance(components, Mapping):
        for keyword in reading:
            raise InputError(f"{keyword}: this is no option of compare, and there is no file to read with it.")
        rows, places = dict(components), {name: f"component {name!r}" for name in components}
    else:
        rows, places, notices = read_components(components, **reading)
        source = next(iter(places.values())).rpartition(", row")[0]
    for name in (lives or {}).keys() - rows.keys():
        raise InputError(f"lives: {unknown('component', name, rows)}")
    if not rows:
        raise InputError("components: there are none. Give at least one.")

    inputs = Inputs(1 if plug_in else draws, seed, at_medians=plug_in)
    factors = {"shape": shape_factor, "scale": scale_factor}
    fits, machine = {}, {}
    for name, row in rows.items():
        with prefixed(places[name]):
            if not isinstance(row, Mapping):
                raise InputError("give a mapping of its columns, such as {'life': fit, 'corrective_labour': 500, ...}.")
            fit = (lives or {}).get(name) or row.get("life") or _from_priors(row, factors, draws, seed)
            if not is_of(fit := as_fit(fit), LIVES):
                raise InputError("its life must be the fit of a lifetime model, such as Weibull.")
            if fit.posterior.groups:
                raise InputError(
                    f"its life differs by group. Choose one, as in fit.group({fit.posterior.groups[0]!r})."
                )
            if fit.records.time_unit.casefold() not in ("hours", "hour", "h", UNNAMED_TIME_UNIT):
                raise InputError(f"its life is in {fit.records.time_unit}, but must be in hours. Convert it.")
            fits[name] = fit.plug_in() if plug_in and not fit.is_plug_in else fit
            machine[name] = Component.of(name, row, fits[name].posterior, inputs)

    step = None if step is None else as_number(step, "step")
    probability = as_number(failure_probability, "failure_probability", Domain.PROBABILITY)
    if probability in (0, 1):
        raise InputError("failure_probability: give a value above 0 and below 1.")
    policies = _by_component(machine, step, probability, as_setting(age, "age"))
    if instant := [name for name, part in machine.items() if not part.takes_time]:
        notices.append(
            Notice(
                "no_duration",
                f"No preventive_hours are given for {listed(instant)}, so the policy of best availability is left "
                "out, and the others count those jobs as taking no time.",
            )
        )
    outcomes = {
        policy: Outcome({name: each.at_duty(1 if as_published else machine[name].duty) for name, each in rates.items()})
        for policy, rates in policies.items()
    }
    outcomes["block"] = _block(machine, inputs, block_cost, block_hours, block_interval, step, as_published)
    notices += _unused(rows, lives or {}, machine, factors, age, plug_in)
    return Comparison(
        outcomes,
        fits,
        inputs,
        f"{'Simulated components' if simulated else 'Components'} from {source}",
        as_number(hours_per_year, "hours_per_year"),
        None if min_availability is None else as_number(min_availability, "min_availability", Domain.PROBABILITY),
        (*notices, *[AS_PUBLISHED] * as_published),
    )


def _unused(
    rows: Mapping[str, Any],
    lives: Mapping[str, Any],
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


def _from_priors(row: Mapping[str, Any], factors: dict[str, float | None], draws: int, seed: int) -> LifetimeFit:
    priors = {}
    for name, factor in factors.items():
        if name not in row:
            raise InputError(f"it has no {name}. Give its shape and scale, or its fit among the lives.")
        priors[name] = getattr(Weibull(**{name: row[name]}), name)
        if factor is not None and (centre := getattr(priors[name], "value", None)):
            if (factor := as_number(factor, f"{name}_factor")) <= 1:
                raise InputError(f"{name}_factor: give a number above 1, such as 1.3.")
            label = f"within a factor of {factor:g} of {number(centre)} with 90% probability"
            priors[name] = replace(as_distribution(between(centre / factor, centre * factor), name), label=label)
    return Weibull(**priors).from_priors(time_unit="hours", draws=draws, seed=seed)


def _by_component(
    machine: dict[str, Component], step: float | None, probability: float, age: float | None
) -> dict[str, dict[str, Rates]]:
    def at(choose: Any) -> dict[str, Rates]:
        return {name: part.at_age(choose(part)) for name, part in machine.items()}

    policies = {
        "run_to_failure": at(lambda _: np.inf),
        "fixed_probability": at(lambda part: part.age_for(probability, step)),
    }
    if age or any(part.age for part in machine.values()):
        policies["fixed_age"] = at(lambda part: part.age or age or np.inf)
    policies["least_cost"] = at(lambda part: best_setting(part.by_age(), step))
    # A planned job that takes no time would be done without end, so then there is no such policy.
    if all(part.takes_time for part in machine.values()):
        policies["best_availability"] = at(lambda part: best_setting(part.by_age("_hours"), step))
    if any(part.monitored for part in machine.values()):
        monitored = {name: part.on_condition() for name, part in machine.items() if part.monitored}
        policies["condition_based"] = policies["least_cost"] | monitored
    return policies


def _block(
    machine: dict[str, Component],
    inputs: Inputs,
    cost: Any,
    hours: Any,
    interval: Any,
    step: float | None,
    as_published: bool,
) -> Outcome:
    def total(value: Uncertain, name: str, key: str, domain: Domain) -> Any:
        return sum(part.values[key] for part in machine.values()) if value is None else inputs.draw(value, name, domain)

    cost = total(cost, "block_cost", "preventive", Domain.POSITIVE)
    hours = total(hours, "block_hours", "preventive_hours", Domain.NON_NEGATIVE)
    interval = as_setting(interval, "block_interval") or best_setting(block_policy(machine, cost), step)
    renewals = Rates(np.full(inputs.size, 1 / interval), hours / interval, cost / interval, interval)
    return Outcome({name: part.in_block(interval) for name, part in machine.items()}, renewals, as_published)
