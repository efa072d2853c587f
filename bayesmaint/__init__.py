"""Maintenance decisions from scarce data, with credible intervals.

The names here are the public interface. Each is imported when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesmaint.core.version import __version__ as __version__

if TYPE_CHECKING:
    from bayesmaint.checks.mcf import mean_cumulative as mean_cumulative
    from bayesmaint.checks.pareto import pareto as pareto
    from bayesmaint.checks.ranks import mann_test as mann_test
    from bayesmaint.checks.ranks import rank_regression as rank_regression
    from bayesmaint.checks.roc import empirical_roc as empirical_roc
    from bayesmaint.checks.survival import kaplan_meier as kaplan_meier
    from bayesmaint.checks.survival import turnbull as turnbull
    from bayesmaint.checks.trend import trend_tests as trend_tests
    from bayesmaint.core.errors import InputError as InputError
    from bayesmaint.core.uncertain import between as between
    from bayesmaint.decisions.comparison.question import compare as compare
    from bayesmaint.decisions.deferral.indicators import loss_matrix as loss_matrix
    from bayesmaint.decisions.deferral.question import defer as defer
    from bayesmaint.decisions.forecast.question import forecast as forecast
    from bayesmaint.decisions.model_comparison import compare_models as compare_models
    from bayesmaint.decisions.overhaul.question import overhaul as overhaul
    from bayesmaint.decisions.replacement.question import replacement as replacement
    from bayesmaint.decisions.spares.question import spares as spares
    from bayesmaint.models.catalogue import load as load
    from bayesmaint.models.delay_time import DelayTime as DelayTime
    from bayesmaint.models.lifetimes import Exponential as Exponential
    from bayesmaint.models.lifetimes import LogNormal as LogNormal
    from bayesmaint.models.lifetimes import Normal as Normal
    from bayesmaint.models.lifetimes import Weibull as Weibull
    from bayesmaint.models.processes import ConstantRate as ConstantRate
    from bayesmaint.models.processes import LogLinear as LogLinear
    from bayesmaint.models.processes import PowerLaw as PowerLaw
    from bayesmaint.models.repairs import FailureAndRepair as FailureAndRepair
    from bayesmaint.reading.counts import read_counts as read_counts
    from bayesmaint.reading.events import read_events as read_events
    from bayesmaint.reading.inspections import read_inspections as read_inspections
    from bayesmaint.reading.lifetimes import read_lifetimes as read_lifetimes
    from bayesmaint.reading.repairs import read_repairs as read_repairs
    from bayesmaint.reading.work_orders import read_work_orders as read_work_orders
    from bayesmaint.records.calendar import Calendar as Calendar
    from bayesmaint.records.published import published as published
    from bayesmaint.report.folder import write_report as write_report
    from bayesmaint.study.parts import for_each_part as for_each_part
    from bayesmaint.study.run import run_study as run_study

_HOMES = {
    "Calendar": "records.calendar",
    "ConstantRate": "models.processes",
    "DelayTime": "models.delay_time",
    "Exponential": "models.lifetimes",
    "FailureAndRepair": "models.repairs",
    "InputError": "core.errors",
    "LogLinear": "models.processes",
    "LogNormal": "models.lifetimes",
    "Normal": "models.lifetimes",
    "PowerLaw": "models.processes",
    "Weibull": "models.lifetimes",
    "between": "core.uncertain",
    "compare": "decisions.comparison.question",
    "compare_models": "decisions.model_comparison",
    "defer": "decisions.deferral.question",
    "empirical_roc": "checks.roc",
    "for_each_part": "study.parts",
    "forecast": "decisions.forecast.question",
    "kaplan_meier": "checks.survival",
    "load": "models.catalogue",
    "loss_matrix": "decisions.deferral.indicators",
    "mann_test": "checks.ranks",
    "mean_cumulative": "checks.mcf",
    "overhaul": "decisions.overhaul.question",
    "pareto": "checks.pareto",
    "published": "records.published",
    "rank_regression": "checks.ranks",
    "read_counts": "reading.counts",
    "read_events": "reading.events",
    "read_inspections": "reading.inspections",
    "read_lifetimes": "reading.lifetimes",
    "read_repairs": "reading.repairs",
    "read_work_orders": "reading.work_orders",
    "replacement": "decisions.replacement.question",
    "run_study": "study.run",
    "spares": "decisions.spares.question",
    "trend_tests": "checks.trend",
    "turnbull": "checks.survival",
    "write_report": "report.folder",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesmaint' has no attribute {name!r}")
    return getattr(import_module(f"bayesmaint.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
