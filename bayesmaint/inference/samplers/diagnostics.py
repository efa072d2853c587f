"""Whether the draws can be trusted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import by_label
from bayesmaint.core.results.arviz_versions import arviz
from bayesmaint.core.results.notices import Notice
from bayesmaint.core.text.wording import counted
from bayesmaint.inference.samplers.weights import HIGHEST_WEIGHTED_R_HAT, Weighted

HIGHEST_R_HAT = 1.01
LOWEST_ESS = 400
SHORTEST_CHAIN = 8  # ArviZ needs four draws in each half
EFFECTIVE_SIZE, R_HAT = "effective_size", "r_hat"  # attributes of draws that were resampled by weight


class Diagnostics(NamedTuple):
    """The worst value over the parameters. Draws by quadrature are independent and have no R-hat."""

    r_hat: float | None
    ess_bulk: float
    ess_tail: float
    divergences: int

    def notices(self, counts_divergences: bool = True) -> Iterator[Notice]:
        if self.r_hat is None:
            return
        if not (self.r_hat < HIGHEST_R_HAT and min(self.ess_bulk, self.ess_tail) > LOWEST_ESS) or self.divergences:
            figures = self.in_words(counts_divergences)
            yield Notice("not_converged", f"The sampler may not have converged: {figures}. Ask for more draws.")

    def in_words(self, counts_divergences: bool = True) -> str:
        if self.r_hat is None:
            return "independent, so there is no chain to converge"
        mixing = f"R-hat {self.r_hat:.3f}, effective sample size {self.ess_bulk:,.0f} (tails {self.ess_tail:,.0f})"
        return f"{mixing}, {counted(self.divergences, 'divergence')}" if counts_divergences else mixing

    def __str__(self) -> str:
        return self.in_words()


def with_diagnostics(draws: xr.Dataset, *samples: Weighted) -> xr.Dataset:
    """Draws that were made from these weighted samples."""
    worst = {EFFECTIVE_SIZE: min(one.effective_size for one in samples), R_HAT: max(one.r_hat for one in samples)}
    return draws.assign_attrs(worst)


def has_sound_weights(draws: xr.Dataset, least_effective: float) -> bool:
    return draws.attrs.get(EFFECTIVE_SIZE, np.inf) >= least_effective and (
        draws.attrs.get(R_HAT, 1.0) < HIGHEST_WEIGHTED_R_HAT
    )


def weight_notices(draws: xr.Dataset, least_effective: float) -> Iterator[Notice]:
    if not has_sound_weights(draws, least_effective):
        yield Notice(
            "not_converged", "A few draws hold most of the weight, so the figures are rough. Use --engine nuts."
        )


def diagnose(draws: xr.Dataset, statistics: xr.Dataset | None, is_external: bool = False) -> Diagnostics:
    """A user's draws are judged as chains if they come as several. One row of them may be in any order."""
    chains, length = draws.sizes["chain"], draws.sizes["draw"]
    divergences = 0 if statistics is None else int(statistics["diverging"].sum())
    are_chains = (statistics is not None or (is_external and chains > 1)) and length >= SHORTEST_CHAIN
    free = [values for values in by_label(draws).values() if np.ptp(values) > 0] if are_chains else []
    if not free:
        effective = min(chains * length, draws.attrs.get(EFFECTIVE_SIZE, np.inf))
        return Diagnostics(draws.attrs.get(R_HAT), effective, effective, divergences)
    rows = np.stack(free, axis=-1).reshape(chains, length, -1)
    scalars = xr.Dataset({"value": (("chain", "draw", "parameter"), rows)})
    # ArviZ's R-hat needs two chains.
    halves = scalars if chains > 1 else xr.Dataset({"value": (scalars["value"].dims, _halved(rows[0]))})
    return Diagnostics(
        r_hat=float(arviz().rhat(halves)["value"].max()),
        ess_bulk=float(arviz().ess(scalars, method="bulk")["value"].min()),
        ess_tail=float(arviz().ess(scalars, method="tail", prob=(0.05, 0.95))["value"].min()),
        divergences=divergences,
    )


def _halved(chain: Array) -> Array:
    return np.stack(np.split(chain[len(chain) % 2 :], 2))
