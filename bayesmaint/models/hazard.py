"""Models built on a law of failure, with one stream for each kind of failure, and their fits."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from bayesmaint.checks.estimate import Estimate
from bayesmaint.checks.goodness import fit_notices
from bayesmaint.checks.maximum_likelihood import maximum_likelihood
from bayesmaint.checks.prior_influence import prior_notices
from bayesmaint.core.distributions import Distribution, Fixed, LogNormal
from bayesmaint.core.errors import InputError
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.notices import Notice
from bayesmaint.core.uncertain import for_each
from bayesmaint.core.wording import listed, percent
from bayesmaint.inference import quadrature
from bayesmaint.inference.problem import LEVEL_RATE, LEVEL_SHAPE, Block, Problem, Stream
from bayesmaint.laws.base import Law
from bayesmaint.models.base import FitKind, Model
from bayesmaint.models.fit import Fit
from bayesmaint.records.base import HazardRecords

DEFAULT_SHAPE = LogNormal(float(np.log(1.5)), 1.0, label="lognormal with median 1.5 and log standard deviation 1")
DEFAULT_LEVEL = f"such that the cumulative hazard at the largest age is gamma({LEVEL_SHAPE}, rate {LEVEL_RATE:g})"
ESTABLISHED = 0.95  # the probability of wear-out below which it is called not established


@dataclass(frozen=True, kw_only=True, repr=False)
class HazardModel(Model[FitKind]):
    _law: ClassVar[type[Law]]

    @property
    def _shares_form(self) -> bool:
        return False

    def _default_form(self, oldest: float) -> Distribution:
        return DEFAULT_SHAPE

    def _problem(self, records: HazardRecords) -> Problem:
        law, seen, kind = self._law, records._streams, records.stream_name
        labels, oldest = tuple(seen), records.oldest

        def priors_of(name: str) -> dict[str, Any]:
            return for_each(getattr(self, name), labels, f"prior of {name}", kind, complete=False)

        sizes = priors_of(law.size_name)
        forms = priors_of(law.form_name) if law.form_name else dict.fromkeys(labels, Fixed(0.0, label="0"))
        if self._shares_form and isinstance(getattr(self, law.form_name or ""), Mapping):
            raise InputError(f"prior of {law.form_name}: it is shared, so give one prior, not one for each {kind}.")
        blocks = tuple(
            Block(
                forms[together[0]] or self._default_form(oldest),
                tuple(Stream(seen[label], oldest, sizes[label]) for label in together),
            )
            for together in ([labels] if self._shares_form else [(label,) for label in labels])
        )
        return Problem(law, blocks, kind, labels)

    def _integrate(self, records: HazardRecords, draws: int, seed: int) -> xr.Dataset:
        return quadrature.sample(self._problem(records), draws, seed)

    def _build(self, records: HazardRecords) -> Any:
        from bayesmaint.inference.pymc_model import build

        return build(self._problem(records))

    def _estimate(self, records: HazardRecords) -> Estimate:
        return maximum_likelihood(self._problem(records))

    def _priors(self, records: HazardRecords) -> dict[str, str]:
        problem, described = self._problem(records), {}
        forms: list[Distribution | None] = [block.form_prior for block in problem.blocks]
        sizes = [stream.size_prior for stream in problem.streams]
        for name, priors in [(self._law.form_name, forms), (self._law.size_name, sizes)]:
            texts = [DEFAULT_LEVEL if prior is None else in_words(prior) for prior in priors]
            if name and len(set(texts)) == 1:
                described[name] = texts[0]
            elif name:
                described |= {f"{name}[{label}]": text for label, text in zip(problem.labels, texts, strict=True)}
        return described


def in_words(prior: Distribution) -> str:
    if isinstance(prior, Fixed):
        return f"fixed at {prior}"
    return f"{prior} with 90% probability" if ".." in prior.label else prior.label


class HazardFit(Fit):
    model: HazardModel[Any]
    records: HazardRecords

    @property
    def wear_out(self) -> float:
        """The posterior probability that some kind of failure grows ever more likely with age."""
        return float(np.any([law.wears_out for law in self._laws.values()], axis=0).mean())

    @property
    def wear_out_of(self) -> Mapping[str, float]:
        """The same for each kind of failure."""
        return FrozenMapping({label: float(law.wears_out.mean()) for label, law in self._laws.items()})

    @cached_property
    def _problem(self) -> Problem:
        return self.model._problem(self.records)

    @cached_property
    def _laws(self) -> dict[str, Law]:
        return self._problem.laws(self._draws)

    @property
    def _horizon(self) -> float:
        """The ages that the fit speaks for."""
        return self.records.oldest

    def _notices(self) -> Iterator[Notice]:
        yield from super()._notices()
        yield from prior_notices(self._problem, self._laws, self._estimate)
        yield from fit_notices(self._laws, self.records._streams, self.seed)
        if 0 < self.wear_out < ESTABLISHED:
            yield Notice(
                "wear_out_not_established",
                f"Wear-out is not established: its probability is {percent(self.wear_out)}. "
                "Without it, preventive renewal buys nothing.",
            )

    def _findings(self, level: float) -> list[str]:
        if all(isinstance(block.form_prior, Fixed) for block in self._problem.blocks) or self._is_plug_in:
            return [f"At these parameters, failures {'grow' if self.wear_out else 'do not grow'} with age."]
        each = listed(f"{percent(chance)} for {label}" for label, chance in self.wear_out_of.items())
        detail = f" ({each})" if len(self._problem.blocks) > 1 else ""
        return [f"The probability of wear-out is {percent(self.wear_out)}{detail}."]

    def _figures(self, level: float) -> dict[str, Any]:
        return super()._figures(level) | {"wear_out": self.wear_out, "wear_out_of": self.wear_out_of}
