"""How often machines fail and how long their repairs take, from a dated log."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import gammaln

from bayesmaint.checks.estimate import Estimate, covariance_axes, nudged
from bayesmaint.checks.prior_influence import conflict, is_led, prior_dominates
from bayesmaint.checks.trend import trend_tests
from bayesmaint.core.errors import InputError
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.inputs.distributions import Distribution, Fixed, lognormal_about
from bayesmaint.core.inputs.uncertain import Domain, Uncertain
from bayesmaint.core.numerics.arrays import Array, named_generator, stratified
from bayesmaint.core.numerics.draws import CHAINS, as_dataset, by_label, flat
from bayesmaint.core.results.intervals import Wald
from bayesmaint.core.results.notices import Notice
from bayesmaint.inference.engines import Routes
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.inference.repair_times import RepairTimes
from bayesmaint.inference.samplers import quadrature
from bayesmaint.inference.samplers.grid import pair
from bayesmaint.inference.samplers.quadrature import CELLS
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.base import Model, model_class
from bayesmaint.models.failures.processes import ConstantRate
from bayesmaint.models.fit import Fit
from bayesmaint.models.pointwise.repairs import RepairPoints
from bayesmaint.models.posterior import REPAIRS, Posterior
from bayesmaint.models.priors.by_place import in_words
from bayesmaint.models.words import RepairWords
from bayesmaint.reading.repairs import read_repairs
from bayesmaint.records.repairs import RepairLog

DEFAULT_PRIORS = {"repair_time": lognormal_about(1, 3), "repair_variation": lognormal_about(0.7, 0.7)}
DEFAULT_RATE = "Jeffreys' (the expected number of failures in the log is gamma with shape 1/2 and a tiny rate)"
LEARNT = ("rate", "repair_time", "repair_variation")


def with_mean_rate(rate: Array, shape: Array | float = 1.0) -> PowerLawHazard:
    """The Weibull life whose mean is 1/rate."""
    shapes = np.broadcast_to(shape, rate.shape)
    return PowerLawHazard(shapes, -np.log(rate) - gammaln(1 + 1 / shapes))


class RepairFit(Fit):
    """The fit of `FailureAndRepair`."""

    words = RepairWords
    model: "FailureAndRepair"
    records: RepairLog

    @cached_property
    def trend(self) -> pd.DataFrame:
        """The Laplace and MIL-HDBK-189 tests of a constant rate, on the clock of machine-days."""
        return trend_tests(self.records.pooled)

    @property
    def mle(self) -> Mapping[str, float | None] | None:
        estimates = super().mle
        return estimates and FrozenMapping({name: value for name, value in estimates.items() if name != "shape"})

    @cached_property
    def posterior(self) -> Posterior:
        shape = flat(self.samples["shape"]) if "shape" in self.samples else 1.0
        laws = {"failure": with_mean_rate(flat(self.samples["rate"]), shape)}
        return Posterior(
            REPAIRS,
            laws,
            self.samples,
            self.records,
            self.seed,
            0.0,
            is_point=self.is_plug_in,
            parameter_names=tuple(self.model.domains),
            engine=self.engine,
            statistics=self.statistics,
        )

    def _wald(self, level: float) -> dict[str, Wald]:
        return {name: interval for name, interval in super()._wald(level).items() if name != "shape"}

    def doubts(self) -> Iterator[Notice]:
        draws, priors = by_label(self.samples), {name: self.model.prior_of(name) for name in LEARNT}
        free = {name: prior for name, prior in priors.items() if not isinstance(prior, Fixed)}
        led = [name for name, prior in free.items() if prior and is_led(draws[name], prior)]
        if led:
            yield prior_dominates([f"the {name.replace('_', ' ')}" for name in led])
        if free and self.estimate.exists:
            yield from conflict(self.estimate, float(np.median(_log_likelihood(self.records, draws))), len(free))

    def figures(self, level: float) -> dict[str, Any]:
        return super().figures(level) | {"trend": self.trend.to_dict("index")}


@model_class
class FailureAndRepair(Model[RepairFit]):
    """Machines that fail at one `rate` per working day, with gamma repair times of mean `repair_time`.

    `repair_variation` is the repair times' standard deviation over their mean. By default the rate has Jeffreys' prior,
    the mean repair time is lognormal with median 1 day and log standard deviation 3, and the variation is lognormal
    with median 0.7 and log standard deviation 0.7.

    `shape` makes each life a Weibull with mean 1/rate, so that overhauls can pay. The log does not give the machines'
    ages, so the shape is not learnt: it stays the number or distribution that you state.

    >>> import bayesmaint as bm
    >>> calendar = bm.Calendar(weekmask="Mon-Sat")
    >>> log = bm.read_repairs("data/lathes.csv", machines=15, start="2000-01-03", end="2000-03-31", calendar=calendar)
    >>> round(bm.FailureAndRepair().fit(log).mle["repair_time"], 2)
    1.85
    """

    name = "failure-and-repair"
    fit_kind, takes, reader = RepairFit, (RepairLog,), read_repairs
    needs = "a dated log (unit, date, repair_days)"
    domains: ClassVar = dict.fromkeys((*LEARNT, "shape"), Domain.POSITIVE)

    rate: Uncertain = None
    repair_time: Uncertain = None
    repair_variation: Uncertain = None
    shape: Uncertain = None

    def __post_init__(self) -> None:
        for name in self.domains:
            if isinstance(getattr(self, name), Mapping):
                raise InputError(f"prior of {name}: all machines share it, so give one prior.")
        super().__post_init__()

    def parameters(self) -> list[str]:
        return [*LEARNT, "shape"] if self.shape else list(LEARNT)

    def prior_of(self, name: str) -> Any:
        return getattr(self, name) or DEFAULT_PRIORS.get(name)

    @property
    def _repair_priors(self) -> tuple[Distribution, Distribution]:
        return self.prior_of("repair_time"), self.prior_of("repair_variation")

    def routes(self, records: RepairLog) -> Routes:
        return Routes(partial(self.density, records), quadrature=partial(self._integrated, records))

    def _integrated(self, records: RepairLog, draws: int, seed: int) -> xr.Dataset:
        rate = flat(quadrature.sample(ConstantRate(rate=self.rate).problem(records.pooled), draws, seed)["rate"])
        uniforms = stratified(draws, 2, named_generator(seed, "repair times"))
        repairs = pair(*self._repair_priors, RepairTimes.of(records.repair_times).log_likelihood, uniforms, CELLS)
        values = dict(zip(LEARNT, (rate, *repairs), strict=True))
        return as_dataset(values | ({"shape": self.shape.draw(draws, seed, "shape")} if self.shape else {}), CHAINS)

    def density(self, records: RepairLog) -> Density:
        failures = ConstantRate(rate=self.rate).density(records.pooled)

        def define(variables: Variables) -> None:
            failures.define(variables)
            RepairTimes.of(records.repair_times).define(variables, *self._repair_priors)
            if self.shape:
                variables.report("shape", variables.with_prior("shape", self.shape))

        return replace(failures, define=define)

    def pointwise(self, fit: RepairFit) -> RepairPoints:
        return RepairPoints(fit.records)

    def estimate(self, records: RepairLog) -> Estimate:
        """The shape has no estimate, so its median stands in."""
        fixed = {name: prior.value for name in LEARNT if isinstance(prior := getattr(self, name), Fixed)}
        times, free = RepairTimes.of(records.repair_times), [name for name in LEARNT if name not in fixed]
        best = {"rate": len(records.rows) / records.exposure, "repair_time": times.average} | fixed
        best.setdefault("repair_variation", times.likeliest_variation(best["repair_time"]))

        def values_at(logs: Array) -> dict[str, Array]:
            held = {name: np.full(logs.shape[1], value) for name, value in best.items()}
            return {name: np.exp(logs[free.index(name)]) if name in free else held[name] for name in LEARNT}

        peak = np.log([best[name] for name in free])
        axes = covariance_axes(lambda logs: _log_likelihood(records, values_at(logs)), peak)
        points = values_at(nudged([peak], [np.full((peak.size,) * 2, np.nan) if axes is None else axes])[0])
        if self.shape:
            points["shape"] = np.full(points["rate"].size, self.shape.quantile(0.5))
        return Estimate(as_dataset(points, 1), {"loglik": float(_log_likelihood(records, points)[0])})

    def formula_in_words(self, records: RepairLog) -> str:
        life = ", after Weibull lives of the stated shape and mean 1/rate" if self.shape else ""
        return (
            f"Model: a running machine fails on average rate times per working day{life}. Repair times are gamma, with "
            "mean repair_time in working days and coefficient of variation repair_variation."
        )

    def priors_in_words(self, records: RepairLog) -> dict[str, str]:
        stated = {name: in_words(prior) for name in self.domains if (prior := self.prior_of(name))}
        return {"rate": DEFAULT_RATE} | stated


def _log_likelihood(log: RepairLog, values: Mapping[str, Array]) -> Array:
    rate, mean, variation = (values[name] for name in LEARNT)
    repairs = RepairTimes.of(log.repair_times).log_likelihood(mean, variation)
    return len(log.rows) * np.log(rate) - rate * log.exposure + repairs
