"""Pareto k is judged as ArviZ judges it."""

import warnings

import arviz as az
import numpy as np
import pytest

import bayesmaint as bm
from tests.lives import lives


@pytest.mark.slow
@pytest.mark.parametrize("draws", [40, 100, 4000])
def test_the_threshold_follows_the_number_of_draws(draws):
    fit = bm.Weibull().fit(lives("F5 F40 F55 F70 F95 F110 R60 R120 F200"), draws=draws)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pareto_k = az.loo(fit.idata, pointwise=True, reff=1.0).pareto_k.to_numpy()
    expected = (pareto_k > min(1 - 1 / np.log10(draws), 0.7)).sum()
    assert draws == 4000 or expected > (pareto_k > 0.7).sum()  # or these records would not tell the two rules apart
    said = [notice.message for notice in bm.compare_models({"w": fit}).warnings if notice.code == "loo_unreliable"]
    assert sum(int(message.split()[1]) for message in said) == expected
