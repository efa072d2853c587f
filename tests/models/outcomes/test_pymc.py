"""A fit's PyMC model and its idata belong together."""

import numpy as np
import pytest

from bayesmaint.core.arviz_versions import group_of
from tests.every_model import MODELS, fitted


def evaluated(model, outputs, posterior, draws):
    """These nodes of a PyMC model, with its free variables as in some draws of the first chain."""
    import pytensor

    at = pytensor.function(model.free_RVs, outputs, on_unused_input="ignore", mode=pytensor.compile.Mode("py", "merge"))
    points = [at(*(posterior[one.name].to_numpy()[0, draw] for one in model.free_RVs)) for draw in draws]
    return [np.array(values) for values in zip(*points, strict=True)]


def assert_belong_together(fit):
    import pymc as pm

    model, idata, draws = fit.pymc_model, fit.idata, [0, 3, 8]
    (records,), names = model.observed_RVs, list(fit.draws)
    terms = pm.logp(records, model.rvs_to_values[records])
    *values, each = evaluated(model, [*map(model.__getitem__, names), terms], group_of(idata, "posterior"), draws)
    for name, own in zip(names, values, strict=True):
        np.testing.assert_allclose(own, fit.draws[name][0, draws], rtol=1e-6, atol=1e-9, err_msg=name)
    np.testing.assert_allclose(each, idata["log_likelihood"][records.name][0, draws], rtol=1e-5, atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_free_variables_give_the_draws_and_their_likelihood(name):
    assert_belong_together(fitted(name))
