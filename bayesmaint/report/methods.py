"""The methods paragraph of a report."""

import platform
from collections.abc import Iterator
from importlib.metadata import version

from bayesmaint.core.results.collection import Collection
from bayesmaint.core.text.wording import counted, level_percent, listed
from bayesmaint.core.version import __version__
from bayesmaint.decisions.comparison.result import Comparison
from bayesmaint.decisions.forecast.result import Forecast
from bayesmaint.decisions.model_comparison import ModelComparison
from bayesmaint.decisions.proof_test.result import ProofTestPlan
from bayesmaint.decisions.schedule.result import WorkPlan
from bayesmaint.decisions.shared.answers.interval import IntervalDecision
from bayesmaint.decisions.spares.result import Spares
from bayesmaint.models.fit import Fit
from bayesmaint.report.sources import Sources, said_once

SAID_ELSEWHERE = ("Priors", "Inputs", "Medians and")
DRAWN = {
    "quadrature": "drawn independently after numerical integration",
    "importance": "resampled by importance weights",
    "nuts": "drawn by the No-U-Turn sampler of nutpie, in four chains",
    "pivots": "simulated from the pivots of the published estimate",
}
RULES = {
    IntervalDecision: "The recommendation minimises the posterior mean of the objective, within any limits stated; the "
    "interval for the optimum comes from optimising each draw separately.",
    Spares: "The number of spares and any overhaul interval were chosen together, to minimise the posterior mean of "
    "the cost per unit of time.",
    Comparison: "Every policy was priced on the same draws, and the policies were ranked by their posterior mean cost.",
    WorkPlan: "Each unit was priced at its own age under every course, and the jobs with the greatest posterior mean "
    "saving were chosen, within any limits stated.",
    Forecast: "A future was simulated from each draw, so the predictive intervals hold both chance and the uncertainty "
    "of the parameters.",
}


def methods(sources: Sources) -> str:
    basis = {
        name: [line.replace("Model: ", "The model was this: ") for line in lines if not line.startswith(SAID_ELSEWHERE)]
        for name, lines in sources.basis.items()
    }
    inference = _inference(sources) if sources.sampled else []
    return " ".join([*said_once(basis), *inference, _software(sources)])


def _drawn(fit: Fit) -> str:
    if fit.is_external:
        return (
            f"The posterior was represented by {counted(fit.size, 'value')} that the analyst supplied, under priors "
            f"that are not known here. Any further simulation had the seed {fit.seed}."
        )
    return (
        f"With the priors listed above, the posterior was represented by {fit.size:,} values "
        f"{DRAWN.get(fit.engine, f'drawn by {fit.engine}')} (seed {fit.seed})."
    )


def _inference(sources: Sources) -> Iterator[str]:
    yield from said_once({name: [_drawn(fit)] for name, fit in sources.sampled.items()})
    if isinstance(sources.result, ModelComparison):
        yield "The models were ranked by Pareto-smoothed leave-one-out cross-validation, leaving out whole units."
    answers = [next(iter(one.values())) if isinstance(one, Collection) else one for one in sources.answers.values()]
    if bounded := [one for one in answers if isinstance(one, ProofTestPlan) and not one.has_costs]:
        yield "The recommendation is the longest interval that meets the bound in the stated share of the draws."
    priced = [one for one in answers if not any(one is other for other in bounded)]
    yield from (rule for kind, rule in RULES.items() if any(isinstance(answer, kind) for answer in priced))
    yield (
        f"Estimates are posterior medians with equal-tailed {level_percent(sources.level)} credible intervals, and are "
        "rounded to the digits that their approximate Monte Carlo standard errors support."
    )
    if any(fit.mle for fit in sources.sampled.values()) and not all(isinstance(one, Forecast) for one in answers):
        yield "Classical figures are maximum-likelihood estimates, with Wald intervals by the delta method."


def _software(sources: Sources) -> str:
    libraries = ["NumPy", "SciPy"]
    if any(fit.engine == "nuts" for fit in sources.fits.values()):
        libraries += ["PyMC", "nutpie", "ArviZ"]
    elif isinstance(sources.result, ModelComparison) or any(
        fit.is_external and fit.diagnostics.r_hat for fit in sources.sampled.values()
    ):
        libraries += ["ArviZ"]
    used = listed(f"{name} {version(name)}" for name in libraries)
    return f"This report was made by bayesmaint {__version__} on Python {platform.python_version()}, with {used}."
