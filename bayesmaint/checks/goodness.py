"""Posterior predictive tests of a model of failures. They use the data twice, so they err toward silence."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np
from scipy.special import xlogy

from bayesmaint.checks.prior_influence import DRAWS_CHECKED, thinned
from bayesmaint.core.arrays import Array, named_generator
from bayesmaint.core.backend import exp, logsumexp
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import p_value
from bayesmaint.inference.likelihood import CELLS_AT_ONCE
from bayesmaint.inference.problem import Stream
from bayesmaint.laws.base import Law
from bayesmaint.records.base import MOST_POOLED
from bayesmaint.records.counts import Counts
from bayesmaint.records.events import EventLog
from bayesmaint.records.observations import Observations

SURPRISING = 0.025
FEWEST_FAILURES = 5
REPLICATES = 400


def timing_p_value(law: Law, seen: Observations, seed: int) -> float:
    """Do the failures fall at the ages where the model expects them?

    Under the model, the share of all expected failures that precede each failure is uniform. The discrepancy is
    Cramer and von Mises's.
    """
    law = _affordable(law, seen.size)
    (ages, counts), exposure = seen.exact, seen.exposure
    edges = np.unique(np.concatenate([ages, exposure.start, exposure.stop]))
    with np.errstate(divide="ignore"):
        log_expected = np.log(exposure.covering(edges[1:]).clip(0))[:, None] + law.log_increment(
            edges[:-1, None], edges[1:, None]
        )
    shares = exp(log_expected - logsumexp(log_expected)).cumsum(axis=0)[np.searchsorted(edges, ages) - 1]
    observed = counts @ (shares - ((counts.cumsum() - counts / 2) / counts.sum())[:, None]) ** 2

    replicated = _null_discrepancies(int(min(counts.sum(), 200)), seed)  # which has long settled by then
    return float(1 - np.searchsorted(replicated, observed).mean() / REPLICATES)


@lru_cache(maxsize=256)  # many parts take the same
def _null_discrepancies(size: int, seed: int) -> Array:
    uniform = np.sort(named_generator(seed, "timing").random((REPLICATES, size)))
    return np.sort(((uniform - (np.arange(size) + 0.5) / size) ** 2).sum(axis=1))


def spread_p_value(laws: Mapping[str, Law], log: EventLog, seed: int) -> float:
    """Do the units' numbers of failures differ more than Poisson chance allows?"""
    history = log.history
    watched, failed = history.watched, history.failed
    units, first = np.unique(history.unit[watched], return_index=True)
    entry, exit = history.entry[watched, None], history.age[watched, None]
    by_cycle = sum(exp(_affordable(law, entry.size).log_increment(entry, exit)) for law in laws.values())
    expected = np.minimum(np.add.reduceat(by_cycle, first), 1e15)
    counted = np.bincount(np.searchsorted(units, history.unit[failed]), history.number[failed], units.size)[:, None]

    def excess_variance(counts: Array) -> Array:
        # This has mean zero even where observation stops at a failure, unlike Pearson's statistic.
        return ((counts - expected) ** 2 - counts).sum(axis=0)

    replicated = named_generator(seed, "spread").poisson(expected)
    return float((excess_variance(replicated)[:, None] >= excess_variance(counted)).mean())


def homogeneity_p_value(seen: Array, expected: Array, seed: int) -> float:
    """Are the failures in each band of age (a row) shared among the groups (columns) as the model expects?

    The deviance is taken of the bands together and apart, each against its multinomial distribution. The lesser p-value
    is doubled.
    """
    rng, chances = named_generator(seed, "groups"), []
    for counts, means in [(seen.sum(axis=0)[None], expected.sum(axis=0)[None]), (seen, expected)]:
        means = np.maximum(means, 1e-300)
        totals, shares = counts.sum(axis=1).round().astype(int), means / means.sum(axis=1, keepdims=True)
        tables = np.concatenate([counts[None], rng.multinomial(totals, shares, (5 * REPLICATES, len(counts)))])
        deviance = (xlogy(tables, tables) - tables * np.log(shares)).sum(axis=(1, 2))
        chances.append((deviance >= deviance[0] * (1 - 1e-12)).mean())
    return min(2 * float(min(chances)), 1.0)


def fit_notices(streams: list[Stream], laws: Sequence[Law], seed: int) -> Iterator[Notice]:
    for stream, law in zip(streams, laws, strict=True):
        testable = stream.seen.exact.age.size >= FEWEST_FAILURES and not stream.seen.timed.bracketed.weight.size
        if testable and (chance := timing_p_value(law, stream.seen, seed)) < SURPRISING:
            which = f" of {stream.name}" if stream.place else ""
            yield Notice(
                "poor_fit",
                f"The failures{which} do not fall at the ages that this model expects (predictive {p_value(chance)}). "
                "Try another model, or look for a change in the conditions or the recording.",
            )


def spread_notices(laws: Mapping[str, Law], log: EventLog, seed: int) -> Iterator[Notice]:
    history = log.history
    testable = history.number[history.failed].sum() >= FEWEST_FAILURES and np.ptp(history.unit[history.watched]) > 0
    if testable and (chance := spread_p_value(laws, log, seed)) < SURPRISING:
        yield Notice(
            "poor_fit",
            f"The units' numbers of failures vary more than this model allows (predictive {p_value(chance)}), "
            "so its intervals are too narrow.",
        )


def count_notices(counts: Counts, seed: int) -> Iterator[Notice]:
    failures, exposure = counts.rows[["failures", "exposure"]].to_numpy(float).T[:, None]
    if failures.size <= MOST_POOLED and (chance := homogeneity_p_value(failures, exposure, seed)) < SURPRISING:
        yield Notice(
            "poor_fit",
            f"The rows' rates of failure differ more than chance allows ({p_value(chance)}), so the interval of one "
            "rate for them all is too narrow. Name them in a column 'group', and give --pool partial.",
        )


def _affordable(law: Law, rows: int) -> Law:
    return thinned(law, int(np.clip(CELLS_AT_ONCE // rows, 10, DRAWS_CHECKED)))
