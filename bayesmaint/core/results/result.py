"""What every fit and decision offers: words, tables, JSON and a plot."""

import copy
import html
import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, get_args

import numpy as np
import pandas as pd
import xarray as xr

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.frozen import FrozenMapping
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.numerics.draws import SAMPLE, by_label
from bayesmaint.core.results import hooks
from bayesmaint.core.results.arviz_versions import inference_data
from bayesmaint.core.results.intervals import LEVEL, credible, highest_density
from bayesmaint.core.results.notices import Note, Notice, left_out
from bayesmaint.core.text.paper import as_latex, as_markdown, intervals_for_reading
from bayesmaint.core.text.wording import for_reading, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayesmaint.core.results.collection import Apart

INTERVAL_COLUMNS = ["median", "lower", "upper", "hdi_lower", "hdi_upper"]


@dataclass(frozen=True)
class Account:
    """A result ready to be shown. Terminals, notebooks and files all draw on this."""

    answer: list[str]  # sentences, the decision first
    tables: dict[str, pd.DataFrame]  # numbers, under names fit for a file
    basis: list[str]  # sentences on the data, the model and the priors


@dataclass(frozen=True)
class Words(ABC):
    """Says what a result means, so that the result itself holds only figures."""

    result: Any
    level: float

    @abstractmethod
    def answer(self) -> Iterable[str]:
        """Sentences, the decision first."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]: ...

    @abstractmethod
    def basis(self) -> Iterable[str]:
        """Sentences on the data, the model and the priors."""

    @abstractmethod
    def notices(self) -> Iterable[Notice]: ...

    def gist(self) -> str:
        """The answer at its shortest, for a list of several."""
        return next(iter(self.answer()), "")


class Result(ABC):
    """A fit or a decision. Its other methods serve the terminal and the report, and are not part of the manual."""

    words: ClassVar[Any]  # its kind of `Words`
    further_tables: Mapping[str, pd.DataFrame] = FrozenMapping({})
    _further_notices: tuple[Notice, ...] = ()

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """What a reader should know before acting, each with a `code` and a `message`. Notes on the file come last."""
        overall = list(dict.fromkeys([*self._further_notices, *self.remarks()]))
        theirs = self.apart.warnings_besides(overall) if self.apart else []
        return tuple(sorted([*overall, *theirs], key=lambda notice: isinstance(notice, Note)))

    @property
    def each_group(self) -> Mapping[str, Self]:
        """The answer for each group or category, where one for their average would mislead. It is empty otherwise."""
        return self.apart or FrozenMapping({})

    @cached_property
    def apart(self) -> "Apart | None":
        return None

    @property
    def draws_wanted(self) -> int:
        """The draws that would steady advice whose Monte Carlo error is too large, or else zero."""
        return self.apart.draws_wanted if self.apart else 0

    def remarks(self) -> Iterable[Notice]:
        """The warnings, in any order of kind."""
        return self.words(self, LEVEL).notices()

    @abstractmethod
    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """The main figures, with credible intervals at `level`."""

    def intervals(self, level: float = LEVEL) -> pd.DataFrame:
        """Each quantity's median, its equal-tailed interval, and its highest-density interval."""
        rows = {name: (*credible(x, level), *highest_density(x, level)) for name, x in self.quantities().items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=INTERVAL_COLUMNS).rename_axis("quantity")

    def to_markdown(self, table: str = "summary", level: float = LEVEL) -> str:
        """The summary, the "intervals" or any other table that is printed, rounded for a paper."""
        return as_markdown(self._for_paper(table, level))

    def to_latex(self, table: str = "summary", level: float = LEVEL) -> str:
        """The same as a LaTeX tabular, which needs the package booktabs."""
        return as_latex(self._for_paper(table, level))

    def _for_paper(self, name: str, level: float) -> pd.DataFrame:
        if name == "intervals":
            return intervals_for_reading(self.intervals(level), level)
        tables = self.shown(level).tables
        if name != "summary" and name not in tables:
            raise InputError(f"table: {unknown('table', name, dict.fromkeys(['summary', 'intervals', *tables]))}")
        table = (tables[name] if name in tables else self.summary(level)).copy()
        table.attrs.pop("rows_shown", None)
        return for_reading(table, level)

    @property
    def idata(self) -> Any:
        """The draws as ArviZ takes them: an InferenceData under ArviZ 0.23, a DataTree under ArviZ 1."""
        return inference_data(self.arviz_groups())

    def arviz_groups(self) -> dict[str, xr.Dataset]:
        figures, fit = self.own_draws(), self._paired_fit
        if fit is None:
            return {"posterior": figures}
        groups = fit.sampled_groups()
        return groups | {"posterior": groups["posterior"].assign(figures)}

    def own_draws(self) -> xr.Dataset:
        """Every public property that is declared to give a DataArray or a Dataset, and does so over chain and draw."""
        found: dict[Any, xr.DataArray] = {}
        for name, _ in inspect.getmembers(type(self), _gives_draws):
            if not name.startswith("_") and (value := getattr(self, name)) is not None:
                found |= dict(value) if isinstance(value, xr.Dataset) else {name: value}
        return xr.Dataset({name: draws for name, draws in found.items() if set(SAMPLE) <= set(draws.dims)})

    def quantities(self) -> dict[str, Array]:
        """The flat draws of each scalar."""
        return (self._paired_fit.quantities() if self._paired_fit else {}) | by_label(self.own_draws())

    @property
    def _paired_fit(self) -> Any:
        """The fit from each of whose draws one of this result's follows. Such a result shows its `posterior`."""
        return getattr(self, "fit", None) if hasattr(self, "posterior") else None

    def account(self, level: float) -> Account:
        words = self.words(self, level)
        return Account(list(words.answer()), words.tables(), list(words.basis()))

    def said(self, level: float) -> str:
        """The whole answer in words."""
        return " ".join([*left_out(self.warnings), *self.opening(level), *self.words(self, level).answer()])

    @abstractmethod
    def figures(self, level: float) -> dict[str, Any]:
        """The content of `to_dict`, less the warnings. It may hold infinities, NumPy numbers and named tuples."""

    @abstractmethod
    def headline(self, level: float) -> dict[str, Any]:
        """A few figures, as this result's row in a table of several. Columns are named as `for_reading` expects."""

    def fits(self) -> dict[str, Any]:
        """The fits behind the result, under names fit for a file."""
        return {"posterior": self.fit} if hasattr(self, "fit") else {}

    def kept(self) -> dict[str, Any]:
        """All that is saved beside a report, under such names."""
        return self.fits()

    def to_dict(self, level: float = LEVEL) -> dict[str, Any]:
        """What `--json` prints. None stands for infinity ("never") and for what does not exist."""
        further: dict[str, Any] = {
            name: table.reset_index().to_dict("records") for name, table in self.further_tables.items()
        }
        if self.apart:
            further["each_group"] = {name: member.to_dict(level) for name, member in self.apart.items()}
        return _strict({**self.figures(level), **further, "level": level, "warnings": list(self.warnings)})

    def plot(self, ax: "Axes | None" = None, level: float = LEVEL, *, kind: str | None = None) -> "Axes":
        """Draw the result on `ax`, or on new axes, and return them. `kind` names another plot than the main one."""
        return hooks.plot(self, ax, level, kind)

    def extended(self, tables: Mapping[str, pd.DataFrame] | None = None, notices: Iterable[Notice] = ()) -> Self:
        """This result, with further tables to show and save, and further warnings."""
        if not ((notices := tuple(notices)) or tables):
            return self
        return self._changed(
            further_tables={**self.further_tables, **(tables or {})},
            _further_notices=(*self._further_notices, *notices),
        )

    def beside(self, apart: "Apart") -> Self:
        """This result, with the answers for its groups or categories."""
        return self._changed(apart=apart)

    def _changed(self, **attributes: Any) -> Self:
        other = copy.copy(self)
        vars(other).pop("warnings", None)
        vars(other).update(attributes)
        return other

    def opening(self, level: float) -> list[str]:
        """What comes before the answer, if groups or categories are shown beside it."""
        return self.apart.opening(level) if self.apart else []

    def told(self, level: float) -> Account:
        account = self.account(level)
        each = {"each_group": self.apart.table(level)} if self.apart else {}
        opening = [*left_out(self.warnings), *self.opening(level)]
        return Account([*opening, *account.answer], each | account.tables, account.basis)

    def shown(self, level: float) -> Account:
        account = self.told(level)
        return Account(account.answer, account.tables | dict(self.further_tables), account.basis)

    @property
    def warnings_and_notes(self) -> tuple[list[Notice], list[Notice]]:
        notes: list[Notice] = [notice for notice in self.warnings if isinstance(notice, Note)]
        return list(self.warnings[: len(self.warnings) - len(notes)]), notes

    def __repr__(self) -> str:
        account = self.shown(LEVEL)
        answer, *rest = (
            "\n".join(printable(str(line)) for line in lines)
            for lines in (account.answer, *self.warnings_and_notes, account.basis)
        )
        tables = [for_reading(table, LEVEL).to_string(index_names=False) for table in account.tables.values()]
        return "\n\n".join(filter(None, [answer, *tables, *rest]))

    def _repr_html_(self) -> str:
        account = self.shown(LEVEL)
        answer, warnings, notes, basis = (
            "".join(f"<p>{html.escape(printable(str(line)))}</p>" for line in lines)
            for lines in (account.answer, *self.warnings_and_notes, account.basis)
        )
        tables = "".join(for_reading(table, LEVEL).to_html(index_names=False) for table in account.tables.values())
        body = f"{answer}{tables}{warnings}<small>{notes}{basis}</small>"
        # The classes keep MathJax from typesetting a label that holds dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _gives_draws(member: Any) -> bool:
    getter = member.func if isinstance(member, cached_property) else getattr(member, "fget", None)
    declared = getattr(getter, "__annotations__", {}).get("return")
    return any(kind in (xr.DataArray, xr.Dataset) for kind in (declared, *get_args(declared)))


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
