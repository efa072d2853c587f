"""Do simulated inspection histories and proof tests give back the truth, as often as the posterior says?

    python -m benchmarks.looking inspect > benchmarks/results/inspection.csv
    python -m benchmarks.looking proof-test --samples 400 > benchmarks/results/proof_test.csv

In a cell "from the prior", each truth is drawn from the priors that the fit is given, so the truth's rank among the
draws must be uniform. In the others the truth is fixed and the priors are the defaults, so nothing is guaranteed.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import bayesmaint as bm
from bayesmaint.core.numerics.arrays import named_generator
from benchmarks.harness import SEED, main
from benchmarks.inspected import histories, proof_tests

DRAWS = 1000
PRIORS = {
    "time_to_defect": stats.lognorm(0.4, scale=600),
    "onset_shape": stats.lognorm(0.4, scale=1.5),
    "pf_interval": stats.lognorm(0.6, scale=90),
    "delay_shape": stats.lognorm(0.5, scale=1.5),
    "detection": stats.beta(6, 2),
}
TRUTH = {"time_to_defect": 700, "onset_shape": 1.2, "pf_interval": 100, "delay_shape": 2, "detection": 0.85}
COSTS = {"inspection": 60, "preventive": 900, "corrective": 12_000}
BOUND = 0.01


def inspected(rng: np.random.Generator, stated: bool, **design: float) -> dict[str, float]:
    """The rank of each true parameter, and of the true optimum."""
    truth = {name: prior.rvs(random_state=rng) for name, prior in PRIORS.items()} if stated else TRUTH
    model = bm.OnsetAndDelay(**PRIORS) if stated else bm.OnsetAndDelay()
    fit = model.fit(histories(rng, truth, until=1460, gap=90, **design), draws=DRAWS, engine="importance")
    plan, known = (bm.inspection(one, **COSTS) for one in (fit, bm.OnsetAndDelay(**truth).from_priors().plug_in()))
    ranks = {name: float((fit.draws[name] < value).mean()) for name, value in truth.items()}
    extra = float(known.cost_rate_at(plan.recommended).mean() / known.cost_rate.mean()) - 1
    return ranks | {"optimum": float((plan.optimum < known.recommended).mean()), "extra_cost": extra}


def proof_tested(
    rng: np.random.Generator, model: type, renews: bool, mean_life: float | None = None
) -> dict[str, float]:
    """The rank of the true interval that just meets the bound. The advice meets it if that rank is over 5%."""
    priors = {"scale": stats.lognorm(0.7, scale=150)} | (
        {"shape": PRIORS["onset_shape"]} if model is bm.Weibull else {}
    )
    truth = {"scale": mean_life} if mean_life else {name: one.rvs(random_state=rng) for name, one in priors.items()}
    table = proof_tests(rng, lambda: truth["scale"] * rng.weibull(truth.get("shape", 1)), 16, 8, 12, renews)
    fit = (model() if mean_life else model(**priors)).fit(bm.read_proof_tests(table, renews=renews), draws=DRAWS)
    fits = fit, model(**truth).from_priors().plug_in()
    plan, known = (bm.proof_test(one, renews=renews, max_unavailability=BOUND) for one in fits)
    rank = float((plan.optimum < known.recommended).mean())
    return {"optimum": rank, "bound_met": float(known.unavailability_at(plan.recommended).mean()) <= BOUND}


CELLS = {
    "inspect, from the prior, 6 units": partial(inspected, stated=True, units=6),
    "inspect, from the prior, 20 untidy units": partial(inspected, stated=True, units=20, jitter=0.5, late=0.4),
    "inspect, default priors, 12 units": partial(inspected, stated=False, units=12, jitter=0.15),
    "proof-test, from the prior, Weibull, renewed": partial(proof_tested, model=bm.Weibull, renews=True),
    "proof-test, from the prior, Weibull, not renewed": partial(proof_tested, model=bm.Weibull, renews=False),
    **{
        f"proof-test, default prior, mean life {life}": partial(
            proof_tested, model=bm.Exponential, renews=False, mean_life=life
        )
        for life in (100, 400, 1600)
    },
}


def study(cell: str, samples: int) -> pd.DataFrame:
    rng = named_generator(SEED, cell)
    table = pd.DataFrame([CELLS[cell](rng) for _ in range(samples)])
    shares = {name: table.pop(name).mean() if name in table else np.nan for name in ("extra_cost", "bound_met")}
    rows = [
        {"quantity": name, "in_50": ranks.between(0.25, 0.75).mean(), "in_95": ranks.between(0.025, 0.975).mean()}
        | {"p_uniform": stats.kstest(ranks, "uniform").pvalue if "from the prior" in cell else np.nan}
        for name, ranks in table.items()
    ]
    return pd.DataFrame(rows).assign(**shares)


if __name__ == "__main__":
    main(study, CELLS, 100, __doc__)
