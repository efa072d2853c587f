"""How many machines, crews and present spares the fleet has, and each of its groups."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.uncertain import as_whole, for_each
from bayesmaint.core.results.notices import Notice
from bayesmaint.decisions.shared.answers.groups import ByGroup, for_groups
from bayesmaint.decisions.shared.other_fits import groups_judged_apart
from bayesmaint.decisions.spares.mathematics import MOST_SPARES
from bayesmaint.decisions.spares.result import Spares
from bayesmaint.decisions.spares.shared_stock import SharedSpares, SparesByGroup
from bayesmaint.models.fit import Fit
from bayesmaint.models.posterior import Posterior
from bayesmaint.records.repairs import MOST_MACHINES
from bayesmaint.records.service import InService, apportioned


@dataclass(frozen=True)
class Sizes:
    """A number is the whole fleet's, and a mapping gives each group's. None is not stated."""

    machines: Any
    crews: int | None
    current_spares: Any

    @classmethod
    def read(cls, machines: Any, crews: int | None, current_spares: Any) -> "Sizes":
        def counts(value: Any, name: str, least: int, most: int) -> Any:
            if isinstance(value, Mapping):
                return {str(key): as_whole(item, f"{name}[{key}]", 0, most) for key, item in value.items()}
            return None if value is None else as_whole(value, name, least, most)

        return cls(
            counts(machines, "machines", 1, MOST_MACHINES),
            None if crews is None else as_whole(crews, "crews", 1, MOST_MACHINES),
            counts(current_spares, "current_spares", 0, MOST_SPARES),
        )

    def divided(self, recorded: Mapping[str, int], noun: str) -> dict[str, "Sizes"]:
        """Among groups that have so many units in service."""
        machines = dict(recorded)
        if isinstance(self.machines, Mapping):
            stated = for_each(self.machines, list(recorded), "machines", noun, complete=False)
            machines |= {name: size for name, size in stated.items() if size is not None}
        elif self.machines is not None and any(recorded.values()):
            machines = apportioned(self.machines, recorded)
        if not any(machines.values()):
            raise InputError(
                f"machines: no {noun} has any in service. Give each one's, as in {next(iter(recorded))}=10."
            )
        crews = apportioned(self.crews or 0, machines)
        spares = apportioned(self.current_spares, machines) if isinstance(self.current_spares, int) else {}
        if isinstance(self.current_spares, Mapping):
            stated = for_each(self.current_spares, list(recorded), "current_spares", noun, complete=False)
            spares = {name: held or 0 for name, held in stated.items()}
        return {
            name: Sizes(size, self.crews and max(crews[name], 1), spares.get(name)) for name, size in machines.items()
        }

    def total(self, each: Mapping[str, "Sizes"]) -> "Sizes":
        spares = None if self.current_spares is None else sum(one.current_spares for one in each.values())
        return Sizes(sum(one.machines for one in each.values()), self.crews, spares)

    @property
    def are_by_group(self) -> bool:
        return isinstance(self.machines, Mapping) or isinstance(self.current_spares, Mapping)


Planner = Callable[[Fit, InService, Sizes], Spares]


def for_fleet(fit: Fit, sizes: Sizes, plan_for: Planner) -> Any:
    """The plan. With groups or categories, one for each at its own size, and one for a stock that they share."""
    units = _in_service(fit.posterior)
    parts = _parts(fit)
    recorded = {name: one.size if fit.posterior.records.counts_units else 0 for name, (_, one) in parts.items()}
    if not parts:
        return _as_one(fit, units, sizes, plan_for)
    if not any(recorded.values()) and isinstance(sizes.machines, int):
        return _without_sizes(fit, sizes, plan_for)
    return _with_parts(fit, parts, recorded, sizes, plan_for)


def _parts(fit: Fit) -> dict[str, tuple[Fit, InService]]:
    if fit.apart and fit.apart.kind == "category":
        return {name: (part, part.posterior.in_category) for name, part in fit.apart.items()}
    return {name: (part, _in_service(part.posterior)) for name, part in groups_judged_apart(fit).items()}


def _in_service(posterior: Posterior) -> InService:
    """Chosen values of the covariates hold for all the units of that category."""
    return posterior.in_service if posterior.chosen_covariates is None else posterior.in_category.alike()


def _as_one(fit: Fit, units: InService, sizes: Sizes, plan_for: Planner) -> Spares:
    records = fit.posterior.records
    if sizes.are_by_group:
        if "group" not in records.rows:
            raise InputError(f"machines: {records.source} has no groups to give numbers for. Give one for all.")
        recorded = dict.fromkeys(map(str, records.rows["group"].unique()), 0)
        each = sizes.divided(recorded | (units.sizes if records.counts_units else {}), "group")
        units, sizes = units.resized({name: one.machines for name, one in each.items()}), sizes.total(each)
    elif sizes.machines is None:
        if units.size < 2 or not records.counts_units:  # one unit may stand for a whole fleet
            raise InputError(f"machines: {records.source} does not say how many are in service. Give it.")
        sizes = replace(sizes, machines=units.size)
    return plan_for(fit, units, sizes)


def _without_sizes(fit: Fit, sizes: Sizes, plan_for: Planner) -> Any:
    if sizes.are_by_group:
        raise InputError("current_spares: they are given by group, so give the machines by group too.")
    message = (
        f"The records do not say how the {sizes.machines:,} machines are divided, so each plan is for all of them "
        "being of one kind, and the plans must not be added up. State each size, as in --machines NAME=10."
    )
    plans = for_groups(fit, lambda part: plan_for(part, InService.stated({}), sizes))
    return plans.extended(notices=[Notice("sizes_unknown", message)])


def _with_parts(
    fit: Any, parts: Mapping[str, tuple[Fit, InService]], recorded: Mapping[str, int], sizes: Sizes, plan_for: Planner
) -> Any:
    noun = fit.apart.kind if fit.apart else "group"
    each, plans, notices = sizes.divided(recorded, noun), {}, []
    present, whole = [name for name in parts if each[name].machines], sizes.total(each)
    for name, (part, units) in parts.items():
        size, is_new = each[name], part.posterior.records.rows.empty
        if is_new and not size.machines:  # the new group does not exist unless it is given a size
            try:
                plans[name] = plan_for(part, units, Sizes(round(whole.machines / len(present)), size.crews, None))
            except InputError:
                message = f"There is no answer for {name}: so little is known of it that no stock would be enough."
                notices.append(Notice("group_left_out", message))
        elif noun == "group" and part.apart and size.machines and not is_new:
            plans[name] = for_fleet(part, size, plan_for)
        else:
            plans[name] = plan_for(part, InService.new(size.machines) if is_new else units, size)
    first = plans[present[0]]
    if first.method == "published":  # whose removals do not add up
        plan = plan_for(fit, InService.stated({}), whole) if fit.apart else ByGroup("group", plans, fit)
    else:
        terms: dict[str, Any] = {one.name: getattr(first, one.name) for one in fields(Spares)} | {
            "fit": fit,
            "make_policy": replace(first.make_policy, machines=whole.machines, crews=whole.crews),  # type: ignore[type-var]
            "present": first.present and (whole.current_spares, first.present[1]),
        }
        held_apart = isinstance(sizes.current_spares, Mapping)
        shared = SharedSpares(**terms, parts={name: plans[name] for name in present}, noun=noun, held_apart=held_apart)
        plan = shared if fit.apart else SparesByGroup("group", plans, fit, shared)
    return (plan.beside(replace(fit.apart, members=plans)) if fit.apart else plan).extended(notices=notices)
