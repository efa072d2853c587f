"""A policy with its costs, as the user states them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayesmaint.core.inputs.uncertain import Uncertain, for_each
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.overhaul.mathematics import MinimalRepair
from bayesmaint.decisions.replacement.cycle import Cycle
from bayesmaint.decisions.replacement.mathematics import BlockPart, BlockReplacement, by_age
from bayesmaint.decisions.shared.choice.mechanism import Policy
from bayesmaint.decisions.shared.costs.inputs import Inputs
from bayesmaint.decisions.shared.costs.recorded_costs import PLANNED, or_recorded
from bayesmaint.laws.renewal import Renewal
from bayesmaint.models.posterior import Posterior


@dataclass(frozen=True)
class Terms:
    """A policy with its costs, or with its downtimes. A failure has one, or one for each mode."""

    policy: str
    preventive: Uncertain
    corrective: Uncertain
    suffix: str
    hours: "Terms | None" = None
    price: Uncertain = None

    def __call__(self, posterior: Posterior, inputs: Inputs) -> Policy:
        (preventive, costs), life = self.drawn(posterior, inputs), posterior.for_planning.life
        cycle = Cycle(life, costs)
        if self.policy == "age":
            return by_age(cycle, preventive)
        if self.policy == "block":
            part = BlockPart(Renewal(life), cycle.mean_cost(np.inf), modes=cycle if len(costs) > 1 else None)
            return BlockReplacement([part], preventive)
        return MinimalRepair(preventive, cycle.priced_laws, posterior.horizon, life.location)

    def drawn(self, posterior: Posterior, inputs: Inputs) -> tuple[Array, tuple[Array, ...]]:
        def cost(name: str, amount: Uncertain, kinds: list[str] | None, hours: Uncertain, label: str = "") -> Array:
            amount = amount if self.suffix else or_recorded(amount, posterior, kinds)
            return inputs.cost(amount, name + self.suffix + label, hours, self.price)

        preventive = cost("preventive", self.preventive, PLANNED, getattr(self.hours, "preventive", None))
        modes, downtime = list(posterior.laws), getattr(self.hours, "corrective", None)
        if not (isinstance(self.corrective, Mapping) or isinstance(downtime, Mapping)):
            return preventive, (cost("corrective", self.corrective, modes, downtime),)

        def by_mode(value: Uncertain, name: str, recorded: bool) -> list[Array]:
            """One value for all modes is drawn once."""
            of_modes = {f"[{mode}]": (one, [mode]) for mode, one in for_each(value, modes, name, "mode").items()}
            each = of_modes if isinstance(value, Mapping) else {"": (value, modes)}
            return [
                inputs.draw(or_recorded(one, posterior, kinds) if recorded else one, name + label)
                for label, (one, kinds) in each.items()
            ]

        costs = np.array(by_mode(self.corrective, f"corrective{self.suffix}", not self.suffix))
        if downtime is not None:
            costs = costs + by_mode(downtime, "corrective_downtime", False) * inputs.draw(self.price, "downtime_price")
        return preventive, tuple(costs)
