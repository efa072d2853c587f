"""Groups that plainly differ, and categories, have no average worth deciding for. Each is shown beside it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import exprel

from bayesmaint.checks.goodness_of_fit import homogeneity_p_value
from bayesmaint.core.results.collection import Apart
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.results.notices import NotChecked, Notice
from bayesmaint.core.text.wording import listed, p_value
from bayesmaint.models.fit import Fit
from bayesmaint.models.structure import effect_on
from bayesmaint.records.base import MOST_POOLED
from bayesmaint.records.counts import Counts
from bayesmaint.records.observations import VAGUE

if TYPE_CHECKING:
    from bayesmaint.models.failures.hazard_fit import HazardFit

PLAINLY = 0.01
MOST_SHOWN = 200
CELLS = 1_000_000  # episodes times draws


class Categories(Apart):
    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """A category's ratio stands on its own row alone. The baseline has none."""
        table = super().summary(level)
        for name, member in self.items():
            if isinstance(member, Fit):
                table.loc[name, table.columns.str.startswith(_ratios_off(member))] = np.nan
        return table


def _ratios_off(fit: Any) -> tuple[str, ...]:
    return tuple(f"{effect_on(fit.records).value}[{term}]" for term in fit.whole.design.terms_off(fit.selection["at"]))


def fitted_apart(fit: "HazardFit") -> Apart | None:
    if fit.groups:
        return None
    if settings := _categories(fit):
        columns = listed(fit.whole.design.categories)
        reason = f"The answer depends on {columns}, and no unit is of an average kind. For each:"
        each = {name: fit.at(values) for name, values in settings.items()}
        return Categories("category", each, reason, "the mean of the covariates, which describes no real unit")
    if not (fit.groups_p_value < PLAINLY and _can_show(fit)):
        return None
    alone = replace(fit.model, pool="none").fit(fit.records, draws=fit.size, seed=fit.seed)
    reason = f"The {len(alone.groups):,} groups plainly differ, so one answer does not suit them all. Each by itself:"
    return Apart("group", {name: alone.group(name) for name in alone.groups}, reason, "all groups taken as one")


def group_findings(fit: "HazardFit") -> Iterator[Notice | NotChecked]:
    if (count := _merged(fit)) < 2:
        return
    if reason := _why_untested(fit):
        yield NotChecked("groups_differ", "whether the groups differ", reason)
    elif (chance := fit.groups_p_value) < PLAINLY:
        remedy = "Act on each group's own answer. To" if _can_show(fit) else "For each one's own, give --pool none; to"
        yield Notice(
            "groups_differ",
            f"The groups plainly differ in their failures ({p_value(chance)}), so the answer for all of them as one "
            f"may suit none. {remedy} let them borrow from each other, give --pool partial.",
        )
    yield Notice("groups_pooled", f"The {count:,} groups are treated as one fleet; see --pool.")


def groups_p_value(fit: "HazardFit") -> float:
    """Of the merged groups' failures against those expected of one law: in all, and among the young and the old."""
    if fit.is_plug_in or fit.is_external or fit.part_of or _merged(fit) < 2 or _why_untested(fit):
        return 1.0
    records = fit.model.modelled(fit.records)
    episodes = records.episodes
    failed = (episodes["role"] != "exposure") & (episodes["stop"] <= VAGUE * records.reach)
    episodes = episodes[failed | (episodes["label"] == "")]
    exact, within, watched = (episodes["role"].to_numpy() == role for role in ("exact", "bracketed", "exposure"))
    start, stop = (episodes[[edge]].to_numpy(float) for edge in ("start", "stop"))
    weight = (episodes["weight"] * episodes["copies"]).to_numpy(float)
    draws = np.linspace(0, fit.size - 1, np.clip(CELLS // max(len(episodes), 1), 1, fit.size)).astype(int)
    laws = fit.posterior.laws_of_rows(episodes["row"].to_numpy(), draws)
    aged = exact.any() and not (within.any() or isinstance(records, Counts))
    middle = [float(np.quantile(stop[exact, 0], 0.5, weights=weight[exact], method="inverted_cdf"))] if aged else []
    group, data, expected = pd.factorize(records.rows["group"])[0][episodes["row"]], [], []
    for low, high in zip([0.0, *middle], [*middle, np.inf], strict=True):
        hazard = np.sum([law.accumulated(start.clip(low, high), stop.clip(low, high)) for law in laws], axis=0)
        # A unit that failed within a span lived through only part of the span's hazard.
        endured = np.where(within[:, None], 1 - 1 / exprel(hazard), hazard * watched[:, None]).mean(axis=1)
        expected.append(np.bincount(group, weight * np.nan_to_num(endured)))
        data.append(np.bincount(group, weight * ~watched * (low < stop[:, 0]) * (stop[:, 0] <= high)))
    return homogeneity_p_value(np.array(data), np.array(expected))


def _why_untested(fit: "HazardFit") -> str:
    if fit.model.unit_effects or not fit.model.minimal_repair:
        return "the test needs Poisson counts; compare a fit with --pool partial"
    return f"there are over {MOST_POOLED:,}" if _merged(fit) > MOST_POOLED else ""


def _merged(fit: "HazardFit") -> int:
    """The number of groups that the fit takes as one."""
    rows = fit.records.rows
    return rows["group"].nunique() if fit.model.pool == "full" and "group" in rows else 1


def _can_show(fit: "HazardFit") -> bool:
    return not fit.model.formula and _merged(fit) <= MOST_SHOWN


def _categories(fit: "HazardFit") -> dict[str, dict[str, object]]:
    """The values of the covariates for each category that occurs, with any others at their mean."""
    if not fit.model.formula or "at" in fit.selection or fit.is_plug_in:
        return {}
    design = fit.whole.design
    rows = (fit.records if len(fit.records.rows) else fit.whole.records).rows
    kinds = rows[design.categories].drop_duplicates().sort_values(design.categories) if design.categories else rows[:0]
    return {
        ", ".join(
            f"{name} = {value:.10g}" if isinstance(value, float) else f"{name} = {value}"
            for name, value in category.items()
        ): design.means | category
        for category in kinds[:MOST_SHOWN].to_dict("records")
    }
