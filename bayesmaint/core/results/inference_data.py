"""The container of ArviZ 0.23. Importing this imports ArviZ."""

from typing import Any

from arviz import InferenceData

SUPPLIED = ("log_likelihood", "posterior_predictive", "prior", "prior_predictive")


class Replaceable(InferenceData):
    """What PyMC computes takes the place of the groups that came with a fit, as under ArviZ 1.

    A plain InferenceData would refuse a new log likelihood, and would drop new predictive draws in silence.
    """

    def add_groups(self, group_dict: Any = None, *arguments: Any, **groups: Any) -> Any:
        self._give_way(group_dict or groups)
        return super().add_groups(group_dict, *arguments, **groups)

    def extend(self, other: Any, *arguments: Any, **options: Any) -> Any:
        if other is not self:
            replicated = {"posterior_predictive", "prior_predictive"} & set(other)
            self._give_way(other, *(["observed_data"] if replicated and "observed_data" in other else []))
        return super().extend(other, *arguments, **options)

    def _give_way(self, names: Any, *further: str) -> None:
        for name in (*(name for name in SUPPLIED if name in names), *further):
            if name in self.groups():
                delattr(self, name)
