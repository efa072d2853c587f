"""A policy with its costs, as the user states them."""

from dataclasses import dataclass
from typing import Any

from bayesmaint.core.uncertain import Uncertain
from bayesmaint.decisions.overhaul.mathematics import MinimalRepair
from bayesmaint.decisions.replacement.mathematics import AgeReplacement, BlockPart, BlockReplacement
from bayesmaint.decisions.shared.inputs import Inputs
from bayesmaint.decisions.shared.mechanism import Policy
from bayesmaint.decisions.shared.recorded import PLANNED, or_recorded
from bayesmaint.laws.renewal import Renewal
from bayesmaint.models.lifetime_fit import LifetimeFit


@dataclass(frozen=True)
class Terms:
    """A policy with its two costs, or with its two downtimes."""

    policy: str
    preventive: Uncertain
    corrective: Uncertain
    suffix: str
    hours: "Terms | None" = None
    price: Uncertain = None

    def __call__(self, fit: LifetimeFit, inputs: Inputs) -> Policy:
        (preventive, corrective), life = self.drawn(fit, inputs), fit._life if fit._is_too_early else fit._credited_life
        if self.policy == "age":
            return AgeReplacement(life, preventive, corrective)
        if self.policy == "block":
            return BlockReplacement([BlockPart(Renewal(life), corrective)], preventive)
        return MinimalRepair(preventive, [(corrective, law) for law in life.laws], fit._horizon, life.location)

    def drawn(self, fit: LifetimeFit, inputs: Inputs) -> list[Any]:
        return [
            inputs.cost(
                getattr(self, name) if self.suffix else or_recorded(getattr(self, name), fit, kinds),
                name + self.suffix,
                getattr(self.hours, name, None),
                self.price,
            )
            for name, kinds in {"preventive": PLANNED, "corrective": list(fit._laws)}.items()
        ]
