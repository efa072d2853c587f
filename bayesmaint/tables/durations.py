"""Times that carry their unit, as in '1200 h', or are written as hours and minutes."""

from datetime import timedelta

import pandas as pd

from bayesmaint.core.text.spelling import unit_named

WITH_UNIT = r"^(.*[0-9])\s*([^\W\d_]+)\.?$"
HOURS_AND_MINUTES = r"^([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?$"


def without_units(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The cells less any unit of time, and the unit that each had."""
    parts = cells.str.extract(WITH_UNIT)
    units = parts[1].map({word: unit_named(word) for word in parts[1].dropna().unique()})
    return cells.mask(units.notna(), parts[0]), units


def as_hours(cells: pd.Series) -> pd.Series:
    """NaN where a cell is no duration. An ods file writes a long one as PT400H00M00S."""
    timed = cells[cells.str.contains(":|^PT")].str.replace(r"^PT([0-9]+)H([0-9]+)M([0-9.]+)S$", r"\1:\2:\3", regex=True)
    timed = timed.str.extract(HOURS_AND_MINUTES).astype(float)
    return (timed[0] + timed[1] / 60 + timed[2].fillna(0.0) / 3600).reindex(cells.index)


def written(duration: timedelta) -> str:
    minutes, seconds = divmod(round(abs(duration.total_seconds()), 3), 60)
    sign = "-" if duration < timedelta(0) else ""
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
