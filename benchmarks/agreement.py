"""A seeded sweep for answers that contradict themselves. Run as `python -m benchmarks.agreement FILE ...`.

Each table of lifetimes or event log is put to every model, with random policies, costs, limits and present settings.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bayesmaint as bm
from bayesmaint.core.numerics.arrays import named_generator
from bayesmaint.models.catalogue import MODELS_FOR
from bayesmaint.reading.any_kind import read_records
from benchmarks.harness import SEED

QUESTIONS, DRAWS = 30, 1000
FAULTY_WORDS = (
    r"\btrue (optimum|best)",
    r"from (\S+) to \1\b(?![.,]\d)",
    r"\((\S+) to \1\)",
    r"\b(nan|inf|(?<!prevent )none)\b",
)


def questions(path: Path, each: int, draws: int) -> Iterator[tuple[str, dict[str, Any], Any]]:
    records, rng = read_records(path), named_generator(SEED, path.name)
    for kind in MODELS_FOR[type(records)]:
        fit = kind().fit(records, draws=draws)
        for _ in range(each):
            ratio, present, step, limit = 10 ** rng.uniform([-2.5, -1.3, -2, -1], [0.7, 0.7, -0.3, 0.5])
            terms: dict[str, Any] = {
                "preventive": bm.between(700 * ratio, 1400 * ratio) if rng.random() < 0.3 else 1000 * ratio,
                "current": [None, "never", present * records.oldest][rng.integers(3)],
                "step": step * records.oldest if rng.random() < 0.2 else None,
            }
            if records.kind == "events":
                yield kind.name, terms, bm.overhaul(fit, repair=1000, **terms)
                continue
            terms["policy"] = str(rng.choice(["age", "block", "minimal-repair"]))
            terms["limit"] = limit * records.oldest if rng.random() < 0.2 else None
            yield kind.name, terms, bm.replacement(fit, corrective=1000, **terms)


def contradictions(plan: Any, terms: dict[str, Any]) -> Iterator[str]:
    """Judged from the JSON and the words alone, as a reader would."""
    decision = plan.to_dict()["decision"]
    words, advice, saving = (
        decision["answer"].rpartition("taken as one:")[2],
        decision["recommended"],
        decision["saving"],
    )
    comparisons, bound = re.findall(r"Against .*?\.(?= [A-Z]|$)", words), terms["step"] or terms.get("limit")
    if (advice is None) != bool(re.search("Run to failure|Never overhaul|so run on", words)):
        yield "the headline is not the recommendation"
    if terms.get("limit") and (advice is None or advice > terms["limit"] * (1 + 1e-9)):
        yield "the limit is passed"
    if len(comparisons) > 1:
        yield "there are two baselines"
    if "costs an extra" in words and not (bound and "the limits rule out" in words):
        yield "the advice is said to cost more than its alternative"
    for comparison in comparisons:
        chance = re.search(r"a gain is (?:over |under )?(\d+)%", comparison)
        doubted = chance and (int(chance[1]) < 50 if "it saves" in comparison else int(chance[1]) > 50)
        if doubted and "on average, though" not in comparison:
            yield "the saving and the probability of a gain disagree, with no explanation"
    if saving and saving["mean"] is not None and saving["mean"] < -1e-4 * decision["cost_rate"]["upper"] and not bound:
        yield "the mean saving is negative"
    if saving and not saving["supported"] and not decision["too_early"] and saving["probability"] < 0.5 and not bound:
        yield "the advice has neither a saving nor a likely gain"
    yield from (f"the words match {pattern}" for pattern in FAULTY_WORDS if re.search(pattern, words))


def sweep(path: Path, each: int = QUESTIONS, draws: int = DRAWS) -> tuple[int, list[str]]:
    """The number of answers, and what is wrong with them."""
    count, faults = 0, []
    for model, terms, plan in questions(path, each, draws):
        for answer in (plan, *plan.each_group.values()):
            count += 1
            faults += [f"{path.name}, {model}, {terms}: {fault}" for fault in contradictions(answer, terms)]
    return count, faults


if __name__ == "__main__":
    for name in sys.argv[1:]:
        answers, found = sweep(Path(name))
        print(f"{Path(name).name}: {answers} answers, {len(found)} contradictions", *found, sep="\n", flush=True)
