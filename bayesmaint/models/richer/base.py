"""What the richer models have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

import xarray as xr

from bayesmaint.checks.estimate import Estimate
from bayesmaint.checks.peaks import maximum_likelihood
from bayesmaint.checks.prior_influence import prior_share
from bayesmaint.core.arrays import named_generator
from bayesmaint.core.distributions import Distribution, Fixed
from bayesmaint.core.draws import CHAINS, flat
from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import Domain, for_each
from bayesmaint.inference import importance
from bayesmaint.inference.diagnostics import with_diagnostics
from bayesmaint.inference.problem import Stream
from bayesmaint.inference.targets import joined
from bayesmaint.inference.targets.base import Target
from bayesmaint.laws.base import Law
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.base import FitKind
from bayesmaint.models.hazard import HazardModel
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.models.stated import in_words
from bayesmaint.records.base import HazardRecords


@dataclass(frozen=True, kw_only=True, repr=False)
class RicherModel(HazardModel[FitKind]):
    """Each kind of failure in each group is fitted by itself, as one `Target`."""

    law: ClassVar[Any] = PowerLawHazard
    is_plain, least_effective = False, 200
    defaults: ClassVar[dict[str, Distribution]]  # the priors besides the power law's; the first may have any posterior

    def __post_init__(self) -> None:
        super().__post_init__()
        refused = {"pool": self.pool not in ("full", "none"), "formula": self.formula, "prior_fit": self.prior_fit}
        for option in filter(refused.get, refused):
            remedy = "Give 'none' or 'full'" if option == "pool" else "Leave it out"
            raise InputError(f"{option}: the {self.name} model does not offer this. {remedy}, or use a plainer model.")

    @property
    def has_quadrature(self) -> bool:
        return False

    def has_importance(self, records: HazardRecords) -> bool:
        return True

    @abstractmethod
    def target(self, stream: Stream, priors: dict[str, Distribution], records: Any, label: str) -> Target:
        """Of one kind of failure in these records."""

    def targets(self, records: HazardRecords) -> list[Target]:
        targets = []
        for block in self.problem(records).blocks:
            (stream,) = block.streams
            label = stream.place.get(records.stream_name, records.labels[0])
            priors = {name: each[label] for name, each in self.own_priors(records).items()}
            priors = {
                name: own.widened(self.prior_width) if self.prior_width != 1 else own for name, own in priors.items()
            }
            own = records.of_group(stream.place["group"]) if "group" in stream.place else records
            targets.append(self.target(stream, priors | {"shape": block.form_prior}, own, label))
        return targets

    def own_priors(self, records: HazardRecords) -> dict[str, dict[str, Distribution]]:
        """For each kind of failure."""
        priors = {}
        for name, default in self.defaults.items():
            given = for_each(
                getattr(self, name), records.labels, f"prior of {name}", records.stream_name, complete=False
            )
            priors[name] = {label: prior or default for label, prior in given.items()}
        return priors

    def integrate(self, records: HazardRecords, draws: int, seed: int) -> xr.Dataset:
        targets = self.targets(records)
        found = [importance.sample(one, draws, named_generator(seed, f"weights {one.stream.name}")) for one in targets]
        each = [target.evaluated(own.points).parameters for target, own in zip(targets, found, strict=True)]
        samples = joined.as_draws(each, self.problem(records).coords, CHAINS)
        return with_diagnostics(samples, *found)

    def prior_draws(self, records: HazardRecords, draws: int, seed: int) -> xr.Dataset:
        targets, rng = [replace(one, is_prior=True) for one in self.targets(records)], named_generator(seed, "prior")
        each = [target.evaluated(importance.sample(target, draws, rng).points).parameters for target in targets]
        return joined.as_draws(each, self.problem(records).coords, CHAINS)

    def build(self, records: HazardRecords) -> Any:
        targets, unit_spread = self.joined_targets(records)
        return joined.build(targets, self.problem(records).coords, unit_spread)

    def open_model(self, records: HazardRecords, with_records: bool) -> Any:
        targets, unit_spread = self.joined_targets(records)
        return joined.build(targets, self.problem(records).coords, unit_spread, with_records=with_records, is_open=True)

    def free_draws(self, records: HazardRecords, draws: xr.Dataset, seed: int) -> xr.Dataset:
        return joined.free_draws(*self.joined_targets(records), draws, seed)

    def joined_targets(self, records: HazardRecords) -> tuple[list[Target], Distribution | None]:
        """With the prior of the spread of the units, if that ties the targets together."""
        return self.targets(records), None

    def law_in(self, draws: xr.Dataset) -> Law:
        return self.law_of({str(name): flat(draws.variables[name]) for name in draws})

    def estimate(self, records: HazardRecords) -> Estimate:
        """Only a prior that is one number counts."""
        return maximum_likelihood(
            self.unprejudiced_for(records).targets(records), self.problem(records).coords, self._shares
        )

    @property
    def _shares(self) -> list[str]:
        return [name for name, domain in self.domains.items() if domain is Domain.PROBABILITY]

    def unprejudiced_for(self, records: HazardRecords) -> "RicherModel[Any]":
        stated = {one.name: getattr(self, one.name) for one in fields(self) if one.name in self.domains}
        return replace(self, prior_width=1.0, **{name: self._freed(name, prior) for name, prior in stated.items()})

    def _freed(self, name: str, prior: Any) -> Any:
        if prior is None or isinstance(prior, Fixed):
            return prior
        return None if isinstance(prior, Distribution) else {key: self._freed(name, one) for key, one in prior.items()}

    def led_by_prior(self, fit: HazardFit) -> Iterator[str]:
        for target in self.targets(fit.records):
            draws, whose = fit.samples.sel(target.stream.place), f" of {target.stream.name}" * bool(target.stream.place)
            for name in self._shares:
                if not isinstance(prior := target.priors[name], Fixed) and prior_share(flat(draws[name]), prior) > 0.5:
                    yield f"the {name.replace('_', ' ')}{whose}"

    def priors_in_words(self, records: HazardRecords) -> dict[str, str]:
        described = super().priors_in_words(records)
        for name, each in self.own_priors(records).items():
            texts = {f"{name}[{label}]": in_words(prior) for label, prior in each.items()}
            described |= texts if len(set(texts.values())) > 1 else {name: next(iter(texts.values()))}
        return described
