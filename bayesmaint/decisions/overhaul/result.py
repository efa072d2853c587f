"""The answer of `overhaul`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.decisions.overhaul.scenarios import scenario_figures, scenario_table
from bayesmaint.decisions.overhaul.words import OverhaulWords
from bayesmaint.decisions.shared.preventive import PreventiveDecision


@dataclass(frozen=True, eq=False, repr=False)
class Overhaul(PreventiveDecision):
    """The answer of `overhaul`."""

    words = OverhaulWords

    scenarios: Mapping[str, "Overhaul"]

    def scenario_table(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each scenario: its recommendation, optimum and cost rate, and the classical optimum."""
        return scenario_table(self.scenarios, level)

    def decision_figures(self, level: float) -> dict[str, Any]:
        return super().decision_figures(level) | {"scenarios": scenario_figures(self.scenarios, level)}
