"""Costs taken from the records' own cost column."""

from typing import Any

import numpy as np
from scipy.special import gammaincinv, ndtr

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import SCORES, Fixed, Tabulated
from bayesmaint.core.inputs.uncertain import Uncertain
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.models.posterior import Posterior

PLANNED = None  # in place of a kind of failure


def recorded_costs(value: Uncertain, posterior: Posterior, labels: list[str] | None) -> Array | None:
    """If `value` is "recorded", the costs of these kinds of failure, or of the planned renewals."""
    if not (isinstance(value, str) and value.strip().casefold() == "recorded"):
        return None
    records = posterior.all_records or posterior.records
    for note in records.warnings:
        if note.code == "costs_unread":
            raise InputError(f"recorded: {note.message}")
    rows = records.rows
    costs: Any = np.empty(0)
    if "cost" in rows and "event" in rows:
        costs = rows.loc[rows["event"].isin(labels or ["pm"]), "cost"].dropna()
    elif "cost" in rows:
        costs = rows.loc[rows["mode"].isin(labels or [""]), "cost"].dropna()
    if costs.size < 2:
        what = f"failures ({', '.join(labels)})" if labels else "planned renewals"
        raise InputError(
            f"recorded: {posterior.records.source} has fewer than two costs of {what}. Give a number or a range."
        )
    return costs.to_numpy(float)


def or_recorded(value: Uncertain, posterior: Posterior, labels: list[str] | None) -> Uncertain:
    """A long-run cost rate rests on the mean cost. It is gamma, with the Bayesian bootstrap's mean and variance."""
    costs = recorded_costs(value, posterior, labels)
    if costs is None:
        return value
    label, mean, variance = f"the mean of {costs.size:,} recorded costs", costs.mean(), costs.var() / (costs.size + 1)
    if variance == 0:
        return Fixed(float(mean), label=label)
    return Tabulated(tuple((gammaincinv(mean**2 / variance, ndtr(SCORES)) * variance / mean).tolist()), label=label)
