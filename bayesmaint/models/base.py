"""What every model does: hold priors, and fit records with one of the engines."""

import inspect
import secrets
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, dataclass_transform

from bayesmaint.checks.estimate import Estimate
from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.inputs import distributions
from bayesmaint.core.inputs.distributions import Distribution, Observed
from bayesmaint.core.inputs.uncertain import Domain, as_distribution, as_whole
from bayesmaint.core.numerics.draws import CHAINS, Coords, Named
from bayesmaint.core.results.public import PublicFace
from bayesmaint.inference import engines
from bayesmaint.inference.engines import ENGINES, Routes
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.samplers.diagnostics import LOWEST_ESS
from bayesmaint.inference.structure.design import columns_in
from bayesmaint.models.fit import Fit
from bayesmaint.records.base import Records

if TYPE_CHECKING:
    from bayesmaint.models.pointwise.base import PointwiseLikelihood

POOLS = ("none", "shape", "partial", "full")
DRAWS = 4000
FEWEST_DRAWS, MOST_DRAWS = 40, 1_000_000
LARGEST_SEED = 2**63 - 1

FitKind = TypeVar("FitKind", bound=Fit)
ModelKind = TypeVar("ModelKind", bound=type)


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field,))
def model_class(cls: ModelKind) -> ModelKind:
    """A frozen dataclass whose signature shows the priors first, then the options, and nothing that is only ours."""
    model: Any = dataclass(frozen=True, kw_only=True, repr=False)(cls)
    shown = [one for one in fields(model) if one.repr]
    order = [*getattr(model, "domains", ()), *(one.name for one in shown)]
    keywords = [inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=one.default) for one in shown]
    keywords.sort(key=lambda keyword: order.index(keyword.name))
    model.__init__.__signature__ = inspect.Signature(
        [inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY), *keywords]
    )
    return model


@model_class
class Model(PublicFace, Generic[FitKind]):
    """A subclass's fields are its priors, which `domains` lists, and its options."""

    name: ClassVar[str]  # on the command line, in studies and in saved fits
    domains: ClassVar[dict[str, Domain]]
    fit_kind: ClassVar[type[Any]]
    takes: ClassVar[tuple[type[Records], ...]]
    needs: ClassVar[str]  # the same in words
    reader: ClassVar[Callable[..., Records]]
    least_effective: ClassVar[int] = LOWEST_ESS  # with fewer points, importance sampling hands over to NUTS

    at_largest_age: bool = field(default=False, repr=False)  # as the defaults were in format 1

    @classmethod
    def public_names(cls) -> list[str]:
        return ["name", "fit", "from_priors", *cls._keywords()]

    def __post_init__(self) -> None:
        for name, domain in self.domains.items():
            object.__setattr__(self, name, _as_prior(getattr(self, name), f"prior of {name}", domain))

    def fit(
        self,
        records: Any,
        *,
        draws: int = DRAWS,
        seed: int | None = 0,
        engine: str = "auto",
        progress: bool | None = None,
    ) -> FitKind:
        """Draw from the posterior given `records`, or a path or DataFrame to read them from.

        `draws` is rounded up to fill four chains. The same `seed` gives the same draws; None picks one and records it.
        The engine "auto" is quadrature or importance sampling where the model allows it, and otherwise NUTS, which
        shows its `progress` by default when standard error is a terminal.
        """
        if engine not in ENGINES:
            raise InputError(unknown("engine", engine, ENGINES))
        model = replace(self, at_largest_age=False) if self.at_largest_age else self
        return model.sample(self._accept(records), *sampling_settings(draws, seed), engine, progress)

    def sample(self, records: Any, draws: int, seed: int, engine: str, progress: bool | None = None) -> FitKind:
        drawn = engines.draw(self.routes(records), engine, draws, seed, self.least_effective, progress)
        return self.fit_kind_for(records)(self, records, drawn.samples, seed, drawn.engine, drawn.statistics)

    def fit_kind_for(self, records: Records) -> Any:
        return self.fit_kind

    def _accept(self, records: Any) -> Records:
        """Read the records if need be, and refuse the wrong kind."""
        if not isinstance(records, Records):
            records = type(self).reader(records, **({"covariates": columns} if (columns := self.covariates) else {}))
        if not isinstance(records, self.takes):
            raise InputError(f"{records.source}: the {self.name} model needs {self.needs}.")
        return records

    @property
    def covariates(self) -> list[str]:
        return columns_in(getattr(self, "formula", None))

    def parameters(self) -> list[str]:
        """Those that every fit of this model has, even an estimate."""
        return list(self.domains)

    def structural_parameters(self, records: Any) -> list[str]:
        """The spreads and ratios that a posterior has besides."""
        return [name for name in self.priors_in_words(records) if name.endswith("_spread")]

    def labels(self, records: Any) -> Coords:
        """Of the further dimensions of a posterior."""
        return {}

    def for_group(self, records: Any, name: str) -> Self:
        """With the priors of one group of these records, for fitting it alone."""
        raise NotImplementedError

    def records_of_group(self, records: Any, name: str) -> Any:
        return records.groups[name]

    @abstractmethod
    def density(self, records: Any) -> Density:
        """The model as one function of variables. The samplers, PyMC and the draws from the priors all read it."""

    @abstractmethod
    def routes(self, records: Any) -> Routes: ...

    def pointwise(self, fit: Any) -> "PointwiseLikelihood | None":
        """The records of a fit of this model, or of a part of one, point by point. None if they have no points."""
        return None

    def constants(self, records: Any) -> Named:
        """Any parameters that the records fix, and that `outcomes` must have as numbers."""
        return {}

    @abstractmethod
    def estimate(self, records: Any) -> Estimate: ...

    @abstractmethod
    def formula_in_words(self, records: Any) -> str:
        """A sentence that defines the parameters."""

    @abstractmethod
    def priors_in_words(self, records: Any) -> dict[str, str]:
        """Every prior in words, the defaults included."""

    def to_dict(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in self._keywords()}
        priors = {name: _encode(values.pop(name)) for name in self.domains}
        return {"name": self.name, "priors": priors, "options": values, "at_largest_age": self.at_largest_age}

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> Self:
        priors: dict[str, Any] = {name: _decode(prior) for name, prior in saved["priors"].items()}
        return cls(**priors, **saved["options"], at_largest_age=saved["at_largest_age"])

    @classmethod
    def _keywords(cls) -> dict[str, Any]:
        """The priors and options that users give, with their defaults."""
        return {each.name: each.default for each in fields(cls) if each.repr}

    def __repr__(self) -> str:
        given = [name for name, default in self._keywords().items() if getattr(self, name) != default]
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"


def sampling_settings(draws: int, seed: int | None) -> tuple[int, int]:
    draws = as_whole(draws, "draws", FEWEST_DRAWS, MOST_DRAWS)
    return draws + -draws % CHAINS, secrets.randbits(32) if seed is None else as_whole(seed, "seed", 0, LARGEST_SEED)


def _as_prior(value: Any, name: str, domain: Domain) -> Distribution | FrozenMapping[Any] | None:
    if value is None:
        return None
    if isinstance(value, Mapping):
        return FrozenMapping({str(key): _as_prior(item, f"{name}[{key}]", domain) for key, item in value.items()})
    prior = as_distribution(value, name, domain)
    return prior.smoothed() if isinstance(prior, Observed) else prior


def _encode(prior: Any) -> Any:
    if isinstance(prior, Mapping):
        return {"each": {label: _encode(item) for label, item in prior.items()}}
    return prior and prior.to_dict()


def _decode(saved: Any) -> Any:
    if saved and "each" in saved:
        return {label: _decode(item) for label, item in saved["each"].items()}
    return saved and distributions.from_dict(saved)
