"""A Weibull or power-law trend that may bend:  log h(t) = log of the power law + bend * W(t).

W is a Gaussian process on a clock that runs evenly to twice the observed ages, and then logarithmically. It is a random
walk, which lets the hazard turn anywhere, plus an integrated one, which lets a turn go on. It has mean zero over the
observed ages, so `shape` and `scale` describe the trend through them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from bayesmaint.checks.estimate import Estimate
from bayesmaint.core.inputs.distributions import LogNormal, positive_normal
from bayesmaint.core.inputs.uncertain import Domain, Uncertain
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, is_symbolic, log_softplus, namespace, product
from bayesmaint.core.numerics.draws import SAMPLE, Coords, Named
from bayesmaint.core.text.wording import number
from bayesmaint.inference.failures.coordinates import numbered
from bayesmaint.inference.failures.episodes import HazardLikelihood
from bayesmaint.inference.failures.gaussian_process import GaussianProcessLikelihood
from bayesmaint.inference.failures.problem import Parameters, Problem
from bayesmaint.inference.graph.variables import Variables
from bayesmaint.inference.structure.baseline import Baseline, Parameter
from bayesmaint.laws.gaussian_process import INSIDE, KNOTS, GaussianProcessLaw
from bayesmaint.laws.regression import Effect
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.hazard_fit import HazardFit
from bayesmaint.models.failures.lifetimes import LivesOrEvents
from bayesmaint.models.families.weibull import Weibull
from bayesmaint.records.base import HazardRecords

FURTHEST = np.log(30)  # that the log hazard may wander once the records end


def _walk() -> Array:
    """W at the knots (rows), for each standard normal step. The later steps do not move the earlier knots."""
    clock = np.minimum(KNOTS, 2) + 2 * np.log(np.maximum(KNOTS / 2, 1))
    middle = clock - 0.5
    near, far = np.minimum.outer(abs(middle), abs(middle)), np.maximum.outer(abs(middle), abs(middle))
    integrated = near**2 * (3 * far - near) / 6 * (np.outer(middle, middle) > 0)
    covariance = np.minimum.outer(clock, clock) + integrated
    from_first = covariance - covariance[0] - covariance[:, :1] + covariance[0, 0]
    walk = np.pad(np.linalg.cholesky(from_first[1:, 1:]), [(1, 0), (0, 0)])
    return walk - walk[:INSIDE].mean(axis=0)


WALK = _walk()


@dataclass(frozen=True)
class GaussianProcessHazard(Baseline):
    curve_coords: ClassVar[Any] = {"knot": KNOTS.tolist(), "step": range(INSIDE - 1), "late_step": KNOTS[INSIDE:]}

    def law(self, parameters: Parameters, with_tail: bool = True) -> GaussianProcessLaw:
        trend: Any = parameters.trends[0]
        bends, span = parameters.further["bend_at"], parameters.further["bend_span"]
        span = span if is_symbolic(bends) else np.broadcast_to(span, trend.layout)
        return GaussianProcessLaw.of(trend, bends.swapaxes(0, bends.ndim - 2), KNOTS, span, with_tail)

    def hazard(self, parameters: Parameters) -> GaussianProcessLaw:
        return self.law(parameters, with_tail=False)

    def quickest(self, likelihood: HazardLikelihood, reference_age: float) -> HazardLikelihood:
        if likelihood.groups is not None or likelihood.design is not None or len(likelihood.labels) > 1:
            return likelihood
        return GaussianProcessLikelihood(
            **{field.name: getattr(likelihood, field.name) for field in fields(likelihood)}, span=reference_age
        )

    def curve(
        self,
        variables: Variables,
        suffix: str,
        further: Mapping[str, Tensor],
        known: Callable[..., Array],
        all_data: bool,
    ) -> dict[str, Tensor]:
        def steps(which: slice, draws: xr.Dataset) -> Array:
            """Where the bends were bounded, these are the steps to the bound."""
            return (np.linalg.pinv(WALK) @ known("bend_at", draws) / known("bend", draws))[which]

        within, beyond = (partial(steps, which) for which in (slice(INSIDE - 1), slice(INSIDE - 1, None)))
        early = variables.normal(f"walk{suffix}_score", dim="step", known=within)
        late = (variables.normal if all_data else variables.uninformed)(
            f"late_walk{suffix}_score", dim="late_step", known=beyond
        )
        xp = namespace(early)
        bends = further["bend"] * product(WALK, variables.as_points(xp.concatenate([early, late])))
        # With no bound beyond the observed ages, a few draws would rule the mean cost, and the seed the advice.
        last = bends[INSIDE - 1]
        return {"bend_at": xp.concatenate([bends[:INSIDE], xp.clip(bends[INSIDE:], last - FURTHEST, last + FURTHEST)])}

    def constants(self, reference_age: float) -> dict[str, float]:
        return {"bend_span": reference_age}

    def reparametrise(self, variables: Variables, problems: tuple[Problem, ...]) -> None:
        """A bend can stand in for a change of shape, along a ridge that is straight in the shape but not in its log."""
        (problem,) = problems
        for place, block in enumerate(problem.blocks):
            if isinstance(prior := block.shape_prior, LogNormal):
                with variables.within(problem.group_number(block.place)):
                    name = f"{numbered('shape', place, len(problem.blocks))}_score"
                    variables.reparametrise([name], partial(_straightened, prior))

    def shifted(self, values: Mapping[str, Array], effect: Effect, log_ratio: Array) -> dict[str, Array]:
        span = {"bend_span": values["bend_span"] * exp(log_ratio)} if effect is Effect.LIFE else {}
        return super().shifted(values, effect, log_ratio) | span


def _straightened(prior: LogNormal, coordinate: Tensor) -> tuple[Sequence[Tensor], Tensor]:
    """The score at which the shape is linear in the coordinate, except near zero."""
    stretched = 4 * (1 + prior.log_sd * coordinate)
    log_ratio = log_softplus(stretched) - np.log(4)
    return [log_ratio / prior.log_sd], -exp(log_softplus(-stretched)) - log_ratio


@model_class
class Flexible(LivesOrEvents):
    """A Weibull or power-law trend that may bend, for lifetimes and event logs. Its doubt grows beyond the records.

    `shape`, `scale`, `b10` and `b50` are the trend's, and take priors as in `Weibull`. `bend` says how far the log
    hazard wanders from it: at zero the model is the plain one. With `unit_effects`, the units of a log may differ.

    >>> import bayesmaint as bm
    >>> fit = bm.Flexible().fit(bm.read_lifetimes("data/pump_seals.csv"))  # simulated data
    >>> fit.engine, fit.wear_out > 0.95
    ('importance', True)
    """

    name = "flexible"
    baseline = GaussianProcessHazard(
        (PowerLawHazard,), (Parameter("bend", Domain.NON_NEGATIVE, positive_normal(0, 2.0), is_of_prior=True),)
    )
    usual_shape = positive_normal(1.5, 2)

    shape: Uncertain = None
    scale: Uncertain = None
    bend: Uncertain = None

    def parameters(self) -> list[str]:
        return [*super().parameters(), "bend_at", "bend_span"]

    def labels(self, records: HazardRecords) -> Coords:
        return {**super().labels(records), "knot": KNOTS.tolist()}

    def constants(self, records: HazardRecords) -> Named:
        layout = self.layout(records)
        spans = [layout.reference_ages[group if self.pool == "none" else None] for _, group in layout.places]
        return {"bend_span": (tuple(layout.coords), np.reshape(spans, [*map(len, layout.coords.values()), 1]))}

    def estimate(self, records: HazardRecords) -> Estimate:
        """That of the plain law, with no bend."""
        names = [field.name for field in fields(Weibull)]
        plain = Weibull(**{name: getattr(self, name) for name in names}).estimate(records)
        none = 0 * plain.points["shape"]
        spans = xr.full_like(plain.points["scale"], self.modelled(records).reach or 1.0)
        further = {"bend": none, "bend_at": none * xr.DataArray(0 * KNOTS, {"knot": KNOTS}), "bend_span": spans}
        if self.unit_effects:
            further["unit_spread"] = none.isel(dict.fromkeys(none.dims[2:], 0), drop=True)
        return replace(plain, points=plain.points.assign(further))

    def unprejudiced_prior(self, name: str, stated: Any) -> Any:
        """The usual default would bar a steep trend."""
        return super().unprejudiced_prior(name, stated) or (Weibull.usual_shape if name == "shape" else None)

    def formula_in_words(self, records: HazardRecords) -> str:
        hazard = "(shape/scale)(t/scale)^(shape - 1) exp(bend W(t))"
        where = " and W wanders at random, ever further beyond the observed ages"
        shared = " The groups share W." if self.pool in ("shape", "partial") else ""
        return self._hazard_in_words(records, hazard, where, f" The classical figures are those with no bend.{shared}")

    def findings(self, fit: HazardFit, level: float) -> Iterator[str]:
        if fit.is_plug_in or fit.groups or fit.posterior.too_early or not fit.samples["bend"].any():
            return
        factor = float(np.exp(np.abs(fit.samples["bend_at"].median(SAMPLE).sel(knot=slice(0, 1))).max()))
        yield f"Over the observed ages, the estimated rate strays from its trend by up to {number(factor, 2)} times."
