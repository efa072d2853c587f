"""The priors that a user states of one parameter: for all, for a kind of failure, or for a group."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import Distribution, Fixed, positive_normal
from bayesmaint.core.inputs.uncertain import THE_REST, for_each
from bayesmaint.records.base import HazardRecords


@dataclass(frozen=True)
class PriorsByPlace:
    """None stands for the default."""

    usual: Mapping[str, Distribution | None]  # by kind of failure
    of_groups: Mapping[tuple[str, str | None], Distribution] = field(default_factory=dict)  # by kind and group

    @classmethod
    def of(cls, given: Any, name: str, records: HazardRecords, groups: tuple[str, ...], shared: bool) -> Self:
        """A mapping's keys are kinds, any of these `groups`, or both, as in "crack, north"."""
        labels, kind = records.labels, records.mode_name
        if not isinstance(given, Mapping):
            return cls(dict.fromkeys(labels, given))
        pairs = {f"{label}, {group}": (label, group) for label in labels for group in groups}
        kinds = {label.casefold() for label in labels}
        named = [group for group in groups if group.casefold() not in kinds]
        _refuse_idle_groups(given, name, records, {*kinds, *map(str.casefold, named)})
        noun = f"{kind} or group" if groups else kind
        each = for_each(given, [*labels, *named, *pairs, THE_REST], f"prior of {name}", noun, complete=False)
        keys = {key.casefold() for key in given}
        stated = {key for key in each if key.casefold() in keys}
        if shared and stated & {*labels, *pairs}:
            raise InputError(f"prior of {name}: it is shared, so give one prior, not one for each {kind}.")
        of_groups = {(label, group): each[group] for group in named if group in stated for label in labels}
        return cls(
            {label: each[label] for label in labels},
            of_groups | {pairs[key]: each[key] for key in pairs if key in stated},
        )

    def at(self, label: str, group: str | None) -> Distribution | None:
        return self.of_groups.get((label, group)) or self.usual[label]

    def is_own(self, label: str, group: str) -> bool:
        return self.of_groups.get((label, group)) is not None

    def varies(self, default: Distribution | None) -> bool:
        """Whether some kind's usual value is not fixed."""
        return not all(isinstance(prior or default, Fixed) for prior in self.usual.values())

    def of_group(self, group: str | None) -> Any:
        """As a model takes it."""
        each = {label: self.at(label, group) for label in self.usual}
        return next(iter(each.values())) if len(set(each.values())) == 1 else each

    def in_words(self, name: str, default: str) -> dict[str, str]:
        texts = {f"{name}[{label}]": in_words(prior) if prior else default for label, prior in self.usual.items()}
        usual = {name: next(iter(texts.values()))} if len(set(texts.values())) == 1 else texts
        return usual | {
            f"{name}[{f'{label}, ' * (len(texts) > 1)}{group}]": in_words(prior)
            for (label, group), prior in self.of_groups.items()
            if prior
        }


def in_words(prior: Distribution) -> str:
    if isinstance(prior, Fixed):
        return f"fixed at {prior}"
    return f"{prior} with 90% probability" if ".." in prior.label else prior.in_words()


def half_normal_in_words(sd: float) -> str:
    return positive_normal(0, sd).in_words(f"half-normal({sd})")


def _refuse_idle_groups(given: Mapping[str, Any], name: str, records: HazardRecords, known: set[str]) -> None:
    groups = {group.casefold() for group in records.rows["group"].unique()} if "group" in records.rows else set()
    for key in (key for key in given if key.casefold() in groups - known):
        raise InputError(
            f"prior of {name}: the group {key!r} shares its {name} with the others, so it can have no prior of its "
            "own. Give --pool none or --pool partial."
        )
