"""The tables of docs/evidence.md from the cells of `intervals`. Run as `python -m benchmarks.coverage_tables`."""

from pathlib import Path

import numpy as np
import pandas as pd

TARGET = (0.86, 0.96)
RESULTS = Path(__file__).parent / "results" / "intervals.csv"


def span(shares: pd.Series) -> str:
    return f"{100 * shares.min():.0f}-{100 * shares.max():.0f}"


def misses(table: pd.DataFrame) -> pd.DataFrame:
    """Our cells outside the target, and whether by more than two standard errors."""
    ours = table[(table["method"] == "bayes") & (table["failures"] >= 5)]
    nearest = ours["covered"].clip(TARGET[0], np.where(ours["quantity"] == "forecast", 1.0, TARGET[1]))
    errors = (ours["covered"] - nearest).abs() / np.sqrt(nearest * (1 - nearest) / ours["samples"])
    return ours.assign(beyond_error=errors > 2).loc[errors > 0, ["cell", "quantity", "covered", "beyond_error"]]


def main() -> None:
    table = pd.read_csv(RESULTS)
    parts = table["cell"].str.extract(r"(?P<kind>.+) / shape (?P<shape>\S+) / (?P<failures>\d+)")
    table = table.join(parts.astype({"shape": float, "failures": int}))
    finite = table[(table["quantity"] != "optimum") | (table["shape"] > 1)]
    by_method = {"index": ["quantity", "failures"], "columns": "method"}
    shapes = table[(table["quantity"] == "shape") & (table["method"] == "bayes")]
    few = finite[(finite["method"] == "bayes") & (finite["failures"] == 3)]
    tables = {
        "Coverage, %": finite.pivot_table("covered", aggfunc=span, **by_method),
        "Median width over the truth": finite.pivot_table("width", aggfunc="median", **by_method).round(2),
        "No answer, %": finite.assign(lost=1 - finite["answered"]).pivot_table("lost", aggfunc=span, **by_method),
        "Outside the target": misses(finite),
        "Three failures": few.pivot_table("covered", ["kind", "shape", "prior_warning"], "quantity"),
        "Never is the more probable": shapes[shapes["shape"] < 1].pivot_table("never_likely", "kind", "failures"),
    }
    for title, each in tables.items():
        print(f"{title}\n{each.to_string()}\n")


if __name__ == "__main__":
    main()
