"""The list of questions. Each is a command and a section of a study. Listing them imports none of them."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from bayesmaint.core.inputs.options import NAME, Kind, Option, options_of
from bayesmaint.study.options import DATED_LOG

if TYPE_CHECKING:
    from bayesmaint.study.procedure import Procedure

PRIOR = Kind("PRIOR")


class Question(NamedTuple):
    home: str  # its folder in `decisions`, and its function there
    summary: str
    file: str  # what its FILE holds
    example: str  # with none of its own options but those that it needs
    needs_file: bool = False
    procedure_home: str = "procedure:Procedure"  # the file in `study` and the class that say how it reads and fits
    has_fit: bool = True
    priors: tuple[Option, ...] = ()  # flags that stand for --prior NAME=...
    dated_log: tuple[Option, ...] = ()  # for reading, in its own section
    instead: tuple[Option, ...] = ()  # flags that may stand in for the options that it requires

    @property
    def function(self) -> Callable[..., Any]:
        folder, name = self.home.split(":")
        return getattr(import_module(f"bayesmaint.decisions.{folder}.question"), name)

    @property
    def procedure(self) -> "type[Procedure]":
        file, name = self.procedure_home.split(":")
        return getattr(import_module(f"bayesmaint.study.{file}"), name)

    def is_asked_by(self, function: object) -> bool:
        """Without importing the other questions."""
        folder = self.home.partition(":")[0]
        return getattr(function, "__module__", "") == f"bayesmaint.decisions.{folder}.question"

    @property
    def options(self) -> list[Option]:
        return options_of(self.function)


QUESTIONS = {
    "overhaul": Question(
        "overhaul:overhaul",
        "Say whether periodic overhaul pays, at what interval, and how sure that is.",
        "An event log, work orders or a saved fit.",
        "log.csv --time-unit months --preventive 1300 --repair 900..1500",
        needs_file=True,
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
        needs_file=True,
        procedure_home="procedures:PolicyComparison",
        has_fit=False,
    ),
    "spares": Question(
        "spares:spares",
        "Say how many standby machines to hold, and how often to overhaul.",
        "A dated log of repairs, other records or a saved fit.",
        "counts.csv --machines 15 --repair-time 2..4 --holding 60 --shortage 3000",
        needs_file=True,
        procedure_home="procedures:Spares",
        dated_log=tuple(DATED_LOG),
    ),
    "defer": Question(
        "deferral:defer",
        "Say when a job is best done, and what postponing or advancing it risks.",
        "Inspections, counts of defects or a saved fit. Without it, state the priors.",
        "inspections.csv --losses 1,-4,1,11",
        procedure_home="procedures:Deferral",
        priors=(
            Option("coefficient", PRIOR, "Mean time to a defect over that to a failure."),
            Option("margin", PRIOR, "Mean time from a defect to its failure."),
        ),
        instead=(
            Option("indicator", NAME, "Build the losses from one, such as CVE or FEC."),
            Option("input", Kind("NAME=VALUE", repeats="list"), "An indicator's input, as in failure_cost=15..25."),
        ),
    ),
    "inspect": Question(
        "inspection:inspection",
        "Say how often to look for a defect that shows before it fails.",
        "Inspection histories, lifetimes or a saved fit. Without it, state the two mean times.",
        "histories.csv --inspection 60 --preventive 900 --corrective 12000",
        procedure_home="periodic_inspection:Inspection",
        priors=(
            Option("pf_interval", PRIOR, "The mean time from a defect to its failure, not a minimum, as in 30..90."),
            Option("time_to_defect", PRIOR, "The mean time from new to a defect."),
            Option("detection", PRIOR, "The chance that one inspection finds a defect, as in 0.7..0.95."),
        ),
    ),
    "proof-test": Question(
        "proof_test:proof_test",
        "Say how often to test a device whose failure is hidden.",
        "What tests found, lifetimes or a saved fit. Without it, state the failure rate.",
        "tests.csv --renews no --max-unavailability 0.01",
        procedure_home="periodic_inspection:ProofTest",
        priors=(Option("failure_rate", PRIOR, "Of one unit, found by tests or not, as in 0.01..0.05 a year."),),
    ),
    "forecast": Question(
        "forecast:forecast",
        "Forecast failures and costs, and rank the units by risk.",
        "Records or a saved fit. Leave it out to use priors alone.",
        "log.csv --horizon 12",
    ),
}
