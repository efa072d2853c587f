"""A user's own law as a model, which then has all that ours have."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, ClassVar

import numpy as np

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.distributions import Distribution, Normal, lognormal_about, uniform
from bayesmaint.core.inputs.uncertain import Domain, Uncertain, as_distribution
from bayesmaint.core.numerics.arrays import Array, Tensor
from bayesmaint.core.numerics.backend import exp, log
from bayesmaint.inference.failures.problem import Parameters
from bayesmaint.inference.structure.baseline import Baseline, Parameter
from bayesmaint.laws.base import Law
from bayesmaint.laws.regression import Effect
from bayesmaint.laws.written_in_numpy import for_either_backend
from bayesmaint.models.base import model_class
from bayesmaint.models.failures.lifetimes import LivesOrEvents
from bayesmaint.records.absent import NoLifetimes
from bayesmaint.records.base import HazardRecords

DOMAINS = {"positive": Domain.POSITIVE, "probability": Domain.PROBABILITY, "real": Domain.REAL}
VAGUE_SD, VAGUE_WIDTHS = 2.0, 10.0  # of a positive parameter's log; and for a real one, in widths of its prior
APPLIED = "applied_"  # begins the name of the ratio at chosen covariates, where no parameter can hold it

OWN_MODELS: dict[str, type["OwnModel"]] = {}  # by name, so that their saved fits can be opened


def model_of(
    law: type[Law], priors: Mapping[str, Uncertain], *, domains: Mapping[str, str] | None = None
) -> type["OwnModel"]:
    """Make a class of models of your own law, to use as you would `Weibull` or `PowerLaw`.

    Parameters
    ----------
    law : type
        A dataclass that subclasses `Law`. Its fields are its parameters.
    priors : mapping
        The prior of each parameter, which a model's keywords may replace. One that is called `scale`, and only
        stretches time, may be left out: it is then lognormal about the oldest age that the records cover.
    domains : mapping, optional
        "probability" or "real", for any parameter that is not "positive".

    Returns
    -------
    type
        Its keywords are the parameters' priors, `pool`, `formula`, `unit_effects` and `location`. It fits lifetimes and
        event logs. `load` opens its saved fits once this function has been called for a law of the same name.

    Examples
    --------
    >>> import bayesmaint as bm
    >>> @dataclass
    ... class Burr(bm.Law):
    ...     shape: float
    ...     tail: float
    ...     scale: float
    ...
    ...     def log_cumulative(self, age):
    ...         return np.log(self.tail * np.log1p((age / self.scale) ** self.shape))
    >>> BurrLives = bm.model_of(Burr, {"shape": bm.between(1, 8), "tail": bm.between(0.3, 10)})
    >>> round(float(BurrLives().fit("data/pump_seals.csv").life(0.1).median()), -3)  # simulated data
    4000.0
    """
    if not (isinstance(law, type) and issubclass(law, Law) and is_dataclass(law)) or inspect.isabstract(law):
        raise InputError("law: give a dataclass that subclasses Law and defines log_cumulative, not an instance of it.")
    names, domains = [field.name for field in fields(law)], dict(domains or {})
    _check_names(names, priors, domains)
    kinds = {name: DOMAINS[domains.get(name, "positive")] for name in names}
    stated = {
        name: as_distribution(prior, f"prior of {name}", kinds[name])
        for name, prior in priors.items()
        if prior is not None
    }
    medians = dict.fromkeys(names, 1.0) | {name: float(prior.quantile(0.5)) for name, prior in stated.items()}
    has_scale = kinds.get("scale") is Domain.POSITIVE and _stretches_time(law, medians)
    for name in (name for name in names if name not in stated and not (has_scale and name == "scale")):
        raise InputError(
            f"priors: give one for {name!r}. Only a `scale` that does nothing but stretch time has a default."
        )
    if not law(**{name: np.array([value]) for name, value in medians.items()}).is_sound:
        raise InputError(
            "law: at the priors' medians, the cumulative hazard must be a number and never fall. Check both."
        )

    parameters = tuple(
        Parameter(name, kinds[name], None, is_scale=True)
        if has_scale and name == "scale"
        else Parameter(name, kinds[name], _vague(stated[name], kinds[name]))
        for name in names
    )
    members = {"name": law.__name__, "baseline": OwnBaseline((), parameters, law), "recipe": (law, stated, domains)}
    members |= {
        "__annotations__": dict.fromkeys(names, Uncertain),
        "__doc__": law.__doc__,
        "__module__": law.__module__,
    }
    model = model_class(type(law.__name__, (OwnModel,), members | {name: stated.get(name) for name in names}))
    OWN_MODELS[law.__name__] = model
    return model


@dataclass(frozen=True)
class OwnBaseline(Baseline):
    kind: type[Law] = Law  # type: ignore[type-abstract]

    def law(self, parameters: Parameters) -> Law:
        law, values = self.kind(**self._values(parameters)), parameters.further
        applied = [effect for effect in Effect if APPLIED + effect in values]
        return applied[0].on(law, log(values[APPLIED + applied[0]])) if applied else law

    def hazard(self, parameters: Parameters) -> Law:
        return for_either_backend(self.kind(**self._values(parameters)))

    def shifted(self, values: Mapping[str, Array], effect: Effect, log_ratio: Array) -> dict[str, Array]:
        if effect is Effect.LIFE and self.scale_names:
            return {"scale": values["scale"] * exp(log_ratio)}
        return {APPLIED + effect: exp(log_ratio)}

    def _values(self, parameters: Parameters) -> dict[str, Tensor]:
        return {parameter.name: parameters.further[parameter.name] for parameter in self.parameters}


@model_class
class OwnModel(LivesOrEvents):
    recipe: ClassVar[tuple[Any, ...]]  # the arguments of `model_of`
    takes = (*LivesOrEvents.takes, NoLifetimes)
    trend_is_a_life = False

    def formula_in_words(self, records: HazardRecords) -> str:
        return self._hazard_in_words(records, f"h(t) of your own law, {self.name}")

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"is_own": True}

    def __reduce__(self) -> tuple[Any, ...]:
        """Its class has no name to be imported by."""
        return _made_again, (*self.recipe, {field.name: getattr(self, field.name) for field in fields(self)})


def _made_again(law: type[Law], priors: Any, domains: Any, keywords: dict[str, Any]) -> OwnModel:
    return model_of(law, priors, domains=domains)(**keywords)


def _check_names(names: list[str], priors: Mapping[str, Any], domains: Mapping[str, str]) -> None:
    for name in names:
        if hasattr(OwnModel, name) or name in (*OwnModel.__dataclass_fields__, "name", "baseline", "domains", "group"):
            raise InputError(f"law: {name!r} is the name of something that every model has. Rename that parameter.")
        if name.endswith(("_spread", "_ratio")) or name in ("chain", "draw", "mode", "type", "term", "point"):
            raise InputError(
                f"law: a name such as {name!r} has another meaning among the draws. Rename that parameter."
            )
    for argument, keys in {"priors": priors, "domains": domains}.items():
        for name in (name for name in keys if name not in names):
            raise InputError(f"{argument}: {unknown('parameter', name, names)}")
    for domain in (domain for domain in domains.values() if domain not in DOMAINS):
        raise InputError(f"domains: {unknown('domain', domain, DOMAINS)}")


def _stretches_time(law: type[Law], values: Mapping[str, float]) -> bool:
    """Whether H(3 t) at three times the scale is H(t)."""
    one, ages = law(**{name: np.array([value]) for name, value in values.items()}), np.array([[0.1], [0.5], [2.0]])
    with np.errstate(all="ignore"):
        longer = replace(one, scale=3 * np.array([values["scale"]])).log_cumulative(3 * values["scale"] * ages)
        return bool(np.allclose(longer, one.log_cumulative(values["scale"] * ages), rtol=1e-7, atol=1e-7))


def _vague(prior: Distribution, domain: Domain) -> Distribution:
    """What stands in for a prior when that is checked, and as the coordinate of the classical estimate."""
    median, width = float(prior.quantile(0.5)), float(prior.at_score(0.5) - prior.at_score(-0.5))
    if domain is Domain.REAL:
        sd = VAGUE_WIDTHS * (width or abs(median) or 1.0)
        return Normal(median, sd, label=f"normal({median:.3g}, {sd:.3g})")
    return uniform(0, 1) if domain is Domain.PROBABILITY else lognormal_about(median, VAGUE_SD)
