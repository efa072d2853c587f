"""Covariates as a design matrix, from a formula."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.errors import InputError, unknown
from bayesmaint.core.inputs.uncertain import Domain, as_number
from bayesmaint.core.numerics.arrays import Array

NAME = r"`[^`]+`|[^\W\d]\w*"
FACTOR = re.compile(rf"(log|sqrt|C)\(\s*({NAME})\s*\)|({NAME})")
FORMS = "Join columns by +, : or *. A column may stand in log(), sqrt() or C(), and in backticks if it has spaces."
MOST_TERMS = 200
EFFECT_SD = 1.0  # of the normal prior of a log ratio: for one standard deviation, or from one category to another


def columns_in(formula: str | None) -> list[str]:
    return list(dict.fromkeys(column for _, column in _factors(formula or "").values()))


class Design:
    """Formulaic evaluates a formula as Python, so it is shown only operators and names of our own making."""

    def __init__(self, formula: str, rows: pd.DataFrame, weights: Array | None = None) -> None:
        """`weights` are the rows' shares in the mean and the standard deviation of each term."""
        from formulaic import model_matrix
        from formulaic.errors import FormulaicError

        self._factors, self.rows = _factors(formula), rows
        for column in columns_in(formula):
            if column not in rows:
                raise InputError(f"formula: the records have no {column!r}. Read them with covariates=[{column!r}].")
        aliases = {text: f"x{number}x" for number, text in enumerate(self._factors)}
        safe = FACTOR.sub(lambda found: aliases[found[0]], formula.strip().removeprefix("~"))
        try:
            if not aliases or not re.fullmatch(r"(x\d+x|[\s+:*()])+", safe) or re.search(r"[x)]\s*\(", safe):
                raise SyntaxError
            matrix = model_matrix(safe, self._frame(rows), context={})
        except (FormulaicError, SyntaxError):
            raise InputError(f"formula: cannot read {formula!r}. {FORMS}") from None
        self._spec, values = matrix.model_spec, matrix.to_numpy(float)[:, 1:]
        self.terms = tuple(re.sub(r"x(\d+)x(?:\[(?:T\.)?(\d+)\])?", self._named, term) for term in matrix.columns[1:])
        if not 0 < len(self.terms) <= MOST_TERMS or not np.ptp(values, axis=0).all():
            raise InputError(f"formula: each term must vary in the records, and there may be at most {MOST_TERMS}.")
        weights = self.weights = np.ones(len(rows)) if weights is None else weights
        self.centre = np.average(values, axis=0, weights=weights)
        self.matrix, counted = values - self.centre, values[weights > 0]
        spread = np.average(self.matrix**2, axis=0, weights=weights) ** 0.5
        self.scales = np.where(np.isin(counted, [0, 1]).all(axis=0) | (np.ptp(counted, axis=0) == 0), 1.0, spread)

    @property
    def categories(self) -> list[str]:
        """The columns that name a kind of unit, and so have no mean: words, a column in C(), or one of 0 and 1."""

        def names_kinds(transform: str | None, values: pd.Series) -> bool:
            return transform == "C" or not pd.api.types.is_numeric_dtype(values) or values.isin([0, 1]).all()

        found = [column for transform, column in self._factors.values() if names_kinds(transform, self.rows[column])]
        return list(dict.fromkeys(found))

    @property
    def means(self) -> dict[str, object]:
        """Of the other columns, on the scale on which the formula first takes each."""
        scales = {"log": (np.log, np.exp), "sqrt": (np.sqrt, np.square)}
        means: dict[str, object] = {}
        for transform, column in self._factors.values():
            if column not in self.categories:
                there, back = scales.get(transform or "", (np.asarray, np.asarray))
                means.setdefault(
                    column, float(f"{back(np.average(there(self.rows[column]), weights=self.weights)):.6g}")
                )
        return means

    def at(self, values: Mapping[str, Any]) -> Array:
        """The centred row for one value of each covariate."""
        columns = list(dict.fromkeys(column for _, column in self._factors.values()))
        given = {str(name).casefold(): value for name, value in values.items()}
        for name in given.keys() - set(columns):
            raise InputError(f"at: {unknown('covariate', name, columns)}")
        row = {}
        for column in columns:
            if column not in given:
                raise InputError(f"at: give a value for {column!r} too.")
            numeric = pd.api.types.is_numeric_dtype(self.rows[column])
            row[column] = as_number(given[column], f"at: {column}", Domain.REAL) if numeric else str(given[column])
        return self._spec.get_model_matrix(self._frame(pd.DataFrame([row]))).to_numpy(float)[0, 1:] - self.centre

    def terms_off(self, values: Mapping[str, Any]) -> list[str]:
        """The terms that are zero at these values, as are those of every other category."""
        return [term for term, is_off in zip(self.terms, self.at(values) == -self.centre, strict=True) if is_off]

    def _named(self, alias: re.Match[str]) -> str:
        """A factor as the formula spells it, with the level that Formulaic knows by its number."""
        text, (_, column) = list(self._factors.items())[int(alias[1])]
        return f"{text}={self._levels(column)[int(alias[2])]}" if alias[2] else text

    def _levels(self, column: str) -> list[Any]:
        return sorted(self.rows[column].unique())

    def _frame(self, rows: pd.DataFrame) -> pd.DataFrame:
        frame = {}
        for number, (text, (transform, column)) in enumerate(self._factors.items()):
            values = rows[column]
            if transform in ("log", "sqrt"):
                if not (pd.api.types.is_numeric_dtype(values) and (values > 0).all()):
                    raise InputError(f"formula: {text} needs every {column!r} to be a number above zero.")
                values = getattr(np, transform)(values)
            elif transform == "C" or not pd.api.types.is_numeric_dtype(values):
                levels = self._levels(column)
                for level in set(values) - set(levels):
                    raise InputError(f"at: {unknown(column, level, map(str, levels))}")
                values = pd.Series(
                    pd.Categorical(pd.Index(levels).get_indexer(values), range(len(levels))), values.index
                )
            frame[f"x{number}x"] = values
        return pd.DataFrame(frame)


def _factors(formula: str) -> dict[str, tuple[str | None, str]]:
    return {found[0]: (found[1], (found[2] or found[3]).strip("`").casefold()) for found in FACTOR.finditer(formula)}
