"""What every fit and decision offers: words, tables, JSON and a plot."""

import copy
import html
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.intervals import LEVEL
from bayesmaint.core.notices import Notice
from bayesmaint.core.wording import for_reading, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Account:
    """A result ready to be shown. Terminals, notebooks and files all draw on this."""

    answer: list[str]  # sentences, the decision first
    tables: dict[str, pd.DataFrame]  # numbers, under names fit for a file
    basis: list[str]  # sentences on the data, the model and the priors


class Result(ABC):
    _further_tables: Mapping[str, pd.DataFrame] = FrozenMapping({})

    @property
    @abstractmethod
    def warnings(self) -> tuple[Notice, ...]:
        """What a reader should know before acting, each with a `code` and a `message`."""

    @abstractmethod
    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The main figures, with credible intervals at `level`."""

    @abstractmethod
    def _account(self, level: float) -> Account: ...

    @abstractmethod
    def _figures(self, level: float) -> dict[str, Any]:
        """The content of `to_dict`, less the warnings. It may hold infinities, NumPy numbers and named tuples."""

    @abstractmethod
    def _headline(self, level: float) -> dict[str, Any]:
        """A few figures, as this result's row in a table of several. Columns are named as `for_reading` expects."""

    @abstractmethod
    def _fits(self) -> dict[str, Any]:
        """The fits behind the result, under names fit for a file."""

    def to_dict(self, level: float = LEVEL) -> dict[str, Any]:
        """What `--json` prints. None stands for infinity ("never") and for what does not exist."""
        further = {name: table.reset_index().to_dict("records") for name, table in self._further_tables.items()}
        return _strict({**self._figures(level), **further, "level": level, "warnings": list(self.warnings)})

    def plot(self, ax: "Axes | None" = None, level: float = LEVEL, *, kind: str | None = None) -> "Axes":
        """Draw the result on `ax`, or on new axes, and return them. `kind` names another plot than the main one."""
        from bayesmaint.report.plots import plot

        return plot(self, ax, level, kind)

    def _gist(self, level: float) -> str:
        """The answer at its shortest, for a list of several."""
        return next(iter(self._account(level).answer), "")

    def _with_tables(self, tables: Mapping[str, pd.DataFrame]) -> Self:
        """This result, with further tables to show and save."""
        extended = copy.copy(self)
        vars(extended)["_further_tables"] = tables
        return extended

    def _shown(self, level: float) -> Account:
        account = self._account(level)
        return Account(account.answer, account.tables | dict(self._further_tables), account.basis)

    def __repr__(self) -> str:
        account = self._shown(LEVEL)
        answer, warnings, basis = (
            "\n".join(printable(str(line)) for line in lines)
            for lines in (account.answer, self.warnings, account.basis)
        )
        tables = [for_reading(table, LEVEL).to_string(index_names=False) for table in account.tables.values()]
        return "\n\n".join(filter(None, [answer, *tables, warnings, basis]))

    def _repr_html_(self) -> str:
        account = self._shown(LEVEL)
        answer, warnings, basis = (
            "".join(f"<p>{html.escape(printable(str(line)))}</p>" for line in lines)
            for lines in (account.answer, self.warnings, account.basis)
        )
        tables = "".join(for_reading(table, LEVEL).to_html(index_names=False) for table in account.tables.values())
        # The classes keep MathJax from typesetting a label that holds dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{answer}{tables}{warnings}<small>{basis}</small></div>'


def _strict(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
