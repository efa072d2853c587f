"""A table of text as Markdown or LaTeX. A user's text stays text in both."""

import re

import pandas as pd

from bayesmaint.core.text.wording import level_percent, number, printable, span, without_never

MARKDOWN_MARKS = re.compile(r"[\\`*_|<>&$~]|\](?=[(\[])")
LATEX_MARKS = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "*": "{*}",  # after the end of a row, these two would be read as its options
    "[": "{[}",
    "]": "{]}",
}


def intervals_for_reading(table: pd.DataFrame, level: float) -> pd.DataFrame:
    kinds = {"equal-tailed": ("lower", "upper"), "highest-density": ("hdi_lower", "hdi_upper")}
    cells = {"median": list(map(number, table["median"]))} | {
        f"{level_percent(level)} {kind}": list(map(span, table[lower], table[upper]))
        for kind, (lower, upper) in kinds.items()
    }
    return without_never(pd.DataFrame(cells, table.index.map(printable)))


def as_markdown(cells: pd.DataFrame) -> str:
    heading, *rows = ([MARKDOWN_MARKS.sub(r"\\\g<0>", text) for text in row] for row in _rows(cells))
    lines = [heading, [":--", *["--:"] * cells.shape[1]], *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def as_latex(cells: pd.DataFrame) -> str:
    """A tabular with the rules of the package booktabs."""
    marks = str.maketrans(LATEX_MARKS)
    heading, *rows = (" & ".join(text.translate(marks) for text in row) + r" \\" for row in _rows(cells))
    opening = rf"\begin{{tabular}}{{l{'r' * cells.shape[1]}}}"
    return "\n".join([opening, r"\toprule", heading, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", ""])


def _rows(cells: pd.DataFrame) -> list[list[str]]:
    return [[str(cells.index.name or ""), *cells], *map(list, cells.itertuples())]
