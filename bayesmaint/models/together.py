"""Fitting many parts' records in one pass, each as it would be fitted alone."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from bayesmaint.checks.maximum_likelihood import best_coordinates, maximum_likelihood
from bayesmaint.core.errors import InputError
from bayesmaint.inference.problem import Problem
from bayesmaint.inference.stack import Stack, can_stack
from bayesmaint.models.fit import Fit
from bayesmaint.models.hazard import HazardModel
from bayesmaint.records.events import EventLog
from bayesmaint.records.lifetimes import Lifetimes


def fit_together(each: Mapping[str, tuple[Any, Any]], draws: int, seed: int) -> dict[str, Fit]:
    """From each part's model and records. Those that are left out must be fitted by themselves."""
    problems, alike, fits = {}, defaultdict(list), {}
    for name, (model, records) in each.items():
        if problem := _stackable(model, records):
            problems[name] = problem
            alike[problem.law, problem.streams[0].seen.size.bit_length()].append(name)  # each is padded to the largest
    for names in alike.values():
        stack = Stack([problems[name] for name in names])
        peaks = best_coordinates(stack.log_profile, len(names))
        for name, samples, peak in zip(names, stack.sample(draws, seed), peaks, strict=True):
            (model, records), problem = each[name], problems[name]
            if samples is not None:
                fits[name] = fit = model.fit_kind_for(records)(model, records, samples, seed, "quadrature")
                vars(fit).update(problem=problem, estimate=maximum_likelihood(problem, peak))  # its cached properties
    return fits


def _stackable(model: Any, records: Any) -> Problem | None:
    is_plain = isinstance(model, HazardModel) and model.is_plain and model.has_quadrature and not model.at_largest_age
    if is_plain and isinstance(records, Lifetimes | EventLog) and isinstance(records, model.takes):
        with suppress(InputError):  # its own fit will raise it again
            return problem if can_stack(problem := model.problem(records)) else None
    return None
