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
from bayesmaint.models.posterior import Posterior


@dataclass(frozen=True)
class Terms:
    """A policy with its two costs, or with its two downtimes."""

    policy: str
    preventive: Uncertain
    corrective: Uncertain
    suffix: str
    hours: "Terms | None" = None
    price: Uncertain = None

    def __call__(self, posterior: Posterior, inputs: Inputs) -> Policy:
        (preventive, corrective), life = self.drawn(posterior, inputs), posterior.for_planning.life
        if self.policy == "age":
            return AgeReplacement(life, preventive, corrective)
        if self.policy == "block":
            return BlockReplacement([BlockPart(Renewal(life), corrective)], preventive)
        return MinimalRepair(preventive, [(corrective, law) for law in life.laws], posterior.horizon, life.location)

    def drawn(self, posterior: Posterior, inputs: Inputs) -> list[Any]:
        return [
            inputs.cost(
                getattr(self, name) if self.suffix else or_recorded(getattr(self, name), posterior, kinds),
                name + self.suffix,
                getattr(self.hours, name, None),
                self.price,
            )
            for name, kinds in {"preventive": PLANNED, "corrective": list(posterior.laws)}.items()
        ]
