"""Which column plays which part, where the headers alone do not settle it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from bayesmaint.core.text.spelling import phrases, plain, unit_named
from bayesmaint.core.text.wording import listed
from bayesmaint.reading.table import Table
from bayesmaint.records.lifetimes import STATUSES
from bayesmaint.tables.dates import is_date
from bayesmaint.tables.headers import EVENT_NAMES, FLAG_NAMES, ORDER_NAMES, STATUS_NAMES, SYNONYMS, is_among, is_known
from bayesmaint.tables.words import PREVENTIVE, STATES, YES_AND_NO, are_codes, state_of, translate, word_key

TIME_WORDS = phrases("""t, time, times, age, ages, life, lives, lifetime, lifetimes, duration, meter, exit, tempo,
    tiempo""")
SO_FAR = phrases("cumulative, cum, accumulated, acumulado, acumulada, acumulados, acumuladas")
OF_LIVES = phrases("""to, at, of, in, on, between, failure, failures, fail, failed, run, running, operating, service,
    removal, until, de, ate, a, la, hasta, entre, falha, falhas, falla, fallas""").union(TIME_WORDS, SO_FAR)
NOT_AGE = phrases("""labour, labor, lab, repair, down, downtime, work, man, wait, lead, planned, estimated, outage,
    cost, price, rate, mean, average, per, interval, warranty, rated, design, limit, reparo, parada, reparacion, custo,
    costo""")
NOT_WHEN = phrases("""due, next, target, planned, sched, scheduled, export, exported, printed, changed, updated,
    modified""")
WHEN_NEW = phrases("""install, installed, installation, commissioned, commissioning, purchase, purchased, built,
    acquired""")
COUNT_NAMES = phrases("""n, units, unidades, no of units, n units, num units, number of parts, number of items, no of
    parts, no of items, n parts, n items, pieces, pcs, multiplicity, how many, unit count""")
STATE_WORDS = phrases("status, state, stat, estado, situacao, situacion")
OUTCOMES = ("start", "end", *STATUSES)  # a word that may be either of two is the later


def outcomes(table: Table, column: str, mapped: bool = True) -> dict[str, str]:
    """What those words of a column that are understood say of failure or survival."""
    words, given = table.contents(column).words, table.options.values if mapped else {}
    meanings = {word: given[word_key(word)] for word in words if word_key(word) in given}
    ours = translate(list(meanings.values()), "", OUTCOMES)
    usual = translate([word for word in words if word and word not in meanings], table.header(column), OUTCOMES)
    return {**usual, **{word: ours.get(meaning, "failed") for word, meaning in meanings.items()}}


def failed_in(table: Table, column: str, meanings: dict[str, str]) -> pd.Series:
    """Any word that is not understood counts as a failure, as it would in a log."""
    survivors = [word for word, meaning in meanings.items() if meaning in ("running", "start", "end")]
    return ~table.cells[column].isin(survivors)


def find_order_state(table: Table) -> None:
    """The column that says whether each order was done. Without dates, it must show something that surely was not."""
    found = []
    for column in [] if "order_state" in table.cells else table.free():
        is_flag = state_of(column) in ("done", "cancelled") and are_codes(table.contents(column).words)
        if not (is_flag or table.words_of(column) & STATE_WORDS) or "failed" in outcomes(table, column, False).values():
            continue
        states = {word: order_state(table, word, column) for word in table.contents(column).words if word or is_flag}
        known, is_planning = set(states.values()), any(word_key(word) in ("planned", "scheduled") for word in states)
        if known & {"done", "cancelled"} or (known == {"open"} and not is_planning):
            is_open = table.cells[column].isin([word for word, state in states.items() if state == "open"])
            types = [table.cells[name][is_open].unique() for name in table.candidates("event") if name != column]
            has_open_pm = any(plain(word) in PREVENTIVE for type_words in types for word in type_words)
            if "cancelled" in known or has_open_pm or "time" not in table or "date" in table or dated_columns(table):
                found.append(([*states.values()].count(None), column))
    if found:
        table.assign("order_state", min(found)[1])


def order_state(table: Table, word: str, column: str = "order_state") -> str | None:
    given = table.options.values.get(word_key(word), "").casefold()
    return given if given in STATES else state_of(word) or _state_by_header(table, word, column)


def _state_by_header(table: Table, word: str, column: str) -> str | None:
    """Under 'Cancelled' or 'Completed' stands a yes or a no, or else a date or nothing."""
    contents, state = table.contents(column), state_of(table.header(column))
    if contents.is_dated:
        state, is_so = state or "done", is_date(word)
    elif state and are_codes(contents.words):
        is_so = word_key(word) in {"x", *(yes for yes, _ in YES_AND_NO)}
    else:
        return None
    return state if is_so else "open" if state == "done" else "done"


def find_outcome(table: Table) -> None:
    """The column that tells failures from the rest. One whose words say so outweighs one that is only so named."""
    if table.options.columns.keys() & {"status", "event"}:
        return
    free = table.free()
    tiers = (frozenset({"event"}), EVENT_NAMES, ORDER_NAMES, frozenset({"status"}), STATUS_NAMES | FLAG_NAMES)
    named = list(dict.fromkeys(column for names in tiers for column in free if is_among(column, names)))
    for column in [name for name in named if is_among(name, FLAG_NAMES) and table.contents(name).is_serial]:
        named.remove(column)  # it numbers the failures
        free.remove(column)
        table.set_aside(column)
    others = [column for column in free if not is_known(column) or is_among(column, SYNONYMS["found"][1])]
    meanings = {column: outcomes(table, column, column in named or not named) for column in {*named, *others}}

    def tells(column: str) -> bool:
        words, said = table.contents(column).words, set(meanings[column].values())
        is_flag = is_among(column, FLAG_NAMES) and are_codes(words)
        is_varied = "failed" in said and (len(said) > 1 or not named)
        return bool(words) and len(meanings[column]) == len(words) and (is_flag or is_varied)

    telling = [column for column in free if column in meanings and tells(column)]
    lead = next(iter(named or telling), "")
    if rivals := [column for column in telling if column != lead]:
        table.choose_outcome(_among_rivals(table, lead, rivals, meanings, lead in telling))
    elif telling:
        if len(named) != 1:
            table.choose_outcome(lead)
    elif lead and set(meanings[lead].values()) <= {"failed"}:  # by which nothing ever survived
        for column in (column for column in named[1:] if is_among(column, STATUS_NAMES | FLAG_NAMES)):
            if are_codes(table.contents(column).words) or "failed" in meanings[column].values():
                table.choose_outcome(column)  # which will be asked what its words mean
                return
        if not meanings[lead] and is_among(lead, ORDER_NAMES) and _tells_of_lives(table, lead):
            table.set_aside(lead)


def _tells_of_lives(table: Table, lead: str) -> bool:
    """Whether each unit has one row, and another column may say how that ended. `lead` is then only a make."""
    if "time" not in table or ("unit" in table and not table.peek("unit").is_unique):
        return False
    others = [column for column in table.free() if column != lead]
    return "mode" in table or any(outcomes(table, name) or is_coded(table, name) for name in others)


def is_coded(table: Table, column: str) -> bool:
    contents = table.contents(column)
    return len(contents.words) > 1 and are_codes(contents.words) and not contents.is_serial


def _among_rivals(table: Table, lead: str, rivals: list[str], meanings: dict[str, Any], is_understood: bool) -> str:
    """`lead` is the one that the headers would choose, and the words of each rival are all understood."""
    failed = {column: failed_in(table, column, meanings[column]) for column in [lead, *rivals]}
    rival, known, has_blanks = rivals[0], meanings[lead], "" in table.contents(lead).words
    differ = failed[lead] != failed[rival]
    is_history = "unit" in table and "running" in known.values() and not table.peek("unit").is_unique
    is_history |= not {"start", "end"}.isdisjoint(known.values())
    if all(failed[rival].equals(failed[other]) for other in rivals):
        if not (differ.any() or has_blanks):
            is_own = is_understood and not is_among(lead, ORDER_NAMES)
            return lead if is_own or is_history or (not known and rival != "status") else rival
        if not (differ & table.cells[lead].isin(list(known))).any() and (has_blanks or not is_history):
            return rival
    if "status" in rivals and all(is_among(column, ORDER_NAMES) for column in failed if column != "status"):
        return "status"  # a part may be found failed on a preventive order
    row = next(
        failures.ne(failed[rival]).idxmax() for failures in failed.values() if not failures.equals(failed[rival])
    )
    headers, role = list(map(table.header, failed)), "event" if is_history else "status"
    return table.ask(
        f"{listed(map(repr, headers))} each tell failures from the rest, but differ in {table.row_name(row)}.",
        {f"{header!r} is right": {"columns": {role: header}} for header in headers},
    )


def find_times(table: Table) -> None:
    """A column of ages with a header of its own, such as 'Cycles to failure', or the only column there is."""
    if "time" in table and "date" not in table and "time" not in table.options.columns:
        found = table.candidates("time")
        if table.contents(found[0]).is_dated:
            table.assign("date", found[0])
    if any(role in table for role in ("time", "time_between", "date", "installed", "exposure")):
        return
    free = [column for column in table.free() if column != table.outcome]
    if any(table.contents(column).is_dated for column in free):
        return
    numeric = [column for column in free if not is_known(column) and table.contents(column).is_numeric]
    found = [column for column in numeric if names_an_age(table, column)]
    if not (table.has_outcome or "mode" in table):  # then only the header says that these are lives at all
        found = [
            column for column in found if all(word in OF_LIVES or unit_named(word) for word in table.words_of(column))
        ]
    if len(free) == 1 and (free[0] in table.nameless or len(table.cells.columns) == 1):
        found = free if table.contents(free[0]).is_numeric or numeric else []
    if len(found) == 1:
        table.assign("time_between" if table.words_of(found[0]) & {"between", "entre"} else "time", found[0])


def names_an_age(table: Table, column: str) -> bool:
    words = table.words_of(column)
    return bool(words & TIME_WORDS or any(len(word) > 1 and unit_named(word) for word in words)) and not words & NOT_AGE


def dated_columns(table: Table) -> list[str]:
    """The columns of dates that have no part yet."""
    return [column for column in table.free() if table.contents(column).is_dated]


def find_dates(table: Table, kind: str | None) -> None:
    """The date of each order, or those of fitting and removal, whatever their headers."""
    by_times = "time" in table.options.columns or "time_between" in table
    by_times |= "time" in table and not table.options.dated and kind != "work-orders" and not is_time_of_day(table)
    if by_times or ("installed" in table and "removed" in table):
        return
    taken = [column for role in ("date", "commissioned", "installed") for column in table.candidates(role)]
    others = [column for column in dated_columns(table) if column not in taken]
    likely = [column for column in others if not table.words_of(column) & (NOT_WHEN | WHEN_NEW)] or others
    if "installed" in table and ("date" in table or len(likely) == 1) and "date" not in table.options.columns:
        _pair_with_installation(table, (table.candidates("date") or likely)[0], kind)
    if "date" in table or "removed" in table.cells or not likely:
        return
    if not all(table.cells[column].equals(table.cells[likely[0]]) for column in likely):
        headers = list(map(table.header, likely))
        readings = {f"{header!r} is when it happened": {"columns": {"date": header}} for header in headers[:4]}
        if len(headers) == 2 and not table.options.failure_orders:
            readings["they span a part's life"] = {"columns": {"installed": headers[0], "removed": headers[1]}}
        table.ask(f"{listed(map(repr, headers))} could each be the date.", readings)
    table.assign("date", likely[0])


def _pair_with_installation(table: Table, date: str, kind: str | None) -> None:
    """A date of installation that each of a unit's rows repeats is its commissioning. Any other begins a life."""
    installed = table.peek("installed")
    units = table.peek("unit") if "unit" in table else pd.Series(installed.index, installed.index)
    if table.contents(str(installed.name)).is_dated:
        is_own = (installed[installed != ""].groupby(units).nunique() == 1).all()
        is_orders = kind in ("events", "work-orders") or bool(table.options.failure_orders)
        if is_own and (is_orders or not units.is_unique):
            table.assign("commissioned", str(installed.name))
        elif not is_orders:
            table.assign("removed", date)


def is_time_of_day(table: Table) -> bool:
    """Whether the column 'time' only gives the hour of a date."""
    return all(re.fullmatch(r"([012]?[0-9]:[0-9]{2}.*)?", cell) for cell in table.peek("time").head(100).tolist())


def find_count(table: Table) -> None:
    """A column such as `n`, unless it could be numbering the rows."""
    for column in [] if "count" in table else [name for name in table.free() if is_among(name, COUNT_NAMES)]:
        contents = table.contents(column)
        if contents.is_whole and not (contents.is_serial or (np.diff(contents.numbers) > 0).all()):
            table.assign("count", column)
            break
