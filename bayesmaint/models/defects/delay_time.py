"""The delay-time model: a defect arises, and later becomes a failure."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.delay_time import maximum_likelihood
from bayesmaint.checks.estimate import Estimate
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.distributions import Distribution, Fixed, LogNormal
from bayesmaint.core.inputs.uncertain import THE_REST, Domain, Uncertain, for_each
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, inside
from bayesmaint.core.numerics.draws import CHAINS, Coords, as_dataset, by_label
from bayesmaint.core.results.intervals import credible
from bayesmaint.core.text.wording import number
from bayesmaint.inference.defects.delay_time import DelayProblem, define, integrate
from bayesmaint.inference.engines import Routes
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.pooling.delays import RelatedDelays
from bayesmaint.inference.pooling.scalars import SPREAD
from bayesmaint.inference.structure.baseline import Baseline, Parameter, values_in
from bayesmaint.inference.structure.further import Priors
from bayesmaint.inference.structure.grouped import LABEL, GroupedModel
from bayesmaint.laws.delay import DelayedFailure
from bayesmaint.models.base import POOLS, Model, model_class
from bayesmaint.models.defects.posterior import posterior_of
from bayesmaint.models.fit import Fit
from bayesmaint.models.pointwise.base import PointwiseLikelihood
from bayesmaint.models.pointwise.defects import DefectCountPoints, InspectionPoints
from bayesmaint.models.posterior import DEFECTS, Posterior
from bayesmaint.models.priors.by_place import half_normal_in_words, in_words
from bayesmaint.models.words import DelayWords
from bayesmaint.reading.inspections import read_inspections
from bayesmaint.records.absent import NoRecords
from bayesmaint.records.base import Records
from bayesmaint.records.inspections import DefectCounts, DefectRecords, Inspections

DEFAULT_SD = 3.0  # of the coefficient's logit and of the margin's logarithm


@dataclass(frozen=True, repr=False)
class _LogitNormal(Distribution):
    sd: float

    def at_score(self, score: Tensor) -> Tensor:
        return 1 / (1 + exp(-self.sd * score))


DEFAULT_COEFFICIENT = _LogitNormal(DEFAULT_SD, label=f"logit-normal with median 0.5 and logit deviation {DEFAULT_SD:g}")


@dataclass(frozen=True, eq=False, repr=False)
class DelayTimeFit(Fit):
    """The fit of `DelayTime`."""

    words = DelayWords
    model: "DelayTime"

    def plug_in(self, **values: Any) -> Self:
        """This fit with one draw: at the maximum-likelihood estimate, or with no records at the priors' medians.

        A `coefficient` or `margin` given by name takes the place of the estimate.
        """
        if isinstance(self.records, NoRecords):
            problems = self.model.problems(self.records)
            for name in self.model.domains:
                medians = {label: float(problem.priors[name].quantile(0.5)) for label, problem in problems.items()}
                values.setdefault(name, medians if self.groups else next(iter(medians.values())))
        point = super().plug_in(**values)
        _check_coefficient(point.samples["coefficient"].to_numpy(), "estimate of coefficient")
        return point

    @property
    def law(self) -> DelayedFailure:
        values = values_in(self.samples[["coefficient", "margin"]])
        return DelayedFailure(inside(values["coefficient"]), values["margin"])

    @cached_property
    def posterior(self) -> Posterior:
        return posterior_of(self, DEFECTS, self.law)

    def quantities(self) -> dict[str, Array]:
        law = DelayedFailure(self.samples["coefficient"], self.samples["margin"])
        times = {"time_to_defect": law.time_to_defect, "time_to_failure": law.time_to_failure}
        rates = {"defect_rate": 1 / law.time_to_defect, "failure_rate": 1 / law.time_to_failure}
        return by_label(self.samples.assign(times | rates))

    def figures(self, level: float) -> dict[str, Any]:
        figures = super().figures(level)
        derived = {name: draws for name, draws in self.quantities().items() if name not in figures["parameters"]}
        return figures | {"derived": {name: credible(draws, level) for name, draws in derived.items()}}


@model_class
class DelayTime(Model[DelayTimeFit]):
    """Defects arise at a constant rate, and each becomes a failure after an exponential delay.

    The safety `coefficient` is the mean time to a defect divided by the mean time to a failure, and the `margin` is
    the mean delay between them. A prior is a number (fixed), a range, a SciPy distribution, or a mapping from groups to
    these. By default the coefficient's logit is normal about 0, and the margin is lognormal about the largest age
    at which a unit was found running, each with standard deviation 3. Groups are fitted apart, as one with
    `pool="full"`, with one coefficient under `pool="shape"`, or as members of one population with `pool="partial"`.

    >>> import bayesmaint as bm
    >>> fit = bm.DelayTime(coefficient=0.196, margin=bm.between(700, 1200)).fit(time_unit="hours")
    >>> round(fit.summary().loc["time_to_defect", "median"].item())
    223
    """

    name = "delay-time"
    domains: ClassVar = {"coefficient": Domain.PROBABILITY, "margin": Domain.POSITIVE}
    fit_kind, takes, reader = DelayTimeFit, (Inspections, DefectCounts, NoRecords), read_inspections
    needs = "inspections (time, found) or counts (exposure, defects, failures)"

    coefficient: Uncertain = None
    margin: Uncertain = None
    pool: str = "none"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pool not in POOLS:
            raise InputError(unknown("pool", self.pool, POOLS))
        if self.pool == "shape" and isinstance(self.coefficient, Mapping):
            raise InputError("prior of coefficient: the groups share it, so give one prior. Or give --pool partial.")
        for prior in self.coefficient.values() if isinstance(self.coefficient, Mapping) else [self.coefficient]:
            if isinstance(prior, Fixed):
                _check_coefficient(np.array(prior.value), "prior of coefficient")

    def fit(self, records: Any = None, *, time_unit: str | None = None, **sampling: Any) -> DelayTimeFit:
        """Draw from the posterior given `records`, or from the stated priors if there are none.

        `time_unit` names the unit of the margin when there are no records. `draws`, `seed`, `engine` and `progress`
        are as for every model.
        """
        if records is None:
            records = NoRecords.of() if time_unit is None else NoRecords.of(time_unit)
        elif time_unit is not None:
            raise InputError("time_unit: records carry their own unit. Give it to read_inspections.")
        return super().fit(records, **sampling)

    def parts(self, records: Records) -> dict[str, tuple[Self, Records]]:
        """The model and records of each group. With no records, the priors name the groups."""
        priors = {name: getattr(self, name) for name in self.domains}
        named = next((prior for prior in priors.values() if isinstance(prior, Mapping)), {})
        groups: Mapping[str, Records]
        groups = records.groups if isinstance(records, DefectRecords) else dict.fromkeys(named, records)
        if self.pool in ("shape", "partial") and (len(groups) < 2 or not isinstance(records, DefectRecords)):
            raise InputError(f"{records.source}: pooling needs a column 'group' with two or more groups. Add it.")
        if self.pool == "full" or not groups:
            if named:
                raise InputError("priors: they are given by group, but no groups are fitted apart. Give one for all.")
            return {"": (self, records)}
        each = {
            name: for_each(prior, list(groups), f"prior of {name}", "group", complete=False)
            for name, prior in priors.items()
        }
        return {
            label: (replace(self, pool="none", **{name: each[name][label] for name in priors}), of_group)
            for label, of_group in groups.items()
        }

    def labels(self, records: Records) -> Coords:
        groups = tuple(self.parts(records))
        return {"group": groups} if len(groups) > 1 else {}

    def problems(self, records: Records) -> dict[str, DelayProblem]:
        return {label: model.problem(of_group, label) for label, (model, of_group) in self.parts(records).items()}

    def problem(self, records: Records, label: str) -> DelayProblem:
        priors = {"coefficient": self.coefficient, "margin": self.margin}
        if isinstance(records, DefectRecords):
            is_earlier = self.at_largest_age and isinstance(records, Inspections)
            median = records.totals()["oldest_age"] if is_earlier else records.time_scale
            words = f"lognormal with median {number(median)} and log standard deviation {DEFAULT_SD:g}"
            priors["coefficient"] = self.coefficient or DEFAULT_COEFFICIENT
            priors["margin"] = self.margin or LogNormal(float(np.log(median)), DEFAULT_SD, label=words)
        for name in (name for name, prior in priors.items() if prior is None):
            raise InputError(
                f"{name}{f'[{label}]' if label else ''}: with no records, both the coefficient and the margin must be "
                "stated, each as a number or a range. State it, or give a table of inspections."
            )
        return DelayProblem(records, priors)

    def for_group(self, records: Records, name: str) -> Self:
        return self.parts(records)[name][0]

    def records_of_group(self, records: Records, name: str) -> Records:
        return self.parts(records)[name][1]

    def density(self, records: Records) -> Density:
        if self.pool == "partial":
            related = self._related(records)
            return Density(related.define, {"group": tuple(related.problems)}, len(related.problems))
        problems = self.problems(records)
        if self.pool == "shape":
            return _sharing_coefficient(problems)
        return Density(partial(define, problems), {"group": tuple(problems)} if len(problems) > 1 else {}, 1)

    def routes(self, records: Records) -> Routes:
        if self.pool == "partial":
            return Routes(partial(self.density, records), tables=self._related(records).sample)
        quadrature = None if self.pool == "shape" else partial(self._integrated, records)
        return Routes(partial(self.density, records), quadrature)

    def _integrated(self, records: Records, draws: int, seed: int) -> xr.Dataset:
        problems = self.problems(records)
        parts = [integrate(problem, draws, seed, label) for label, problem in problems.items()]
        stacked = {name: np.array([part[name] for part in parts]) for name in self.domains}
        return as_dataset(stacked if len(parts) > 1 else parts[0], CHAINS, "group", tuple(problems))

    def pointwise(self, fit: DelayTimeFit) -> PointwiseLikelihood | None:
        records, fitted = fit.records, fit.whole.records
        if not (isinstance(records, DefectRecords) and isinstance(fitted, DefectRecords)):
            return None
        labels = records.rows.get("group", pd.Series(fit.selection.get("group"), records.rows.index))
        kind = InspectionPoints if isinstance(records, Inspections) else DefectCountPoints
        return kind(records, pd.Index(list(fitted.groups)).get_indexer(labels.map(str)))

    def _related(self, records: Records) -> RelatedDelays:
        problems, given = self.problems(records), {name: getattr(self, name) for name in self.domains}
        mapped: dict[str, Any] = {name: priors for name, priors in given.items() if isinstance(priors, Mapping)}
        typical = replace(self, **{name: priors.get(THE_REST) for name, priors in mapped.items()})
        named = {(name, key.casefold()) for name, priors in mapped.items() for key in priors}
        stated_for_groups = frozenset(
            (name, label) for name in mapped for label in problems if (name, label.casefold()) in named
        )
        return RelatedDelays(typical.problem(records, "").priors, problems, stated_for_groups)

    def estimate(self, records: Records) -> Estimate:
        return maximum_likelihood(self.problems(records))

    def formula_in_words(self, records: Records) -> str:
        counts = " The counts are Poisson, at the reciprocals of the two mean times."
        pooling = {
            "shape": " The groups share the coefficient, and each has its own margin.",
            "partial": " The groups are drawn from one population, so each borrows from the others.",
        }
        return (
            "Model: the coefficient is the mean time to a defect over the mean time to a failure, and the margin is "
            f"their difference, in {records.time_unit}.{counts if isinstance(records, DefectCounts) else ''}"
            f"{pooling.get(self.pool, '')}"
        )

    def priors_in_words(self, records: Records) -> dict[str, str]:
        if self.pool == "partial":
            related = self._related(records)
            problems = related.problems
            free = [name for name, prior in related.typical.items() if not isinstance(prior, Fixed)]
            return (
                {name: in_words(prior) for name, prior in related.typical.items()}
                | {
                    f"{name}[{label}]": in_words(problems[label].priors[name])
                    for name, label in sorted(related.of_groups)
                }
                | {f"{name}_spread": half_normal_in_words(SPREAD) for name in free}
            )
        problems = self.problems(records)
        each_its_own = () if len(problems) < 2 else ["margin"] if self.pool == "shape" else self.domains
        return {
            f"{name}[{label}]" if name in each_its_own else name: in_words(problem.priors[name])
            for name in self.domains
            for label, problem in problems.items()
        }


def _sharing_coefficient(problems: Mapping[str, DelayProblem]) -> Density:
    parameters = Parameter("coefficient", Domain.PROBABILITY, None), Parameter("margin", Domain.POSITIVE, None, True)
    likelihoods = {name: problem.log_likelihood for name, problem in problems.items()}
    priors = {
        "coefficient": Priors({(LABEL, None): next(iter(problems.values())).priors["coefficient"]}),
        "margin": Priors({(LABEL, name): problem.priors["margin"] for name, problem in problems.items()}),
    }
    return GroupedModel(Baseline((), parameters), "shape", likelihoods, priors).density


def _check_coefficient(values: Array, name: str) -> None:
    if ((values <= 0) | (values >= 1)).any():
        raise InputError(f"{name}: a defect takes time and comes before its failure. Give a number above 0, below 1.")
