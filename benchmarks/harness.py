"""Run the cells of a study on any executor. Each cell seeds itself by its name, so the executor changes nothing."""

import argparse
import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from typing import Any

import pandas as pd

SEED = 0
Study = Callable[[str, int], pd.DataFrame]  # from a cell's name and a number of samples


def run(study: Study, cells: list[str], samples: int, executor: Executor | None = None) -> Iterator[pd.DataFrame]:
    """Each cell's table, in order."""
    return (executor.map if executor else map)(partial(_labelled, study, samples), cells)


def main(study: Study, cells: Mapping[str, Any], samples: int, description: str | None) -> None:
    """Print the study as CSV, each cell as soon as it is done."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("words", nargs="*", help="run only the cells whose names hold one of these")
    parser.add_argument("--samples", type=int, default=samples, help="simulated data sets in each cell")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, help="local processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler whose workers can import benchmarks")
    options = parser.parse_args()
    chosen = list(dict.fromkeys(name for word in options.words or [""] for name in cells if word in name))
    if not chosen:
        parser.error(f"no such cell. Choose from: {'; '.join(cells)}")

    with ExitStack() as stack:
        executor = None
        if options.scheduler:
            from distributed import Client

            executor = stack.enter_context(Client(options.scheduler)).get_executor()
        elif options.workers:
            executor = stack.enter_context(ProcessPoolExecutor(options.workers, get_context("spawn")))
        for number, table in enumerate(run(study, chosen, options.samples, executor)):
            table.to_csv(sys.stdout, header=number == 0, index=False, float_format="%.4g", lineterminator="\n")
            sys.stdout.flush()


def _labelled(study: Study, samples: int, cell: str) -> pd.DataFrame:
    table = study(cell, samples)
    return table.assign(cell=cell, samples=samples)[["cell", "samples", *table]]
