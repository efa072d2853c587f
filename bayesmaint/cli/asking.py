"""From a command's flags to a case of a study, and from its answer to the terminal and the report."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from bayesmaint.cli.flags import OWN, pairs, repeats
from bayesmaint.core.errors import InputError
from bayesmaint.core.inputs.distributions import Fixed
from bayesmaint.core.inputs.uncertain import THE_REST, Domain, as_distribution
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.results.notices import Notice, unused
from bayesmaint.core.system.progress import show_waits
from bayesmaint.core.text.wording import printable
from bayesmaint.report.folder import as_json, write_folder
from bayesmaint.report.terminal import show
from bayesmaint.study.case import Case
from bayesmaint.study.fitting import Keys
from bayesmaint.study.questions import QUESTIONS

PUBLISHED_KEYS = ("shape", "scale", "units", "failures")


def ask(name: str, file: Any, given: Mapping[str, Keys]) -> None:
    show_waits()
    given = defaultdict(dict, given)
    output, plug_in = given["Output"], given["Sampling"].pop("plug_in", False)
    if name == "run":
        from bayesmaint.study.run import answered
        from bayesmaint.study.schema import read_study

        study = read_study(file)
        level, title, notes, inputs = output.get("level", study.level), study.title, study.notes, study.inputs
        result = answered(study, plug_in, given["Sampling"], level)
    else:
        case = _case(name, file, given, plug_in)
        level, title, notes, inputs = case.level, "", [], case.inputs
        result = case.answer().extended(notices=_idle_priors(case))
    result, is_json = result.extended(notices=map(unused, repeats.get())), "json" in output
    report = "out" in output and write_folder(result, output["out"], level, title, notes, inputs)
    if is_json:
        click.echo(as_json(result, level, title, notes))
    else:
        show(result, level, list(filter(None, [title, *notes])))
    if report:
        click.echo(printable(f"Wrote the report to {report}"), err=is_json)


def _case(name: str, file: Path | None, given: Mapping[str, Keys], plug_in: bool) -> Case:
    model, terms = given["Model"], given[OWN] | given["Dated log"]
    stated = [f"{key}={prior}" for key, prior in model.pop("prior", {}).items()]
    question_priors = QUESTIONS[name].priors if name in QUESTIONS else ()
    stated += [f"{option.key}={terms.pop(option.key)}" for option in question_priors if option.key in terms]
    if name == "defer":
        terms["losses"] = _losses(terms.pop("losses", None), terms.pop("indicator", None), terms.pop("input", []))
    if "lives" in terms:
        terms["lives"] = {component: Path(path) for component, path in terms["lives"].items()}
    return Case(
        file,
        given["Data"],
        _estimate(model.pop("published")) if "published" in model else {},
        model,
        _priors(stated),
        sampling=given["Sampling"],
        checks=given["Checks"],
        parts=given["Many parts"],
        question="" if name == "fit" else name,
        terms=terms,
        plug_in=plug_in,
        level=given["Output"].get("level", LEVEL),
    )


def _priors(texts: list[str]) -> Keys:
    priors: Keys = {}
    for key, value in pairs(texts, "--prior", "shape=1..4").items():
        name, _, label = key.removesuffix("]").partition("[")
        priors.setdefault(name, {})[label or THE_REST] = value
    return {name: each[THE_REST] if each.keys() == {THE_REST} else each for name, each in priors.items()}


def _estimate(text: str) -> Keys:
    figures: Keys = pairs(text.split(","), "--published", "shape=1.25")
    if sorted(figures) != sorted(PUBLISHED_KEYS):
        raise InputError("--published: give it in place of a FILE, as shape=1.25,scale=6918,units=26,failures=7.")
    return figures | {key: int(figures[key]) for key in PUBLISHED_KEYS[2:] if figures[key].strip().isdecimal()}


def _losses(entries: str | None, indicator: str | None, inputs: list[str]) -> Keys:
    from bayesmaint.decisions.deferral.indicators import named_entries

    named = {} if entries is None else named_entries(re.split(r",(?![^(]*\))", entries))
    texts = [*(f"{key}={entry}" for key, entry in named.items()), *inputs]
    return {"indicator": indicator} | pairs(texts, "--input", "failure_cost=20")


def _idle_priors(case: Case) -> Iterator[Notice]:
    if case.plug_in and (case.file or case.published):
        each = [
            one for prior in case.priors.values() for one in (prior.values() if isinstance(prior, dict) else [prior])
        ]
        if "prior_fit" in case.model or not all(isinstance(as_distribution(x, "", Domain.REAL), Fixed) for x in each):
            yield unused("--plug-in decides at the records' own estimate, so only a prior that is one number counts.")
