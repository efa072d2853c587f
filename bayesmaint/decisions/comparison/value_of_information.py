"""What the choice of a policy could gain from knowing more."""

from collections.abc import Mapping

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.decisions.comparison.mathematics import Machine, Outcome
from bayesmaint.decisions.shared.choice.value_of_information import LossTable, settings_among

TRIED = 24  # ages of each component
AROUND = np.geomspace(0.4, 2.5, 9)  # the block interval


def loss_table_of(machine: Machine, outcomes: Mapping[str, Outcome], unknowns: dict[str, Array]) -> LossTable:
    """Each component may take any age, or go on condition. Or else all are renewed in blocks."""
    tables = []
    for name, part in machine.components.items():
        ages = settings_among(part.best_ages, most=TRIED)
        if machine.step:
            ages = machine.step * np.maximum(np.round(ages / machine.step), 1)
        ages = np.unique([*ages, *(one.components[name].age for one in outcomes.values() if not one.renewals)])
        tables.append(np.array([machine.rates(part, age).cost for age in ages]))
    interval = outcomes["block"].renewals.age  # type: ignore[union-attr]
    tables.append(np.array([machine.in_blocks(one).cost for one in np.unique(interval * AROUND)]))
    firsts = np.cumsum([0, *map(len, tables[:-1])])

    def least(costs: Array) -> Array:
        each = np.minimum.reduceat(costs, firsts, axis=0)
        return np.minimum(each[:-1].sum(axis=0), each[-1])

    # Measured from the best that can be done today, so that only knowledge gains anything.
    costs = np.fmin(np.vstack(tables), 1e200)
    means = costs.mean(axis=1)
    rows = [first + means[first : first + len(table)].argmin() for first, table in zip(firsts, tables, strict=True)]
    today = min(costs[rows[:-1]].sum(axis=0), costs[rows[-1]], key=np.mean)
    return LossTable(
        np.vstack([costs, today]), today.mean(), unknowns, least=lambda table: least(table[:-1]) - table[-1]
    )
