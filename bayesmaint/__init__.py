"""Maintenance decisions from scarce data, with credible intervals.

The names here are the public interface. Each is imported when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesmaint.core.version import __version__ as __version__

if TYPE_CHECKING:
    from bayesmaint.checks.mcf import mean_cumulative as mean_cumulative
    from bayesmaint.checks.trend import trend_tests as trend_tests
    from bayesmaint.core.errors import InputError as InputError
    from bayesmaint.core.uncertain import between as between
    from bayesmaint.decisions.overhaul import overhaul as overhaul
    from bayesmaint.models.catalogue import load as load
    from bayesmaint.models.processes import ConstantRate as ConstantRate
    from bayesmaint.models.processes import LogLinear as LogLinear
    from bayesmaint.models.processes import PowerLaw as PowerLaw
    from bayesmaint.records.event_reader import read_events as read_events
    from bayesmaint.study.run import run_study as run_study

_HOMES = {
    "ConstantRate": "models.processes",
    "InputError": "core.errors",
    "LogLinear": "models.processes",
    "PowerLaw": "models.processes",
    "between": "core.uncertain",
    "load": "models.catalogue",
    "mean_cumulative": "checks.mcf",
    "overhaul": "decisions.overhaul",
    "read_events": "records.event_reader",
    "run_study": "study.run",
    "trend_tests": "checks.trend",
    "DelayTime": "models.delay_time",
    "read_inspections": "records.inspections",
    "defer": "decisions.deferral",
    "loss_matrix": "decisions.indicators",
    "empirical_roc": "checks.roc",
    "FailureAndRepair": "models.repairs",
    "read_repairs": "records.repairs",
    "Calendar": "records.calendar",
    "spares": "decisions.spares",
    "read_lifetimes": "records.lifetime_reader",
    "read_work_orders": "records.work_orders",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesmaint' has no attribute {name!r}")
    return getattr(import_module(f"bayesmaint.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
