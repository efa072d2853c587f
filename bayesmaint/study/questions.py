"""The list of questions. Each is a command and a section of a study. Listing them imports none of them."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from bayesmaint.core.options import Option, options_of


class Question(NamedTuple):
    home: str  # its folder in `decisions`, and its function there
    summary: str
    file: str  # what its FILE holds
    example: str  # with none of its own options but those that it needs

    @property
    def function(self) -> Callable[..., Any]:
        folder, name = self.home.split(":")
        return getattr(import_module(f"bayesmaint.decisions.{folder}.question"), name)

    @property
    def options(self) -> list[Option]:
        return options_of(self.function)


QUESTIONS = {
    "overhaul": Question(
        "overhaul:overhaul",
        "Say whether periodic overhaul pays, at what interval, and how sure that is.",
        "An event log, work orders or a saved fit.",
        "log.csv --time-unit months --preventive 1300 --repair 900..1500",
    ),
    "replace": Question(
        "replacement:replacement",
        "Say whether to replace a part before it fails, and when.",
        "Lifetimes or a saved fit. Leave it out to use priors alone.",
        "lives.csv --time-unit hours --preventive 400 --corrective 2500..4000",
    ),
    "schedule": Question(
        "schedule:schedule",
        "Say which units to renew now, and which at the coming shutdowns.",
        "Lifetimes, an event log or a saved fit. Without it, state the priors and each --age.",
        "lives.csv --preventive 900 --corrective 3000 --shutdown 700=400 --shutdown 2200=400",
    ),
    "compare": Question(
        "comparison:compare",
        "Compare maintenance policies for a machine of components in series.",
        "A table of components.",
        "components.csv",
    ),
    "spares": Question(
        "spares:spares",
        "Say how many standby machines to hold, and how often to overhaul.",
        "A dated log of repairs, other records or a saved fit.",
        "counts.csv --machines 15 --repair-time 2..4 --holding 60 --shortage 3000",
    ),
    "defer": Question(
        "deferral:defer",
        "Say when a job is best done, and what postponing or advancing it risks.",
        "Inspections, counts of defects or a saved fit. Without it, state the priors.",
        "inspections.csv --losses 1,-4,1,11",
    ),
    "inspect": Question(
        "inspection:inspection",
        "Say how often to look for a defect that shows before it fails.",
        "Inspection histories, lifetimes or a saved fit. Without it, state the two mean times.",
        "histories.csv --inspection 60 --preventive 900 --corrective 12000",
    ),
    "proof-test": Question(
        "proof_test:proof_test",
        "Say how often to test a device whose failure is hidden.",
        "What tests found, lifetimes or a saved fit. Without it, state the failure rate.",
        "tests.csv --renews no --max-unavailability 0.01",
    ),
    "forecast": Question(
        "forecast:forecast",
        "Forecast failures and costs, and rank the units by risk.",
        "Records or a saved fit. Leave it out to use priors alone.",
        "log.csv --horizon 12",
    ),
}
