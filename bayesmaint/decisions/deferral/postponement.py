"""What moving a job from one time to another risks, and the tree of what each time may bring."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.inputs.uncertain import Domain, as_number
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.intervals import credible
from bayesmaint.decisions.deferral.mathematics import Rule
from bayesmaint.decisions.shared.costs.inputs import as_setting


@dataclass(frozen=True, eq=False)
class Move:
    rules: Mapping[str, Rule]  # by indicator, the deciding one first
    start: float
    stop: float

    @property
    def added_chances(self) -> dict[str, Array]:
        law = next(iter(self.rules.values())).law
        return {
            "defect": law.defect(self.stop) - law.defect(self.start),
            "failure": law.failure(self.stop) - law.failure(self.start),
        }

    @property
    def added_losses(self) -> dict[str, Array]:
        return {name: rule.cost(self.stop) - rule.cost(self.start) for name, rule in self.rules.items()}

    @property
    def if_running(self) -> dict[str, Array]:
        """For a unit that is running at the earlier time: what lies between the two, and what the move adds."""
        rule, (first, last) = next(iter(self.rules.values())), sorted([self.start, self.stop])
        first, last = (0.0, 0.0) if first == np.inf else (first, last)
        loss = rule.waiting(first, last) if first < last else np.zeros_like(rule.law.margin)
        return {
            "failure_chance": rule.law.failure_between(first, last),
            "defective_share": rule.law.defective_share(first),
            "added_loss": loss if self.start <= self.stop else -loss,
        }

    def table(self, level: float) -> pd.DataFrame:
        rows: dict[str, dict[str, float]] = {
            f"chance of a {event}": credible(added, level).columns("added")
            for event, added in self.added_chances.items()
        }
        for name, added in self.added_losses.items():
            rows[f"{name} loss"] = credible(added, level).columns("added") | {"probability_of_gain": (added < 0).mean()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("move")

    def table_if_running(self, level: float) -> pd.DataFrame:
        rows = {name: credible(draws, level) for name, draws in self.if_running.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")

    def figures(self, level: float) -> dict[str, Any]:
        losses = {
            name: credible(added, level)._asdict() | {"mean": added.mean(), "probability_gain": (added < 0).mean()}
            for name, added in self.added_losses.items()
        }
        return {
            "from": self.start,
            "to": self.stop,
            **{f"added_{event}_chance": credible(added, level) for event, added in self.added_chances.items()},
            "if_running": {name: credible(draws, level) for name, draws in self.if_running.items()},
            "added_loss": losses,
            "probability_gain": next(iter(losses.values()))["probability_gain"],
        }


def tree(rule: Rule, times: Mapping[str, float]) -> pd.DataFrame:
    """For each time, the branches defect or not and then failure or not, averaged over the posterior.

    A leaf's loss is its mean given that the leaf is reached, so that the leaves add up to the expected loss.
    """
    rows = {}
    for option, time in times.items():
        defect, failure = rule.law.defect(time), rule.law.failure(time)
        chances = {"sound": 1 - defect, "defective": np.maximum(defect - failure, 0.0), "failed": failure}
        for (state, chance), loss in zip(chances.items(), rule.outcomes, strict=True):
            before = 1.0 if state == "sound" else defect.mean()
            rows[option, state] = {
                "time": time,
                "probability_first_branch": chance.mean() if state == "sound" else before,
                "probability_second_branch": chance.mean() / before if before and state != "sound" else np.nan,
                "probability": chance.mean(),
                "loss": np.average(loss, weights=chance if chance.any() else None),
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["option", "outcome"])


def as_time(value: Any, name: str) -> float | None:
    """A time of zero or more, now or never."""
    word = value.strip().casefold() if isinstance(value, str) else ""
    if value is None or word == "never" or (isinstance(value, float) and value == np.inf):
        return as_setting(value, name)
    return 0.0 if word == "now" else as_number(value, name, Domain.NON_NEGATIVE)
