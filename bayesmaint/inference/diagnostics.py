"""Whether the draws can be trusted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayesmaint.core.arviz_versions import arviz
from bayesmaint.core.draws import by_label
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import counted
from bayesmaint.inference.weights import Weighted

HIGHEST_R_HAT = 1.01
LOWEST_ESS = 400
EFFECTIVE_SIZE, R_HAT = "effective_size", "r_hat"  # attributes of draws that were resampled by weight
HIGHEST_WEIGHTED_R_HAT = 1.05


class Diagnostics(NamedTuple):
    """The worst value over the parameters. Draws by quadrature are independent and have no R-hat."""

    r_hat: float | None
    ess_bulk: float
    ess_tail: float
    divergences: int

    def notices(self) -> Iterator[Notice]:
        if self.r_hat is None:
            return
        if not (self.r_hat < HIGHEST_R_HAT and min(self.ess_bulk, self.ess_tail) > LOWEST_ESS) or self.divergences:
            yield Notice("not_converged", f"The sampler may not have converged: {self}. Ask for more draws.")

    def __str__(self) -> str:
        if self.r_hat is None:
            return "independent, so there is no chain to converge"
        return (
            f"R-hat {self.r_hat:.3f}, effective sample size {self.ess_bulk:,.0f} (tails {self.ess_tail:,.0f}), "
            f"{counted(self.divergences, 'divergence')}"
        )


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


def diagnose(draws: xr.Dataset, statistics: xr.Dataset | None) -> Diagnostics:
    chains, length = draws.sizes["chain"], draws.sizes["draw"]
    if statistics is None:
        effective = min(chains * length, draws.attrs.get(EFFECTIVE_SIZE, np.inf))
        return Diagnostics(draws.attrs.get(R_HAT), effective, effective, 0)
    free = [values.reshape(chains, length) for values in by_label(draws).values() if np.ptp(values) > 0]
    scalars = xr.Dataset({"value": (("chain", "draw", "parameter"), np.stack(free, axis=-1))})
    return Diagnostics(
        r_hat=float(arviz().rhat(scalars)["value"].max()),
        ess_bulk=float(arviz().ess(scalars, method="bulk")["value"].min()),
        ess_tail=float(arviz().ess(scalars, method="tail", prob=(0.05, 0.95))["value"].min()),
        divergences=int(statistics["diverging"].sum()),
    )
