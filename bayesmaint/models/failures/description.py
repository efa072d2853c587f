"""The priors and the structure of a model of failures, in words."""

from typing import TYPE_CHECKING, Any

from bayesmaint.core.inputs.distributions import Normal
from bayesmaint.core.text.wording import listed
from bayesmaint.inference.failures.frailty import UNIT_SPREAD
from bayesmaint.inference.pooling.hazards import LEVEL_SPREAD, SHAPE_SPREAD
from bayesmaint.inference.pooling.scalars import SPREAD
from bayesmaint.inference.structure.design import EFFECT_SD
from bayesmaint.models.priors.by_place import half_normal_in_words, in_words
from bayesmaint.models.structure import effect_on
from bayesmaint.records.base import HazardRecords

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard import HazardModel


def priors_in_words(model: "HazardModel[Any]", records: HazardRecords) -> dict[str, str]:
    described: dict[str, str] = {}
    spreads: dict[str, float] = {}
    for family in model.baseline.trends:
        shapes, scales, _ = model.trend_priors(records, family)
        if family.shape_name:
            default = model.default_shape(family, model.common_age(records))
            described |= shapes.in_words(family.shape_name, in_words(default))
        described |= scales.in_words(model.prior_names(family)[-1], model.default_scale_in_words(family))
        if shapes.varies(None):
            spreads[f"{family.shape_name}_spread"] = SHAPE_SPREAD
        spreads[f"{family.prefix}level_spread"] = LEVEL_SPREAD
    for parameter in model.baseline.parameters:
        stated, default = model.stated_priors(parameter.name, records), model.default_of(parameter, records)
        described |= stated.in_words(parameter.name, in_words(default))
        if stated.varies(default) and not parameter.is_of_prior:
            spreads[f"{parameter.name}_spread"] = SPREAD
    if model.pool == "partial":
        described |= {name: half_normal_in_words(sd) for name, sd in spreads.items()}
    if model.formula:
        words = f"normal(0, {EFFECT_SD}) for each standard deviation or category"
        described["log ratios"] = Normal(0.0, EFFECT_SD, label=words).in_words()
    return described | ({"unit_spread": half_normal_in_words(UNIT_SPREAD)} if model.unit_effects else {})


def structure_in_words(model: "HazardModel[Any]", records: HazardRecords) -> str:
    scales = model.baseline.scale_names
    shared = [name for name in model.baseline.domains if name not in scales]
    pooling = {
        "none": " Each group is fitted alone.",
        "shape": f" The groups share the {listed(shared)}, and each has its own {listed(scales)}.",
        "partial": " The groups are drawn from one population, so each borrows from the others.",
    }
    words = pooling.get("none" if model.pool == "shape" and not shared else model.pool, "")
    if model.formula:
        effect = effect_on(records).name.lower()
        words += f" The {effect} is multiplied by a ratio for each unit of each term of {model.formula}."
    if model.unit_effects:
        words += " Each unit has its own gamma multiple of the intensity, with mean 1 and standard deviation "
        words += "unit_spread."
    return words
