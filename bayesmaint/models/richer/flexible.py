"""A Weibull or power-law trend that may bend."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from bayesmaint.checks.estimate import Estimate
from bayesmaint.checks.maximum_likelihood import maximum_likelihood
from bayesmaint.core.arrays import Tensor
from bayesmaint.core.backend import log
from bayesmaint.core.distributions import Distribution
from bayesmaint.core.draws import SAMPLE, Coords, Named, labelled
from bayesmaint.core.errors import InputError
from bayesmaint.core.uncertain import Domain, Uncertain
from bayesmaint.core.wording import number
from bayesmaint.inference.problem import Stream
from bayesmaint.inference.structure import UNIT_SPREAD
from bayesmaint.inference.targets.base import Target, positive_normal
from bayesmaint.inference.targets.bent import KNOTS, BentTarget
from bayesmaint.laws.bent import BentHazard
from bayesmaint.laws.weibull import PowerLawHazard
from bayesmaint.models.hazard_fit import HazardFit
from bayesmaint.models.lifetime_fit import LifetimeFit
from bayesmaint.models.lifetimes import LifetimeModel
from bayesmaint.models.processes import ProcessFit
from bayesmaint.models.richer.base import RicherModel
from bayesmaint.reading.any_kind import read_records
from bayesmaint.records.base import HazardRecords, Records
from bayesmaint.records.events import EventLog
from bayesmaint.records.lifetimes import Lifetimes


@dataclass(frozen=True, kw_only=True, repr=False)
class Flexible(RicherModel[LifetimeFit], LifetimeModel):
    """A Weibull or power-law trend that may bend, for lifetimes and event logs. Its doubt grows beyond the records.

    `shape`, `scale`, `b10` and `b50` are the trend's, and take priors as in `Weibull`. `bend` says how far the log
    hazard wanders from it: at zero the model is the plain one. With `unit_effects`, the units of a log may differ.

    >>> import bayesmaint as bm
    >>> fit = bm.Flexible().fit(bm.read_lifetimes("data/pump_seals.csv"))  # simulated data
    >>> fit.engine, fit.wear_out > 0.95
    ('importance', True)
    """

    name = "flexible"
    law = RicherModel.law
    takes: ClassVar[tuple[type[Records], ...]] = (Lifetimes, EventLog)
    needs, reader = "a table of lifetimes or an event log", read_records
    usual_form = positive_normal(1.5, 2)
    defaults: ClassVar = {"bend": positive_normal(0, 2.0)}
    further: ClassVar = {"bend": Domain.NON_NEGATIVE}

    shape: Uncertain = None
    scale: Uncertain = None
    bend: Uncertain = None
    unit_effects: bool = False

    def fit_kind_for(self, records: Records) -> Any:
        return ProcessFit if isinstance(records, EventLog) else LifetimeFit

    def _accept(self, records: Any) -> Records:
        records = super()._accept(records)
        if isinstance(records, Lifetimes) and self.unit_effects:
            raise InputError("unit_effects: a part fails once, so only an event log can show them. Leave it out.")
        if isinstance(records, EventLog) and self.location:
            raise InputError("location: it is for lifetimes. Leave it out.")
        if self.unit_effects and self.pool != "full":
            raise InputError("unit_effects: the flexible model takes them or a pool, but not both. Leave one out.")
        return records

    def parameters(self) -> list[str]:
        return [*super().parameters(), "bend_at", "bend_span"]

    def labels(self, records: HazardRecords) -> Coords:
        return {**super().labels(records), "knot": KNOTS.tolist()}

    def has_importance(self, records: HazardRecords) -> bool:
        """A unit's multiple ties its types of failure together."""
        return not self.unit_effects or len(records.labels) == 1

    def target(self, stream: Stream, priors: dict[str, Distribution], records: Any, label: str) -> Target:
        if not (self.unit_effects and self.has_importance(records)):
            return BentTarget(stream, priors)
        return BentTarget(stream, priors | {"unit_spread": positive_normal(0, UNIT_SPREAD)}, records.episodes)

    def joined_targets(self, records: HazardRecords) -> tuple[list[Target], Distribution | None]:
        if self.has_importance(records):
            return super().joined_targets(records)
        targets = [replace(target, episodes=records.episodes) for target in self.targets(records)]  # type: ignore[call-arg]
        return targets, positive_normal(0, UNIT_SPREAD)

    def prior_draws(self, records: HazardRecords, draws: int, seed: int) -> xr.Dataset:
        own, spread = super().prior_draws(records, draws, seed), self.joined_targets(records)[1]
        return (
            own.assign(unit_spread=labelled(spread.draw(draws, seed, "units"), own, "unit_spread")) if spread else own
        )

    def constants(self, records: HazardRecords) -> Named:
        problem = self.problem(records)
        spans = np.reshape([stream.anchor for stream in problem.streams], [*map(len, problem.coords.values()), 1])
        return {"bend_span": (tuple(problem.coords), spans)}

    def estimate(self, records: HazardRecords) -> Estimate:
        """That of the plain law, with no bend."""
        plain = maximum_likelihood(self.problem(records))
        none = 0 * plain.points["shape"]
        spans = xr.full_like(none, self.modelled(records).reach or 1.0)
        further = {"bend": none, "bend_at": none * xr.DataArray(0 * KNOTS, {"knot": KNOTS}), "bend_span": spans}
        if self.unit_effects:
            further["unit_spread"] = none.isel(dict.fromkeys(none.dims[2:], 0), drop=True)
        return replace(plain, points=plain.points.assign(further))

    def law_of(self, values: Mapping[str, Tensor]) -> BentHazard:
        trend, bends = PowerLawHazard(values["shape"], log(values["scale"])), values["bend_at"]
        return BentHazard.of(trend, bends.swapaxes(0, bends.ndim - 2), KNOTS, values["bend_span"])

    def formula_in_words(self, records: HazardRecords) -> str:
        what = "lives with hazard" if isinstance(records, Lifetimes) else "a Poisson process with intensity"
        each = f" for each {records.stream_name}" if len(records.labels) > 1 else ""
        after = f" less {number(self.location)}" if self.location else ""
        return (
            f"Model: {what} (shape/scale)(t/scale)^(shape - 1) exp(bend W(t)){each}, where t is the age in "
            f"{records.time_unit}{after} and W wanders at random, ever further beyond the observed ages. The classical "
            f"figures are those with no bend.{self._structure_in_words()}"
        )

    def findings(self, fit: HazardFit, level: float) -> Iterator[str]:
        if fit.is_plug_in or fit.groups or fit.posterior.too_early or not fit.samples["bend"].any():
            return
        factor = float(np.exp(np.abs(fit.samples["bend_at"].median(SAMPLE).sel(knot=slice(0, 1))).max()))
        yield f"Over the observed ages, the estimated rate strays from its trend by up to {number(factor, 2)} times."
