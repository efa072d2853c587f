"""How the questions that read or fit in their own way come by their answers. Each takes its function and its terms."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bayesmaint.core.errors import InputError
from bayesmaint.core.notices import unused
from bayesmaint.core.result import Result
from bayesmaint.reading.fleet import for_decision, read_fleet
from bayesmaint.reading.inspections import read_inspections
from bayesmaint.study import periodic_inspection
from bayesmaint.study.fitting import Keys, Recipe
from bayesmaint.study.options import DATED_LOG

Decide = Callable[..., Result]


def compare(case: Recipe, decide: Decide, terms: Keys) -> Result:
    if case.file is None or case.priors or case.estimates or case.model:
        raise InputError("compare takes its components from a file, and their priors from that table.")
    lives = {name: Recipe(path, plug_in=case.plug_in) for name, path in terms.get("lives", {}).items()}
    fits = {name: (own if own.is_saved else replace(own, sampling=case.sampling)).fit() for name, own in lives.items()}
    settings = terms | case.data | case.sampling | {"lives": fits, "plug_in": case.plug_in}
    idle = [unused("--engine fits the records of --life, and there are none.")] * bool(
        settings.pop("engine", None) and not lives
    )
    return decide(case.file, **settings).extended(notices=idle)


def defer(case: Recipe, decide: Decide, terms: Keys) -> Result:
    records = read_inspections(case.file, **case.data) if case.file and not case.is_saved else None
    case = case if case.is_saved else replace(case, model={"name": "delay-time"} | case.model)
    return decide(case.fit(records), **terms)


def spares(case: Recipe, decide: Decide, terms: Keys) -> Result:
    terms, keys = dict(terms), ["machines", *(option.key for option in DATED_LOG)]
    fleet = {key: terms.pop(key) for key in keys if key in terms}
    if case.file and not case.is_saved:
        records, rest = read_fleet(case.file, fleet, **case.reading)
        is_steady = records.kind == "events" and "preventive" not in terms  # at a constant rate no overhaul could pay
        fit = replace(case, model={"name": "constant" if is_steady else None} | case.model).fit(records)
    else:
        fit, rest = case.fit(), for_decision(fleet, f"{case.file} is a saved fit" if case.file else "there is no file")
    return decide(fit, **rest, **terms)


def inspect(case: Recipe, decide: Decide, terms: Keys) -> Result:
    return periodic_inspection.inspect(case, partial(decide, **terms), terms.get("min_pf_interval"))


def proof_test(case: Recipe, decide: Decide, terms: Keys) -> Result:
    return periodic_inspection.proof_test(case, partial(decide, **terms), terms)
