"""What a fit of imperfect repair predicts of its own records. Here each failure changes what follows."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.backend import floored_log
from bayesmaint.laws.virtual_age import Exponentials, Paths, VirtualAge, at_random
from bayesmaint.records.gaps import Gaps

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard_fit import HazardFit

MOST_REPLICATED = 200  # failures that are simulated one by one in a stretch


def _gaps(fit: "HazardFit", label: str, draws: Array) -> tuple[Gaps, VirtualAge]:
    """The gaps between jobs, and the process of each."""
    records: Any = fit.records
    gaps = Gaps.of(records, label)
    laws: Any = fit.posterior.laws_of_rows(records.units["row"].to_numpy()[gaps.unit], draws)
    return gaps, laws[records.labels.index(label)].process


def cycles_begun(
    gaps: Gaps, process: VirtualAge, layout: tuple[int, ...], exponentials: Exponentials
) -> tuple[VirtualAge, Paths]:
    """A path for each cycle and draw, at the virtual age at which the cycle was first seen, and the process of each."""
    first = np.flatnonzero(gaps.watched)[np.unique(gaps.cycle[gaps.watched], return_index=True)[1]]
    start = process.before_gaps(*gaps.history)[first].ravel()
    each = process.mapped(lambda value: value if len(value) == 1 else value[first]).spread(layout)
    return each, Paths.starting(start, start, exponentials)


def replicated(fit: "HazardFit", ages: Array, draws: Array, rng: np.random.Generator) -> list[Array]:
    """The failures between each age and the next."""
    records: Any = fit.records
    entry, exit = (records.cycles[[edge]].to_numpy(float) for edge in ("entry", "exit"))
    layout, counts = (len(entry), draws.size), np.zeros((ages.size + 1, draws.size))

    exponentials, frailties = at_random(rng), fit.posterior.new_multiples(draws, records.cycles["unit"].to_numpy())
    for label in records.labels:
        process, paths = cycles_begun(*_gaps(fit, label, draws), layout, exponentials)
        process = process.multiplied(floored_log(np.broadcast_to(frailties, layout).ravel()))
        for row, (low, high) in enumerate(zip([0.0, *ages[:-1]], ages, strict=True), 1):
            time = np.broadcast_to(exit.clip(low, high) - entry.clip(low, high), layout).ravel()
            paths = process.advanced(paths, time, exponentials, MOST_REPLICATED)
            counts[row] += paths.failures.reshape(layout).sum(axis=0)
    return list(np.diff(counts, axis=0))
