"""A column that is left over, but looks as if it could change the answer, is asked about."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.text.spelling import phrases
from bayesmaint.reading.columns.roles import (
    COUNT_NAMES,
    NOT_AGE,
    NOT_WHEN,
    WHEN_NEW,
    failed_in,
    is_coded,
    names_an_age,
    outcomes,
)
from bayesmaint.reading.table import Table
from bayesmaint.tables.dates import parse_dates
from bayesmaint.tables.headers import SYNONYMS, candidates, is_among, is_known
from bayesmaint.tables.words import PREVENTIVE, STATES, no_failure, plain, resembles_marker, state_of, translate

Doubt = tuple[str, Mapping[str, Mapping[str, Any]]]  # what a column looks like, and the readings that would use it

STATUS_WORDS = phrases("""status, state, event, cens, censor, censored, censoring, fail, failed, failure, susp,
    suspended, survived, delta, outcome, alive, active, running, censura, falha, falla, estado""")
COUNT_WORDS = phrases("""n, count, counts, qty, quantity, number, num, freq, frequency, weight, weights, wt, w, units,
    parts, items, pieces, quantidade, cantidad, numero""")
NAME_WORDS = phrases("id, serial, order, part, model, type, code, lot, batch, site, line, position, row, tag, phone")
EARLIER = phrases("""start, started, begin, from, entry, entered, enter, initial, last, previous, prior, lower, left,
    low, first, install, installed, installation, fitted, purchase, acquired, truncation, trunc, truncated,
    tstart, inicio,
    inicial, desde, ultima, anterior""")
LATER = phrases("""end, stop, until, upper, right, high, next, found, out, exit, current, final, latest, today, total,
    removal, removed, tstop, fim, fin, hasta, atual, actual""")
FINISHED = STATES["done"] | phrases("finish, actfinish, completion, closing, conclusao, encerramento, cierre")
LONGEST_JOB = pd.Timedelta(days=31)  # two dates of an order that lie closer tell much the same


def query_unused_columns(table: Table) -> None:
    """After `require`."""
    for column in table.unused_columns():
        header = table.header(column)
        checks = (_as_unit, _as_status, _as_count, _as_bound, _as_window, _as_date, _as_state)
        if doubts := [doubt for check in checks for doubt in check(table, column)]:
            readings = {
                condition: options for _, reading_options in doubts for condition, options in reading_options.items()
            }
            table.ask(
                f"the column {header!r} was not read, but {' or '.join(likeness for likeness, _ in doubts)}.",
                {**readings, "it does not matter": {"ignore_columns": header}},
            )


def _outcome(table: Table) -> str | None:
    return next((role for role in ("status", "event") if role in table.in_use and role in table.cells), None)


def _failed(table: Table) -> Array:
    role = _outcome(table)
    return failed_in(table, role, outcomes(table, role)).to_numpy() if role else np.ones(len(table.cells), bool)


def _as_status(table: Table, column: str) -> Iterator[Doubt]:
    role, outcome = "status" if "status" in table.in_use else "event", _outcome(table)
    if role not in table.in_use or role in table.made or not (words := table.contents(column).words):
        return
    if table.contents(column).is_dated:  # however few the dates, only a gap among them could tell of a status
        return
    has_codes, is_named = is_coded(table, column), bool(table.words_of(column) & STATUS_WORDS)
    if outcome is None:  # so every row would count as a failure
        said = set(outcomes(table, column).values()) - {"failed"}
        unlike = any(no_failure(word) or (len(word) > 1 and resembles_marker(word, words)) for word in words if word)
        is_few = 1 < len(words) <= min(3, len(table.cells) - 1) and role == "status"
        has_codes &= role == "status" or "2" not in words  # on orders, 1 and 2 are priorities
        doubtful = has_codes or (not table.contents(column).is_numeric and (bool(said) or unlike or is_few))
    elif outcome in table.options.columns or not has_codes:
        return
    else:
        failed = _failed(table)
        agrees = table.cells[column].groupby(failed).nunique().max() == 1
        is_unsure = not outcomes(table, outcome) and "date" not in table.cells
        doubtful = bool(failed.all()) and not agrees and (is_named or is_unsure)
    if doubtful:
        yield "may tell failures from the rest", {"it is the status": {"columns": {role: table.header(column)}}}


def _as_count(table: Table, column: str) -> Iterator[Doubt]:
    is_orders = "commissioned" in table.in_use and "event" in table.in_use  # which take a count only if told to
    role = "count" if "count" in table.in_use or is_orders else "units"
    contents, words = table.contents(column), table.words_of(column)
    if (
        not (role in table.in_use or is_orders)
        or role in table.cells
        or words & (NAME_WORDS | NOT_AGE)
        or not contents.is_whole
    ):
        return
    numbers, failed = np.nan_to_num(contents.numbers, nan=1), _failed(table)
    if numbers.max() <= 1 or contents.is_serial:
        return
    if "unit" in table.cells and np.ptp(numbers - table.cells.groupby("unit").cumcount().to_numpy()) == 0:
        return  # it numbers each unit's rows
    is_named = is_among(column, COUNT_NAMES) or bool(words & COUNT_WORDS and numbers.min() <= 2)
    is_named |= table.header(column).startswith("#") or {"no", "of"} <= words or {"number", "of"} <= words
    is_named &= len(words) == 1 or not words & {"failures", "repairs", "starts", "cycles", "previous", "prior"}
    is_named |= "event" in table.cells and bool(candidates("failures", [column]))
    is_named &= not is_orders or bool(candidates("count", [column]))
    # Failures come in ones and twos, and survivors in crowds.
    is_shaped = "status" in table.cells and "unit" not in table.cells and 0 < failed.sum() < failed.size
    if is_named or (
        is_shaped and 1 <= numbers[failed].min() <= 3 and numbers[~failed].max() > 5 * numbers[failed].max()
    ):
        yield "may say how many each row stands for", {"it is a count": {"columns": {role: table.header(column)}}}


def _against_time(table: Table, column: str) -> tuple[Array, Array] | None:
    """Its numbers and the rows' times, if it could be on the same clock."""
    if "time" not in table.cells or table.words_of(column) & NOT_AGE or not table.contents(column).is_numeric:
        return None
    other, time = table.contents(column).numbers, table.contents("time").numbers
    both = ~np.isnan(other + time)
    if not (both & (other != time) & (other != 0)).any() or np.nanmax(other) < np.nanmedian(time) / 50:
        return None
    for third in table.unused_columns():  # two readings of a meter, of which the time is the difference
        if third != column and table.contents(third).is_numeric:
            gap = np.abs(table.contents(third).numbers - other)
            if np.isclose(gap, time)[~np.isnan(gap)].all():
                return None
    return other, time


def _as_bound(table: Table, column: str) -> Iterator[Doubt]:
    if "entry" not in table.in_use or "time" in table.made or not (pair := _against_time(table, column)):
        return
    (other, time), words, header, ours = pair, table.words_of(column), table.header(column), table.header("time")
    is_timed, is_blank = names_an_age(table, column), np.isnan(other)
    if not (other > time).any() and "entry" not in table.cells:
        starts_new = (other == 0).any() and np.unique(other).size > 3 and np.nanmax(other / time.clip(1e-30)) > 0.25
        if words & EARLIER or (is_timed and words & {"at", "in", "0", "1"}) or starts_new:
            yield (
                "holds ages below each row's time",
                {
                    "observation began then": {"columns": {"entry": header}},
                    "the part was last seen working then": {"columns": {"lower": header, "time": ours}},
                    "it is a meter's reading at fitting": {"columns": {"meter_in": header, "meter_out": ours}},
                },
            )
    elif not (other < time).any() and "upper" not in table.cells:
        only_failures = (
            is_blank.any() and (is_blank != _failed(table)).all() and np.nanmedian(other / time.clip(1e-30)) < 3
        )
        if words & (LATER - {"total"}) or words == {"to"} or (is_timed and "2" in words) or only_failures:
            readings = {"failures lie between the two": {"columns": {"lower": ours, "upper": header}}}
            if not is_blank.any():
                readings["each part was watched from the one to the other"] = {
                    "columns": {"entry": ours, "time": header}
                }
            yield "holds ages above each row's time", readings


def _as_window(table: Table, column: str) -> Iterator[Doubt]:
    """In a log, an age for each unit before or after all of its events."""
    if "observed_until" not in table.in_use or "unit" not in table.cells or not (pair := _against_time(table, column)):
        return
    (other, time), words = pair, table.words_of(column)
    if (pd.Series(other).groupby(table.cells["unit"].to_numpy()).nunique() > 1).any():
        return
    found = table.contents("event").words if "event" in table.cells else []
    said = set(translate(found, table.header("event"), ["failure", "start", "end"]).values())
    is_timed = names_an_age(table, column)
    if not (other > time).any() and words & EARLIER and "start" not in said and table.options.observed_from is None:
        yield "may say when observation began", {"it does": {"columns": {"observed_from": table.header(column)}}}
    is_ended = table.options.observed_until is not None or "end" in said
    if not (other < time).any() and (words & LATER or is_timed) and not is_ended:
        yield "may say when observation ended", {"it does": {"columns": {"observed_until": table.header(column)}}}


def _as_unit(table: Table, column: str) -> Iterator[Doubt]:
    """Without names, all the rows of a log are taken to be one unit's."""
    if "event" not in table.in_use or "unit" in table.cells or is_known(column):
        return
    contents = table.contents(column)
    if (
        contents.is_dated
        or (contents.is_numeric and not contents.is_whole)
        or not 1 < contents.cells.nunique() < len(contents.cells)
    ):
        return
    in_blocks = (contents.cells != contents.cells.shift()).sum() == contents.cells.nunique()
    if in_blocks or not ("time_between" in table.cells or contents.is_numeric):
        yield "may name several units", {"it names them": {"columns": {"unit": table.header(column)}}}


def _as_date(table: Table, column: str) -> Iterator[Doubt]:
    header, words = table.header(column), table.words_of(column)
    if words & NOT_WHEN or not table.contents(column).is_dated:
        return
    if "status" in table.in_use and _outcome(table) is None and "time" in table.cells:
        if (table.cells[column] == "").any():
            yield (
                "is empty in some rows, as if those parts had not failed",
                {"they had not": {"columns": {"removed": header}}},
            )
        return
    if "commissioned" not in table.in_use or "date" not in table.cells:
        return
    if words & FINISHED and "order_state" not in table.cells and (table.cells[column] == "").any():
        yield "is empty for some orders", {"those were not done": {"columns": {"order_state": header}}}
    other, date = (parse_dates(table.cells[name]).read(table.options.date_order)[0] for name in (column, "date"))
    units = table.cells["unit"] if "unit" in table.cells else np.zeros(len(date))
    if not ((other - date).abs() > LONGEST_JOB).any():
        return
    if (other.groupby(units).nunique() <= 1).all():
        is_given = "commissioned" in table.cells or table.options.commissioned is not None
        if not (other > date).any() and not is_given and (words & WHEN_NEW or not is_known(column)):
            yield "may say when each unit was new", {"it does": {"columns": {"commissioned": header}}}
        elif not (other < date).any() and words & LATER and table.options.observed_until is None:
            yield "may say when observation ended", {"it does": {"columns": {"observed_until": header}}}
    elif ("date" not in table.options.columns and not is_among(table.header("date"), SYNONYMS["date"][0])) and (
        (other - date).abs() > LONGEST_JOB
    ).mean() > 0.25:
        yield (
            f"holds dates far from those of {table.header('date')!r}",
            {"it is meant": {"columns": {"date": header}}},
        )


def _as_state(table: Table, column: str) -> Iterator[Doubt]:
    if "order_state" in table.in_use and "order_state" not in table.cells and "date" in table.cells:
        states = {state_of(word) for word in table.contents(column).words}
        if "done" in states and len(states) > 1 and None not in states:
            yield "may say which orders were done", {"it does": {"columns": {"order_state": table.header(column)}}}


def doubt_descriptions(table: Table) -> None:
    """Orders with no type all count as failures, unless their text says otherwise."""
    if "text" in table.cells and not (table.options.containing or table.options.ignore_orders):
        for text in table.cells["text"].unique()[:2000]:
            if plain(text) in PREVENTIVE or (text and no_failure(text)):
                table.ask(
                    f"no column gives the type of order, but {text!r} under {table.header('text')!r} is no failure.",
                    {
                        "that column gives the type": {"columns": {"event": table.header("text")}},
                        "such orders are to be left out": {"ignore_orders": text},
                        "every order is a failure": {"ignore_columns": table.header("text")},
                    },
                )
