"""Posterior predictive tests of a model of failures. They use the data twice, so they err toward silence."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np
from scipy.special import xlogy

from bayesmaint.checks.prior_influence import DRAWS_CHECKED, thinned
from bayesmaint.core.numerics.arrays import CELLS_AT_ONCE, Array, named_generator
from bayesmaint.core.numerics.backend import exp, logsumexp, totals
from bayesmaint.core.results.notices import NotChecked, Notice
from bayesmaint.core.text.wording import p_value
from bayesmaint.inference.failures.episodes import Episodes
from bayesmaint.inference.failures.problem import FailureMode
from bayesmaint.laws.base import Law
from bayesmaint.records.base import MOST_POOLED
from bayesmaint.records.events import EventLog
from bayesmaint.records.observations import Observations

SURPRISING = 0.025
FEWEST_FAILURES = 5
REPLICATES = 400
TABLE_CELLS = 200_000  # over all the replicates of a table of groups
MARKS = 48


def timing_p_value(law: Law, data: Observations, seed: int) -> float:
    """Do the failures fall at the ages where the model expects them?

    Under the model, the share of all expected failures that precede each failure is uniform. The discrepancy is
    Cramer and von Mises's.
    """
    law = _affordable(law, data.size)
    (ages, counts), exposure = data.exact, data.exposure
    edges = np.unique(np.concatenate([ages, exposure.start, exposure.stop]))
    with np.errstate(divide="ignore"):
        log_expected = np.log(exposure.covering(edges[1:]).clip(0))[:, None] + law.log_increment(
            edges[:-1, None], edges[1:, None]
        )
    shares = exp(log_expected - logsumexp(log_expected)).cumsum(axis=0)[np.searchsorted(edges, ages) - 1]
    observed = counts @ (shares - ((counts.cumsum() - counts / 2) / counts.sum())[:, None]) ** 2

    replicated = _null_discrepancies(int(min(counts.sum(), 200)), seed)  # which has long settled by then
    return float(1 - np.searchsorted(replicated, observed).mean() / REPLICATES)


def timing_p_values(law: Law, watched: Episodes, groups: Mapping[int, Observations], seed: int) -> dict[int, float]:
    """The same for each group, at MARKS of its failures, where every stretch of exposure has a `law` of its own."""
    size, chances = watched.group.max() + 1, {}
    ages, empirical = np.zeros((2, size, MARKS))
    for number, data in groups.items():
        passed = data.exact.weight.cumsum()
        marked = passed.searchsorted(_ranks(passed[-1]), side="right")
        ages[number], empirical[number] = data.exact.age[marked], (passed - data.exact.weight / 2)[marked] / passed[-1]

    def expected_by(age: Array) -> Array:
        hazard = law.accumulated(watched.start, age[watched.group, None].clip(watched.start, watched.stop))
        return totals(watched.weight * hazard, watched.group, size)

    expected, in_all = np.stack(list(map(expected_by, ages.T)), axis=1), expected_by(np.full(size, np.inf))
    for number, data in groups.items():
        failures, shares = data.exact.weight.sum(), expected[number] / np.maximum(in_all[number], 1e-300)
        observed = failures * ((shares - empirical[number, :, None]) ** 2).mean(axis=0)
        replicated = _null_discrepancies(int(min(failures, 200)), seed, at_marks=True)
        chances[number] = float(1 - np.searchsorted(replicated, observed).mean() / REPLICATES)
    return chances


def _ranks(failures: float) -> Array:
    return ((np.arange(MARKS) + 0.5) * failures / MARKS).astype(int)


@lru_cache(maxsize=256)  # many parts take the same
def _null_discrepancies(size: int, seed: int, at_marks: bool = False) -> Array:
    uniform = np.sort(named_generator(seed, "timing").random((REPLICATES, size)))
    squares = (uniform - (np.arange(size) + 0.5) / size) ** 2
    return np.sort(size * squares[:, _ranks(size)].mean(axis=1) if at_marks else squares.sum(axis=1))


def overdispersion_p_value(failures: Array, expected: Array, seed: int) -> float:
    """Do the units' numbers of failures differ more than Poisson chance allows? `expected` is units by draws."""
    expected = np.minimum(expected, 1e15)

    def excess_variance(counts: Array) -> Array:
        # This has mean zero even where observation stops at a failure, unlike Pearson's statistic.
        return ((counts - expected) ** 2 - counts).sum(axis=0)

    replicated = named_generator(seed, "spread").poisson(expected)
    return float((excess_variance(replicated)[:, None] >= excess_variance(failures[:, None])).mean())


def homogeneity_p_value(data: Array, expected: Array, cells: int = TABLE_CELLS) -> float:
    """Are the failures in each band of age (a row) shared among the groups (columns) as the model expects?

    The deviance is taken of the bands together and apart, each against its multinomial distribution. The lesser p-value
    is doubled. The verdict can change the whole answer, so the tables drawn do not depend on the seed of the fit.
    """
    rng, chances = named_generator(0, "groups"), []
    replicates = int(np.clip(cells // data.size, 5 * REPLICATES, 50 * REPLICATES))
    for counts, means in [(data.sum(axis=0)[None], expected.sum(axis=0)[None]), (data, expected)]:
        means = np.maximum(means, 1e-300)
        totals, shares = counts.sum(axis=1).round().astype(int), means / means.sum(axis=1, keepdims=True)
        tables = np.concatenate([counts[None], rng.multinomial(totals, shares, (replicates, len(counts)))])
        deviance = (xlogy(tables, tables) - tables * np.log(shares)).sum(axis=(1, 2))
        chances.append((deviance >= deviance[0] * (1 - 1e-12)).mean())
    return min(2 * float(min(chances)), 1.0)


def has_testable_ages(data: Observations) -> bool:
    return data.exact.age.size >= FEWEST_FAILURES and not data.timed.bracketed.weight.size


def has_testable_units(log: EventLog) -> bool:
    history = log.history
    return bool(history.number[history.failed].sum() >= FEWEST_FAILURES and np.ptp(history.unit[history.watched]) > 0)


def timing_notices(modes: Sequence[FailureMode], chances: Sequence[float]) -> Iterator[Notice]:
    for mode, chance in zip(modes, chances, strict=True):
        if chance < SURPRISING:
            which = f" of {mode.name}" if mode.place else ""
            yield Notice(
                "poor_fit",
                f"The failures{which} do not fall at the ages that this model expects (predictive {p_value(chance)}). "
                "Try another model, or look for a change in the conditions or the recording.",
            )


def overdispersion_notices(failures: Array, expected: Array, seed: int) -> Iterator[Notice]:
    if (chance := overdispersion_p_value(failures, expected, seed)) < SURPRISING:
        yield Notice(
            "poor_fit",
            f"The units' numbers of failures vary more than this model allows (predictive {p_value(chance)}), "
            "so its intervals are too narrow.",
        )


def spread_notices(laws: Mapping[str, Law], log: EventLog, seed: int) -> Iterator[Notice]:
    """The same where all units have the same laws."""
    if not has_testable_units(log):
        return
    history = log.history
    watched, failed = history.watched, history.failed
    units, first = np.unique(history.unit[watched], return_index=True)
    entry, exit = history.entry[watched, None], history.age[watched, None]
    by_cycle = sum(exp(_affordable(law, entry.size).log_increment(entry, exit)) for law in laws.values())
    failures = np.bincount(np.searchsorted(units, history.unit[failed]), history.number[failed], units.size)
    yield from overdispersion_notices(failures, np.add.reduceat(by_cycle, first), seed)


def count_findings(failures: Array, expected: Array, groups: Array) -> Iterator[Notice | NotChecked]:
    """Rows are set against the others of their group."""
    several = np.flatnonzero(np.bincount(groups) > 1)
    if not several.size or failures.size > MOST_POOLED:
        reason = f"there are over {MOST_POOLED:,} rows" if several.size else "it needs two rows that share a rate"
        yield NotChecked("poor_fit", "the fit to the counts", reason)
        return
    rows = (groups == group for group in several)
    chance = several.size * min(
        homogeneity_p_value(failures[None, of_group], expected[None, of_group], TABLE_CELLS // several.size)
        for of_group in rows
    )
    if chance < SURPRISING:
        remedy = (
            "Name them in a column 'group', and give --pool partial." if not groups.any() else "Give --unit-effects."
        )
        yield Notice(
            "poor_fit",
            f"The rows' rates of failure differ more than chance allows ({p_value(chance)}), so the interval of one "
            f"rate for them all is too narrow. {remedy}",
        )


def _affordable(law: Law, rows: int) -> Law:
    return thinned(law, int(np.clip(CELLS_AT_ONCE // rows, 10, DRAWS_CHECKED)))
