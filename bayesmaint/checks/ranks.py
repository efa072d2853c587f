"""Classical Weibull methods that work on the ranks of the failures. All modes count as one."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from bayesmaint.checks.survival import as_lifetimes
from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.reading.table import Source
from bayesmaint.records.lifetimes import Lifetimes

MOST_RANKED = 2_000_000


class RankRegression(NamedTuple):
    shape: float
    scale: float
    correlation: float


class MannTest(NamedTuple):
    statistic: float
    p_value: float


def rank_regression(lives: Lifetimes | Source) -> RankRegression:
    """Regress log age on the Weibull transform of the median ranks: Johnson's adjusted ranks, by Benard's formula."""
    lives = as_lifetimes(lives)
    ages, ranks = median_ranks(lives)
    if np.unique(ages).size < 2:
        raise InputError(f"{lives.source}: rank regression needs failures at two or more ages.")
    (age_variance, covariance), (_, rank_variance) = np.cov(np.log(ages), position := np.log(-np.log1p(-ranks)))
    shape = rank_variance / covariance
    scale = np.exp(np.log(ages).mean() - position.mean() / shape)
    return RankRegression(float(shape), float(scale), float(covariance / np.sqrt(age_variance * rank_variance)))


def mann_test(lives: Lifetimes | Source) -> MannTest:
    """Mann's test of the two-parameter Weibull. A small p-value rejects it; a large one says little."""
    lives = as_lifetimes(lives)
    ages, behind, units = _ordered_failures(lives)
    failures = ages.size
    early, late = failures // 2, (failures - 1) // 2
    if failures < 3 or behind[-1] != units - failures + 1 or ages[early] == ages[0]:
        raise InputError(
            f"{lives.source}: Mann's test needs three or more distinct failures, and no censoring before the last."
        )
    expected = np.log(-np.log1p(-(np.arange(failures) + 0.5) / (units + 0.25)))
    gaps = np.diff(np.log(ages)) / np.diff(expected)
    statistic = gaps[early:].mean() / gaps[:early].mean()
    return MannTest(float(statistic), float(fdtrc(2 * late, 2 * early, statistic)))


def median_ranks(lives: Lifetimes) -> tuple[Array, Array]:
    ages, behind, units = _ordered_failures(lives)
    adjusted = (units + 1) * -np.expm1(-np.log1p(1 / behind).cumsum())
    return ages, (adjusted - 0.3) / (units + 0.4)


def _ordered_failures(lives: Lifetimes) -> tuple[Array, Array, int]:
    """Each failure's age, the number of units that reach it (itself included), and the number of units."""
    rows: pd.DataFrame = lives.lives
    if rows["status"].isin(["left", "interval"]).any() or rows["entry"].any():
        raise InputError(f"{lives.source}: ranks need exact failure times and no late entry. Use maximum likelihood.")
    rows = rows.iloc[np.lexsort((rows["status"] == "running", rows["time"]))]
    failed, count = (rows["status"] == "failed").to_numpy(), rows["count"].to_numpy()
    if count[failed].sum() > MOST_RANKED:
        raise InputError(f"{lives.source}: there are too many failures to rank. Use maximum likelihood.")
    running_before = np.repeat((count * ~failed).cumsum()[failed], count[failed])
    behind = count.sum() - running_before - np.arange(running_before.size)
    return np.repeat(rows["time"].to_numpy()[failed], count[failed]), behind, int(count.sum())
