"""Numbers written with a decimal point or a decimal comma, and with or without separators of thousands."""

import pandas as pd
import pyarrow as pa

MARKS = (".", ",")
CURRENCY = r"(?:[A-Z]{1,2})?\$|€|£"
ORDINARY = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
EITHER_WAY = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"  # 1.234 and 1,234
SPACES = " '\u2019\u00a0\u202f\u2009"


def without_ornament(text: pd.Series) -> pd.Series:
    """Drop a currency sign, and write the accountant's (12) and 12- as -12."""
    text = text.str.replace("\u2212", "-").str.replace(f"[{SPACES}]*(?:{CURRENCY})[{SPACES}]*", "", regex=True)
    return text.str.replace(r"^\((.+)\)$", r"-\1", regex=True).str.replace(r"^([0-9.,]+)-$", r"-\1", regex=True)


def fits(text: pd.Series, mark: str) -> pd.Series:
    """Which cells are numbers if `mark` is the decimal mark."""
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{_separators(mark)}][0-9]{{3}})+)"
    return text.str.fullmatch(f"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


def evidence(text: pd.Series) -> dict[str, int]:
    """For each decimal mark, the number of cells that only it can explain."""
    point, comma = (fits(text, mark) for mark in MARKS)
    return {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}


def standard(text: pd.Series, mark: str) -> pd.Series:
    """As Python writes numbers. Cells that are none become empty."""
    bare = text.where(fits(text, mark), "").str.replace(f"[{_separators(mark)}]", "", regex=True)
    return bare.str.replace(",", ".")


def as_floats(text: pd.Series) -> pd.Series:
    # Unlike pd.to_numeric, this rounds correctly, so a file and a DataFrame give the very same numbers.
    numbers = pa.array(text.mask(text == "", "nan").str.removeprefix("+"), pa.large_string()).cast(pa.float64())
    return pd.Series(numbers.to_numpy(), index=text.index, copy=True)


def _separators(mark: str) -> str:
    return SPACES + ("," if mark == "." else ".")
