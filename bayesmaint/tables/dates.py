"""Dates as ISO, day-first, month-first, named months or a spreadsheet's serial numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from bayesmaint.tables.words import plain

MONTHS = (
    "january janeiro enero, february fevereiro febrero, march marco marzo, april abril, may maio mayo, "
    "june junho junio, july julho julio, august agosto, september setembro septiembre, october outubro octubre, "
    "november novembro noviembre, december dezembro diciembre"
)
MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(MONTHS.split(","), 1)
    for name in names.split()
    for length in (3, 4, None)
}
SERIAL = r"[1-7][0-9]{4}(?:[.,][0-9]+)?"  # from 1927 to 2119
SERIAL_ORIGIN, MAC_ORIGIN = pd.Timestamp("1899-12-30"), pd.Timestamp("1904-01-01")
EARLIEST, LATEST = pd.Timestamp("1900-01-02"), pd.Timestamp("2199-12-31")  # beyond lie placeholders, such as 9999-12-31
CENTURY_PIVOT = 69
ZONE = r"(:[0-9]{2}(?:\.[0-9]+)?) ?(Z|UTC|[+-][0-9]{2}(?::?[0-9]{2})?)$"
ISO = r"[0-9]{4}-?[0-9]{2}-?[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?)?"
# What systems write where there is no date yet.
PLACEHOLDER = r"(?:.*\b(?:9999|[234]999|2099|4712|0000|1900|1899|0001)\b.*|99991231|0+|2958465)"
SPELT = re.compile(
    r"(?P<a>\w+?)(?:st|nd|rd|th)?(?: de |[-/. ]+)(?P<b>\w+?)(?:st|nd|rd|th)?(?: de |[-/., ]+)(?P<c>[0-9]{1,4})"
    r"(?:[t, ]+(?P<hour>[0-9]{1,2})[:h](?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:\.[0-9]+)?)? ?(?P<half>[ap]m)?)?"
)


@dataclass(frozen=True)
class Dates:
    day_first: pd.Series  # NaT where a cell is no date in this order
    month_first: pd.Series
    assumptions: list[str]

    @property
    def order(self) -> str | None:
        """The order that explains more cells, if one does."""
        lead = self.day_first.count() - self.month_first.count()
        return None if lead == 0 else "day-first" if lead > 0 else "month-first"

    def read(self, order: str | None) -> tuple[pd.Series, pd.Series]:
        """The dates, in the order given or else the one found, and which remain in doubt."""
        order = order or self.order
        differ = (self.day_first != self.month_first) & (self.day_first.notna() | self.month_first.notna())
        return self.month_first if order == "month-first" else self.day_first, differ & (order is None)


def parse_dates(cells: pd.Series, origin: pd.Timestamp | None = None) -> Dates:
    origin = origin or SERIAL_ORIGIN
    codes, distinct = pd.factorize(cells)
    text = pd.Series(distinct, dtype=str)
    local = text.str.replace(ZONE, r"\1", regex=True)
    zones = text[local != text].str.extract(ZONE)[1]
    serial, iso = local.str.fullmatch(SERIAL), local.str.fullmatch(ISO)
    days = local[serial].str.replace(",", ".").astype(float)
    spelt = local[~serial & ~iso].map(_in_both_orders)

    def dates(order: int) -> pd.Series:
        written = local.where(iso, "")
        written[spelt.index] = [forms[order] for forms in spelt]
        written[days.index] = list((origin + pd.to_timedelta(days, unit="D")).dt.round("s").astype(str))
        values = pd.to_datetime(written, format="ISO8601", errors="coerce")
        values = values.where(values.between(EARLIEST, LATEST)).astype("datetime64[us]")
        if zones.nunique() > 1:
            values -= zones.map(_offset).reindex(values.index, fill_value=pd.Timedelta(0))
        return values.take(codes).set_axis(cells.index)

    def assumptions() -> Iterator[str]:
        if serial.any():
            year = max(origin.year, 1900)
            yield f"numbers such as {local[serial].iloc[0]} as a spreadsheet's dates, counted from {year}"
        if any(forms[2] for forms in spelt):
            yield f"two closing digits as a year from 19{CENTURY_PIVOT} to 20{CENTURY_PIVOT - 1}"
        if zones.nunique() > 1:
            yield "times in several zones as UTC"

    day_first = dates(0)
    return Dates(day_first, dates(1) if len(spelt) else day_first, list(assumptions()))


def is_date(text: str) -> bool:
    """Whether a cell is written as a date. A bare number is not, though it could be read as one."""
    local = re.sub(ZONE, r"\1", text)
    forms = [local] if re.fullmatch(ISO, local) and "-" in local else _in_both_orders(local)[:2]
    return any(re.match(r"(19|20|99)\d\d-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])", form) for form in forms)


def _in_both_orders(text: str) -> tuple[str, str, bool]:
    """A date in ISO form if read day first and if read month first, and whether its century had to be supplied."""
    match = SPELT.fullmatch(text.casefold()) if len(text) < 60 else None
    if not match:
        return "", "", False
    a, b, c = match["a"], match["b"], match["c"]
    if len(a) == 4 and a.isdecimal():
        year, orders = a, [(b, c), (b, c)]
    elif a.isdecimal() and b.isdecimal():
        year, orders = c, [(b, a), (a, b)]
    else:
        year, orders = c, [(b, a) if a.isdecimal() else (a, b)] * 2
    if short := len(year) == 2:
        year = ("19" if int(year) >= CENTURY_PIVOT else "20") + year
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    clock = f"{hour:02}:{match['minute'] or '00'}:{match['second'] or '00'}"
    forms = [f"{year}-{MONTH_NUMBERS.get(plain(month), month):0>2}-{day:0>2} {clock}" for month, day in orders]
    day_first, month_first = (form if re.fullmatch(ISO, form) else "" for form in forms)
    return day_first, month_first, short


def _offset(zone: str) -> pd.Timedelta:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return pd.Timedelta(hours=int(digits[:2]), minutes=int(digits[2:])) * (-1 if zone[0] == "-" else 1)
