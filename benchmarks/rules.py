"""Rules that any answer must keep, whatever the right answer is. Each yields what is wrong, in words."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.results.result import Account
from bayesmaint.core.text.wording import for_reading

ERRORS = 4.5  # standard errors of a difference: among thousands of comparisons, chance alone passes three
TIE = 1e-3  # two policies can be one and the same, but for rounding
WIDE = 0.99  # the level of the optimum's interval
Figures = Mapping[str, Any]

NO_NUMBER = re.compile(
    r"\b(nan|inf|infinity|None|<NA>)\b"
    r"|\b(further|costs?|saves?|is|at|every|about|extra|reach|over|by|to|from|of) none\b(?! of\b)"
    r"|\b(further|costs?|saves?|at|every|about|extra|reach|by|from) never\b|\b(never|none) (days|per)\b"
)
SETTINGS = re.compile(r"recommended|optimum|setting|interval|\bage|warnings")


def decisions(figures: Figures, path: str = "") -> Iterator[tuple[str, Figures]]:
    """Every single answer in the JSON, under its path of groups or parts."""
    for key in ("groups", "each_group"):
        for name, member in figures.get(key, {}).items():
            yield from decisions(member, f"{path}{name}")
    for row in figures.get("parts", ()):
        if not row["error"] and row["mcse"]:
            yield row["part"], row
    if "decision" in figures:
        yield path, figures["decision"]


def within_the_optimum(figures: Figures) -> Iterator[str]:
    """No limits are set in the sweep, but for the bound of a proof test."""
    for path, one in decisions(figures):
        best, optimum = one.get("recommended"), one.get("optimum")
        if isinstance(best, float) and isinstance(optimum, dict) and not one.get("bound"):
            lower, upper = (math.inf if optimum[end] is None else optimum[end] for end in ("lower", "upper"))
            if not lower * 0.999 <= best <= upper * 1.001:
                yield f"{path}: the advice {best:.4g} lies outside the optimum's {lower:.4g} to {upper:.4g}"
        if "mcse" not in one:
            yield f"{path}: no Monte Carlo error is stated"


def same_advice(first: Figures, second: Figures) -> Iterator[str]:
    """Of two single answers, within the Monte Carlo errors that they state."""
    for key in ("recommended", "spares", "spares_now", "jobs"):
        if key not in first.get("mcse", ()):
            continue
        a, b, errors = first.get(key), second.get(key), [one["mcse"][key] for one in (first, second)]
        if isinstance(errors[0], dict):  # a machine's, by component
            a, b = (one["policies"]["least_cost"]["components"]["part"]["age"] for one in (first, second))
            errors = [error["part"] for error in errors]
        if (a is None) != (b is None):
            if not _may_flip(first, second):
                yield f"{key} is {a} and then {b}"
        elif a is not None and None not in errors and abs(a - b) > ERRORS * math.hypot(*errors) + 1e-3 * abs(a):
            yield f"{key} is {a:.4g} and then {b:.4g}, with errors of {errors[0]:.2g} and {errors[1]:.2g}"
    if "policies" in first and first["cheapest"] != second["cheapest"] and not _may_flip(first, second):
        a, b = (first["policies"][one["cheapest"]]["cost_rate"]["median"] for one in (first, second))
        if not math.isclose(a, b, rel_tol=TIE):
            yield f"the cheapest is {first['cheapest']} and then {second['cheapest']}"


def _may_flip(*answers: Figures) -> bool:
    """Whether one says that it might, or that never is as good as its interval."""
    return any(
        one["mcse"].get("probability_other_choice", 0) > 0.001
        or one["mcse"].get("borderline")
        or (one.get("near_optimal") and one["near_optimal"]["upper"] is None)
        for one in answers
    )


def agree(first: Figures, second: Figures) -> Iterator[str]:
    others = dict(decisions(second))
    for path, one in decisions(first):
        if path in others:
            yield from (f"{path}: {fault}" for fault in same_advice(one, others[path]))


def as_if_alone(grouped: Figures, name: str, alone: Figures) -> Iterator[str]:
    member = grouped.get("groups", {}).get(name)
    if member and "decision" in member:
        yield from same_advice(member["decision"], alone["decision"])
    elif member:
        ours, theirs = (one["forecast"]["failures"]["mean"] for one in (member, alone))
        if abs(ours - theirs) > 0.15 * max(ours, theirs) + 0.15:
            yield f"the forecast is {ours:.3g}, and alone {theirs:.3g}"


def keeps_the_failures(figures: Figures, account: Account, failures: int) -> Iterator[str]:
    rows = figures.get("parts")
    if rows and any(row["error"] for row in rows):
        return
    read = sum(row["failures_recorded"] for row in rows) if rows else figures.get("data", {}).get("failures", failures)
    opening = " ".join(account.answer[:2])
    lost = r"\d+" if rows else failures - read  # the opening quotes one of the parts that lost some
    if read != failures and not re.search(rf"Left out {lost} (of \d+ )?failures?\b", opening):
        yield f"the file has {failures} failures and the answer {read}, and its opening does not say so"


def has_its_numbers(figures: Figures, account: Account) -> Iterator[str]:
    """Only a setting may be never."""
    for sentence in (*account.answer, *account.basis, *(one["message"] for one in figures["warnings"])):
        if found := NO_NUMBER.search(sentence):
            yield f"{found.group()!r} in {sentence!r}"
    for name, table in account.tables.items():
        for heading, cells in for_reading(table, LEVEL).items():
            for row, cell in cells.items():
                quantity = row if cells.index.name == "quantity" else heading
                if re.search(r"\b(nan|inf|none|None)\b", cell) or ("never" in cell and not SETTINGS.search(quantity)):
                    yield f"{cell!r} in the table {name}, row {row}, column {heading}"
