"""Known records, written in random layouts among distractions, come back as they were or draw a question."""

import csv
import datetime as dt
import itertools
from collections import Counter
from random import Random

import pytest

import bayesmaint as bm
from bayesmaint.reading.any_kind import read_records
from tests.remedies import remedies

NEW = dt.date(2020, 1, 1)
TIMES = ["time", "Hours", "Age (h)", "Operating hours", "Horas", "Tiempo", "TTF", "Cycles at removal"]
UNITS = ["unit", "Serial", "Asset ID", "Equipamento", "Equipo", "ASSETNUM"]
STATUSES = [
    ("status", "failed", "running"), ("State F or S", "F", "S"), ("Type", "Failed", "Active"), ("failed", 1, 0),
    ("censored", "no", "yes"), ("event", "1.00", "0.00"), ("Estado", "Falla", "Suspendido"),
    ("Remark", "Failure", "Still running"), ("Failure mode", "Wear", "Suspended"),
]  # fmt: skip
UNCLEAR = [("censor", 0, 1), ("status", 2, 1), ("d", 1, 0), ("Type", "Failed", "Fitted"), ("failed", "x", "")]


class Writer:
    """`is_ordinary` stays true while nothing has been written that a careful reader would have to ask about."""

    def __init__(self, seed):
        self.random, self.is_ordinary, self.reading = Random(seed), True, {}
        self.pick = self.random.choice

    def maybe(self, chance=0.5):
        return self.random.random() < chance

    def unclear(self, chance):
        self.is_ordinary &= not (happens := self.maybe(chance))
        return happens

    def ages(self, fewest, most):
        return self.random.sample(range(101, 9000), self.random.randint(fewest, most))

    def status(self, failed):
        header, yes, no = self.pick(UNCLEAR if self.unclear(0.15) else STATUSES)
        return {header: [yes if each else no for each in failed]}

    def lives(self):
        lives = [(age, place < 2 or (place > 2 and self.maybe())) for place, age in enumerate(self.ages(4, 12))]
        self.random.shuffle(lives)
        ages, failed = map(list, zip(*lives, strict=True))
        counts, layout = [1] * len(ages), self.pick(["plain"] * 3 + ["counted", "plus", "beside", "meter", "tally"])
        time = self.pick(TIMES)
        if layout == "plus":
            columns = {time: [age if own else f"{age}+" for age, own in lives]}
        elif layout == "beside":
            columns = {
                "Failures": [age for age, own in lives if own],
                "Suspensions": [a for a, own in lives if not own],
            }
        elif layout == "meter":
            fitted = [self.random.randrange(20_000) for _ in ages]
            columns = {"Hours in": fitted, "Hours out": list(map(sum, zip(fitted, ages, strict=True)))}
            columns |= self.status(failed)
        else:
            columns = {time: [f"{age} h" for age in ages] if time == "time" and self.maybe() else ages}
            if layout != "plain":
                counts = [self.random.randint(1, 3) if own else self.random.randint(20, 90) for own in failed]
            if layout == "tally":
                columns["failures"] = [count * own for count, own in zip(counts, failed, strict=True)]
                columns["suspensions"] = [count * (not own) for count, own in zip(counts, failed, strict=True)]
            else:
                columns |= self.status(failed)
            if layout == "counted":
                columns[self.pick(["k", "Number"] if self.unclear(0.3) else ["Qty", "n", "Number in State"])] = counts
        if layout in ("plain", "plus", "meter") and self.maybe():
            columns[self.pick(UNITS)] = [f"S{place}" for place in range(len(ages))]
        if layout == "plain" and "Type" not in columns and "Failure mode" not in columns and self.maybe(0.3):
            columns["type"] = [f"Mk{1 + place % 2}" for place in range(len(ages))]
        rows = zip(ages, failed, counts, strict=True)
        return columns, {(age, "failed" if own else "running", None): count for age, own, count in rows}

    def bounds(self):
        spans = [(age, self.pick([age, age + 500, None])) for age in self.ages(3, 8)] + [(0, 50), (9500, None)]
        self.random.shuffle(spans)
        lower, upper = self.pick([("lower", "upper"), ("Start", "End"), ("left", "right"), ("From (h)", "To (h)")])
        gap = self.pick(["", "*", "inf", "NA", "."])
        columns = {lower: [start or self.pick([0, gap.replace("inf", "")]) for start, _ in spans]}
        columns[upper] = [stop or gap for _, stop in spans]

        def record(start, stop):
            if stop in (None, start):
                return start, "failed" if stop else "running", None
            return (start, "interval", stop) if start else (stop, "left", None)

        return columns, {record(*span): 1 for span in spans}

    def histories(self):
        rows = []
        for unit in "ABCD"[: self.random.randint(2, 4)]:
            *ages, _ = sorted(self.ages(2, 6))
            rows += [(unit, age, "pm" if place and self.maybe(0.25) else "failure") for place, age in enumerate(ages)]
            rows.append((unit, 9000, "end"))
        return rows

    def log(self):
        rows = self.histories()
        written, words = list(rows), {"failure": self.pick(["failure", "F", "Falla", "leak"])}
        words |= {"pm": self.pick(["pm", "Overhaul", "Rebuild"]), "end": self.pick(["end", "Current", "Fim"])}
        if self.unclear(0.15):  # the clock restarts at each overhaul, or at every row
            resets = self.pick([("pm",), ("pm", "failure")])
            for place, (unit, age, event) in enumerate(rows):
                earlier = [time for own, time, what in rows[:place] if own == unit and what in resets]
                written[place] = unit, age - max(earlier, default=0), event
            if all(one[1] < next_[1] for one, next_ in itertools.pairwise(written) if one[0] == next_[0]):
                written = list(rows)  # with no time that falls, nothing in the table could show it
        elif self.maybe(0.3):
            self.random.shuffle(written)
        units, ages, events = zip(*written, strict=True)
        columns = {self.pick(UNITS): units, self.pick(TIMES[:6]): ages}
        return columns | {self.pick(["event", "Type", "Evento"]): [words[event] for event in events]}, Counter(rows)

    def orders(self):
        rows = self.histories()
        self.reading = {"commissioned": NEW, "observed_until": NEW + dt.timedelta(9000)}
        self.reading |= {"failure_orders": "PM01", "renewal_orders": "PM02", "values": {"PM01": "failure"}}
        done, *undone = self.pick(
            [("Closed", "Cancelled", "Open"), ("COMP", "CAN", "WAPPR"), ("TECO CNF", "DLFL", "REL")]
        )
        orders = [
            (unit, age, {"failure": "PM01", "pm": "PM02"}[event], done) for unit, age, event in rows if event != "end"
        ]
        orders += [("A", 50, "PM02", done), (self.pick(["", "A"]), 60, "PM03", done)]
        has_states = self.maybe()
        orders += [("B", age, self.pick(["PM01", "PM02"]), self.pick(undone)) for age in self.ages(1, 3) * has_states]
        self.random.shuffle(orders)
        units, ages, types, states = zip(*orders, strict=True)
        form = self.pick(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y %I:%M %p"])
        dates = [(NEW + dt.timedelta(age)).strftime(form) for age in ages]
        columns = {self.pick(UNITS): units, self.pick(["Order Type", "WORKTYPE"]): types}
        columns[self.pick(["Date", "REPORTDATE", "Bas. start date", "Fecha"])] = dates
        columns |= {self.pick(["Status", "System status"]): states} if has_states else {}
        if self.maybe(0.3):
            columns["Hours"] = [self.random.randint(1, 16) for _ in orders]
        return columns, Counter([*rows, ("A", 50, "pm")])

    def counts(self):
        rows = [(f"G{place}", age * 10, self.random.randint(1, 30)) for place, age in enumerate(self.ages(3, 7))]
        return dict(zip(("group", "exposure", "failures"), zip(*rows, strict=True), strict=True)), Counter(rows)

    def distractions(self, size):
        each = {
            "No": range(1, size + 1),
            "Inspector": [self.pick(["Ana", "Li", "Max", "Omar", "Uwe"]) + " " + "ABCDE"[k % 5] for k in range(size)],
            "Temp (C)": [round(self.random.uniform(20, 90), 1) for _ in range(size)],
            "Cost": [self.pick([120, 95.5, 3100, "tbc", ""]) for _ in range(size)],
            "Downtime (h)": [self.random.randint(1, 48) for _ in range(size)],
            "Plant": ["North"] * size,
            "Comment": [
                self.pick(["", "", "see photo", "oil, dirty", "check total wear", "n/a"]) + "!" * k for k in range(size)
            ],
        }
        return {name: list(each[name]) for name in self.random.sample(sorted(each), self.random.randint(0, 3))}

    def table(self, path):
        columns, right = self.pick([self.lives] * 4 + [self.bounds, self.log, self.log, self.orders, self.counts])()
        size = max(map(len, columns.values()))
        extra = {} if "Failures" in columns else self.distractions(size)
        columns = {name: [*cells, *[""] * (size - len(cells))] for name, cells in (columns | extra).items()}
        header = self.random.sample(list(columns), len(columns))
        rows = [list(row) for row in zip(*map(columns.get, header), strict=True)]
        added = [name for name in header if name != "No" and all(isinstance(x, int | float) for x in columns[name])]
        labels = [name for name in header if name not in added]

        def summary(label, block, scale=1):
            sums = [
                round(sum(row[k] for row in block) / scale, 2) if name in added else "" for k, name in enumerate(header)
            ]
            sums[header.index(labels[0])] = label
            return sums

        body = list(rows)
        if added and labels and self.maybe(0.6):
            if self.maybe(0.3):
                body = [*rows[:2], summary("Subtotal", rows[:2]), *rows[2:], summary("Subtotal", rows[2:])]
            label = self.pick(["", "Fleet"] if self.unclear(0.2) else ["Total", "Grand Total", "TOTAL:", "Suma"])
            body.insert(self.pick([0, len(body), len(body)]), summary(label, rows))
            body += [summary(self.pick(["Average", "MTBF"]), rows, size)] * self.maybe(0.4)
        top = [["Reliability report"], []] * self.maybe(0.3) + [header] + [["-----"] * len(header)] * self.maybe(0.2)
        foot = [[], ["* as of the last audit"], ["Source: CMMS"]] * self.maybe(0.3)
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=self.pick(",;\t")).writerows([*top, *body, *foot])
        return right


def content(records):
    rows = records.rows
    if records.kind == "lifetimes":
        assert not rows["entry"].any()
        upper = [None if value != value else value for value in rows["upper"]]
        return dict(zip(zip(rows["time"], rows["status"], upper, strict=True), rows["count"], strict=True))
    if records.kind == "counts":
        return Counter(zip(rows["group"], rows["exposure"], rows["failures"], strict=True))
    events = rows["event"].where(rows["event"].isin(["pm", "start", "end"]), "failure")
    return Counter(zip(rows["unit"], rows["time"], events, strict=True))


def outcome(seed, path):
    """Whether the table was ordinary, and whether it drew a question."""
    writer = Writer(seed)
    right = writer.table(path)
    try:
        found = content(read_records(path, **writer.reading))
    except bm.InputError as error:
        problem = str(error)
    else:
        assert found == right, f"seed {seed}:\n{path.read_text()}"
        return writer.is_ordinary, False
    assert remedies(problem), f"seed {seed}: {problem}\n{path.read_text()}"
    return writer.is_ordinary, True


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 300), marks=pytest.mark.slow)])
def test_a_table_gives_its_records_or_a_question_and_an_ordinary_one_no_question(tmp_path, seeds):
    outcomes = {seed: outcome(seed, tmp_path / "table.csv") for seed in seeds}
    assert [seed for seed, (is_ordinary, asked) in outcomes.items() if is_ordinary and asked] == []
    assert sum(is_ordinary for is_ordinary, _ in outcomes.values()) > len(seeds) / 2
    assert any(asked for _, asked in outcomes.values())
