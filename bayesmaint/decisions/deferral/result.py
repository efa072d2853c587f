"""The answer of `defer`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.checks.roc import BAND_POINTS, EmpiricalRoc, empirical_roc
from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.intervals import LEVEL, credible, quantiles
from bayesmaint.decisions.deferral.mathematics import ONCE, REPEATED, Once, Pricing, Rule
from bayesmaint.decisions.deferral.postponement import Move, as_time, tree
from bayesmaint.decisions.deferral.words import DeferralWords
from bayesmaint.decisions.shared.answers.interval import IntervalDecision
from bayesmaint.decisions.shared.choice.mechanism import Choice
from bayesmaint.decisions.shared.choice.value_of_information import LossTable, settings_among
from bayesmaint.models.fit import NO_ESTIMATE
from bayesmaint.records.inspections import Inspections

SAME_TIME = 0.01  # a schedule within this share of the recommendation leans neither way


@dataclass(frozen=True, eq=False, repr=False)
class Deferral(IntervalDecision):
    """The answer of `defer`. A time of zero is now. Under the rule "once", `cost_rate` is the loss of the occasion."""

    words = DeferralWords

    make_policy: Pricing
    proposed: float | None
    horizon: float

    @property
    def rule(self) -> str:
        return self.make_policy.rule

    @cached_property
    def once(self) -> "Deferral":
        """The answer under Siqueira's one-occasion rule."""
        return self if self.rule == ONCE else replace(self, make_policy=replace(self.make_policy, rule=ONCE))

    @cached_property
    def repeated(self) -> "Deferral | None":
        """The answer if the job comes round again. None if a job may cost nothing."""
        if self.rule == REPEATED or not self.pricing.can_repeat:
            return self if self.rule == REPEATED else None
        plan = replace(self, current=None, proposed=None) if 0 in (self.current, self.proposed) else self
        return replace(plan, make_policy=replace(self.make_policy, rule=REPEATED))

    @property
    def probability_now(self) -> float:
        return float((self.choice.optimum == 0).mean())

    @property
    def probability_later(self) -> float:
        return float(((self.choice.optimum > 0) & (self.choice.optimum < np.inf)).mean())

    @property
    def threshold(self) -> xr.DataArray | None:
        """Draws of the one-occasion rule's likelihood-ratio threshold. None if a defect changes no loss."""
        rule = self.once.pricing
        assert isinstance(rule, Once)
        return None if np.isinf(rule.threshold).all() else self.posterior.labelled(rule.threshold, "threshold")

    @property
    def roc_area(self) -> xr.DataArray:
        return self.posterior.labelled(self.pricing.law.roc_area, "roc_area")

    @property
    def operating_point(self) -> xr.Dataset:
        """Draws of the chances of a `defect` and of a `failure` by each draw's own best time."""
        chances = self.chances(self.choice.optimum)
        return xr.Dataset({event: self.posterior.labelled(chance, event) for event, chance in chances.items()})

    @property
    def attitude(self) -> str | None:
        """The present schedule is "risk-averse" if earlier than recommended, "risk-seeking" if later, or "neutral"."""
        if self.current is None:
            return None
        if np.isclose(self.current, self.recommended, rtol=SAME_TIME, atol=0):
            return "neutral"
        return "risk-averse" if self.current < self.recommended else "risk-seeking"

    def cost_rate_at(self, setting: float) -> xr.DataArray:
        """Draws of the loss at any time, now and never included."""
        return self.posterior.labelled(self.pricing.cost(as_time(setting, "setting") or 0.0), "cost_rate")

    def move(self, level: float = LEVEL) -> pd.DataFrame:
        """What the move adds for a unit from new: to the chances of a defect and a failure, and to each loss."""
        return self._given_move.table(level)

    def if_running(self, level: float = LEVEL) -> pd.DataFrame:
        """For a unit known to be running at the earlier of the two times.

        The rows are its `failure_chance` by the later one, the `defective_share` of such units, and the `added_loss`.
        """
        return self._given_move.table_if_running(level)

    @property
    def _given_move(self) -> Move:
        if self.moved is None:
            raise InputError("proposed: no move was given. Give defer both current and proposed.")
        return self.moved

    def tree(self) -> pd.DataFrame:
        """The decision tree: for each time in question, the branch probabilities and loss of each outcome."""
        times = {"current": self.current, "proposed": self.proposed, "recommended": self.recommended}
        return tree(self.pricing, {option: time for option, time in times.items() if time is not None})

    def roc(self, level: float = LEVEL) -> pd.DataFrame:
        """At evenly spaced chances of a failure, the posterior of the chance of a defect by the same age."""
        law = self.pricing.law
        curves = quantiles(law.defect(law.age_at(BAND_POINTS[1:-1, None])), level, axis=1)
        ends = np.pad(curves, [(0, 0), (1, 1)], constant_values=(0, 1)).T
        return pd.DataFrame(ends, pd.Index(BAND_POINTS, name="failure"), ["defect", "defect_lower", "defect_upper"])

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The parameters, the best time, its loss, and the ROC's threshold, area and operating point."""
        table = super().summary(level).rename(index={"cost_rate": "loss" if self.rule == ONCE else "loss_rate"})
        point = {f"{event}_at_optimum": chance for event, chance in self.operating_point.items()}
        threshold = {} if self.threshold is None or self.rule != ONCE else {"threshold": self.threshold}
        for name, draws in (threshold | {"roc_area": self.roc_area} | point).items():
            table.loc[name] = (*credible(draws, level), *NO_ESTIMATE)
        return table

    @cached_property
    def pricing(self) -> Rule:
        return self.make_policy(self.posterior, self.inputs)

    @cached_property
    def choice(self) -> Choice:
        return self.pricing.choose(self.horizon)

    @cached_property
    def _classical_points(self) -> tuple[Array, Array] | None:
        rule = self._classical_policy()
        return rule and rule.best_times(self.horizon)

    @cached_property
    def moved(self) -> Move | None:
        if self.current is None or self.proposed is None:
            return None
        return Move(self.make_policy.by_indicator(self.posterior, self.inputs), self.current, self.proposed)

    @cached_property
    def empirical(self) -> EmpiricalRoc | None:
        records = self.posterior.records
        return empirical_roc(records, seed=self.posterior.seed) if isinstance(records, Inspections) else None

    def empirical_times(self, roc: EmpiricalRoc) -> Array:
        sound, defective, failed = np.mean(self.once.pricing.outcomes, axis=1)
        return roc.best_ages(defective - sound, failed - defective, self.horizon)

    def chances(self, time: Array | float) -> dict[str, Array]:
        return {"defect": self.pricing.law.defect(time), "failure": self.pricing.law.failure(time)}

    @property
    def is_held_back(self) -> bool:
        return self.recommended == self.horizon < np.inf

    @property
    def loss_table(self) -> LossTable:
        return self.loss_table_of(self.choice, settings_among(self.choice.optimum).clip(max=self.horizon))

    def headline(self, level: float) -> dict[str, Any]:
        row = {"rule": self.rule} | super().headline(level) | {"attitude": self.attitude}
        if self.moved is None:
            return row
        added = next(iter(self.moved.added_losses.values()))
        row |= credible(self.moved.if_running["failure_chance"], level).columns("failure_chance_if_running")
        return row | (
            {"move_adds": added[0]} if self.posterior.is_point else {"probability_of_gain": (added < 0).mean()}
        )

    def rule_figures(self, level: float) -> dict[str, Any]:
        def point(time: Array | float) -> dict[str, Any]:
            return {event: credible(chance, level) for event, chance in self.chances(time).items()}

        return super().decision_figures(level) | {
            "rule": self.rule,
            "probability_now": self.probability_now,
            "probability_later": self.probability_later,
            "roc_area": credible(self.roc_area, level),
            "operating_point": point(self.choice.optimum),
            "recommended_point": point(self.recommended),
            "attitude": self.attitude,
            "move": self.moved and self.moved.figures(level),
            "tree": self.tree().reset_index().to_dict("records"),
        }

    def decision_figures(self, level: float) -> dict[str, Any]:
        other, roc = self.repeated if self.rule == ONCE else self.once, self.empirical
        empirical = None
        if roc is not None:
            times = self.empirical_times(roc)
            empirical = roc.figures(level) | {"recommended": times[0], "optimum": credible(times[1:], level)}
        return self.rule_figures(level) | {
            "indicator": self.make_policy.matrix.names[0],
            "losses": {name: credible(entry, level) for name, entry in self.pricing.losses._asdict().items()},
            "horizon": self.horizon,
            "threshold": None if self.threshold is None else credible(self.threshold, level),
            "roc": self.roc(level).reset_index().to_dict("records"),
            "other_rule": None if other is None else other.rule_figures(level),
            "empirical_roc": empirical,
        }
