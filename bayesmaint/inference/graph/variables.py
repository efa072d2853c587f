"""A model's free variables, so that it is written once: PyMC makes them symbols, and `Points` gives them values."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import ClassVar

import xarray as xr

from bayesmaint.core.inputs.distributions import Distribution, Fixed, LogNormal
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import log
from bayesmaint.core.numerics.draws import flat

POINT = "point"  # the dimension of the records, in PyMC and ArviZ
LATENT = "_typical_offset"  # ends the names of the variables that the parameters do not determine

Known = Callable[[xr.Dataset], Array]  # what a variable was, given labelled draws of the parameters
Warp = Callable[..., tuple[Sequence[Tensor], Tensor]]  # some variables from as many others, and any log Jacobian


def under(name: str, **place: str) -> Known:
    """For a variable that is itself a parameter."""
    return lambda draws: flat(draws[name].sel(place))


class Variables(ABC):
    """A method that makes a variable is told how its result is `known`, so that draws can be traced back to it."""

    with_records = True  # whether the likelihood is wanted, or only the priors
    column: ClassVar[tuple[int, ...]]  # the shape that makes data broadcast against a variable

    def __init__(self) -> None:
        self.group: int | None = None
        self.warped: dict[str, Tensor] = {}

    @abstractmethod
    def normal(self, name: str, sd: float = 1.0, dim: str | None = None, known: Known | None = None) -> Tensor: ...

    @abstractmethod
    def half_normal(self, name: str, known: Known) -> Tensor: ...

    @abstractmethod
    def flat(self, name: str, dim: str | None = None) -> Tensor: ...

    @abstractmethod
    def constant(self, value: float) -> Tensor: ...

    @abstractmethod
    def add(self, name: str, log_density: Tensor, dim: str | None = None) -> None:
        """A term of the log density, or one for each label of `dim`. The records' are named "likelihood"."""

    @abstractmethod
    def report(self, name: str, value: Tensor, dims: tuple[str, ...] = ()) -> Tensor:
        """Make a value one of the model's parameters."""

    def as_points(self, value: Tensor) -> Tensor:
        """With a last axis for the points, as laws and likelihoods take it."""
        return value

    def from_points(self, value: Tensor) -> Tensor:
        return value

    def with_prior(self, name: str, prior: Distribution, known: Known | None = None) -> Tensor:
        """Non-centred: a normal score, mapped through the prior's quantiles. By default it is known by name."""
        if isinstance(prior, Fixed):
            return self.constant(prior.value)
        value = known or under(name)
        return prior.at_score(self.normal(f"{name}_score", known=lambda draws: prior.exact_score_of(value(draws))))

    def score(
        self, name: str, centre: Tensor, unit: Tensor, dim: str | None = None, known: Known | None = None
    ) -> Tensor:
        """A standard normal variable, sampled as an offset from where the records are likely to put it."""
        score = centre + unit * self.flat(f"{name}_offset", dim)
        self.add(f"{name}_prior", log(unit) - score**2 / 2, dim)
        return score

    def log_of(self, name: str, prior: LogNormal, likely: Tensor, precision: Tensor, known: Known) -> Tensor:
        """The log of a lognormal variable, of which the records alone suggest a `likely` value with some precision."""
        total = precision + prior.log_sd**-2
        centre, unit = (likely - prior.log_median) / prior.log_sd * precision / total, total**-0.5 / prior.log_sd
        score = self.score(name, centre, unit, known=lambda draws: prior.exact_score_of(known(draws)))
        return prior.log_median + prior.log_sd * score

    def vague(
        self, name: str, centre: Tensor, unit: Tensor, quantile: Callable[[Array], Array], known: Known | None = None
    ) -> Tensor:
        """The same for a variable with any other prior, whose `quantile` is given. The caller adds its density."""
        return centre + unit * self.flat(f"{name}_offset")

    def spread(self, name: str, sd: float) -> Tensor:
        return self.report(name, sd * self.half_normal(f"{name}_score", lambda draws: under(name)(draws) / sd))

    def uninformed(self, name: str, dim: str, known: Known) -> Tensor:
        """Standard normal variables of which the records say nothing, so that a sampler need not search for them."""
        return self.normal(name, dim=dim, known=known)

    def has_long_tail(self, name: str) -> None:  # noqa: B027
        """A hint that this variable's posterior reaches much further than its curvature suggests."""

    def reparametrise(self, names: Sequence[str], warp: Warp) -> None:
        """The variables of these names, once they are made, are a function of others that are easier to sample."""
        values, log_jacobian = warp(*(self.flat(f"{name}_coordinate") for name in names))
        if log_jacobian is not None:
            self.add(f"{names[0]}_jacobian", log_jacobian)
        self.warped |= dict(zip(names, values, strict=True))

    @contextmanager
    def within(self, group: int | None) -> Iterator[None]:
        """What is made here is one group's. No other group's terms, and none of the common ones, may depend on it."""
        self.group = group
        yield
        self.group = None


def latent_in(draws: xr.Dataset) -> list[str]:
    return [str(name) for name in draws.variables if str(name).endswith(LATENT)]


def latent_aside(draws: xr.Dataset) -> xr.Dataset:
    """As coordinates, the latent variables stay with the draws and are saved with them, but are in no summary."""
    return draws.set_coords(latent_in(draws))
