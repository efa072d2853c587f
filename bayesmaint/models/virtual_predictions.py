"""What a fit of imperfect repair predicts of its own records. Here each failure changes what follows."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmaint.core.arrays import Array
from bayesmaint.inference.targets.imperfect import terms
from bayesmaint.laws.virtual_age import Paths, VirtualAge, at_random
from bayesmaint.records.gaps import Gaps

if TYPE_CHECKING:
    from bayesmaint.models.hazard_fit import HazardFit


def log_terms_by_gap(fit: "HazardFit", label: str, draws: Array) -> tuple[Array, Array]:
    """The unit of each watched gap, and its term of the log likelihood."""
    gaps, process = _gaps(fit, label, draws)
    log_hazards, increments = terms(process, gaps)
    return gaps.unit[gaps.watched], (gaps.failures[:, None] * log_hazards - increments)[gaps.watched]


def _gaps(fit: "HazardFit", label: str, draws: Array) -> tuple[Gaps, VirtualAge]:
    """The gaps between jobs, and the process of each."""
    records: Any = fit.records
    gaps = Gaps.of(records, label)
    laws: Any = fit.posterior.laws_of_rows(records.in_service["row"].to_numpy()[gaps.unit], draws)
    return gaps, laws[records.labels.index(label)].process


def replicated(fit: "HazardFit", ages: Array, draws: Array, rng: np.random.Generator) -> list[Array]:
    """The failures between each age and the next. A cycle goes on from the virtual age at which it was first seen."""
    records: Any = fit.records
    entry, exit = (records.cycles[[edge]].to_numpy(float) for edge in ("entry", "exit"))
    layout, counts = (len(entry), draws.size), np.zeros((ages.size + 1, draws.size))

    exponentials = at_random(rng)
    for label in records.labels:
        gaps, process = _gaps(fit, label, draws)
        first = np.flatnonzero(gaps.watched)[np.unique(gaps.cycle[gaps.watched], return_index=True)[1]]
        start = process.before_gaps(*gaps.history)[first].ravel()
        process = process.mapped(lambda value, rows=first: value if len(value) == 1 else value[rows]).spread(layout)  # type: ignore[misc]
        paths = Paths.starting(start, start, exponentials)
        for row, (low, high) in enumerate(zip([0.0, *ages[:-1]], ages, strict=True), 1):
            time = np.broadcast_to(exit.clip(low, high) - entry.clip(low, high), layout).ravel()
            paths = process.advanced(paths, time, exponentials, most=200)
            counts[row] += paths.failures.reshape(layout).sum(axis=0)
    return list(np.diff(counts, axis=0))
