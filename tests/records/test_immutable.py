"""Nothing that is done to records, or to the table that they were read from, changes them."""

import copy
import dataclasses
import inspect
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import bayesmaint as bm
from bayesmaint.records.absent import NoLifetimes, NoRecords
from bayesmaint.records.base import Records
from tests import every_model
from tests.support import ROOT

KINDS = every_model.RECORDS | {
    "published": lambda: bm.published(shape=1.25, scale=6918, units=26, failures=7),
    "none": NoRecords.of,
    "no lifetimes": NoLifetimes.of,
}
REFUSED = (AttributeError, TypeError, ValueError)
DEEPEST = 4  # as in records.by_mode["failure"].exact.age

pytestmark = pytest.mark.filterwarnings("ignore")  # pandas warns of writing to a copy


def attributes(owner):
    for name in dir(owner):
        with suppress(bm.InputError):
            if not name.startswith("_") and hasattr(owner, name) and not callable(getattr(owner, name)):
                yield name


def reachable(value, depth=DEEPEST):
    """It, and all that its public attributes and items lead to."""
    yield value
    if dataclasses.is_dataclass(value):
        inner = [getattr(value, name) for name in attributes(value)]
    else:
        inner = value.values() if isinstance(value, Mapping) else value if isinstance(value, tuple | list) else ()
    for item in inner if depth else ():
        yield from reachable(item, depth - 1)


def contents(records):
    each = (one for one in reachable(records) if not dataclasses.is_dataclass(one))
    return [one.to_csv() if isinstance(one, pd.DataFrame) else repr(one) for one in each if " at 0x" not in repr(one)]


def scribble_on(value):
    """In every way that comes to hand. Each may be refused."""
    ways = []
    if isinstance(value, pd.DataFrame):
        for name in value:
            scribble_on(value[name].array)
        ways = [
            lambda: value.iloc.__setitem__(0, value.iloc[-1]),
            lambda: value.insert(0, "added", 1),
            lambda: value.drop(index=value.index[:1], inplace=True),
        ]
    elif isinstance(value, pd.Index):
        ways = [lambda: scribble_on(value.to_numpy()), lambda: setattr(value, "name", "renamed")]
    elif isinstance(value, np.ndarray | pd.api.extensions.ExtensionArray | list) and len(value):
        ways = [lambda: value.__setitem__(0, "x" if isinstance(value[0], str) else not value[0])]
    elif isinstance(value, Mapping):
        ways = [lambda: value.clear()]
    elif dataclasses.is_dataclass(value):
        ways = [lambda name=name: setattr(value, name, None) for name in attributes(value)]
    for way in ways:
        with suppress(*REFUSED, IndexError):
            way()


def test_every_kind_of_record_is_tried():
    def concrete(kind):
        below = {each for child in kind.__subclasses__() for each in concrete(child)}
        return below if inspect.isabstract(kind) else below | {kind}

    assert {type(read()) for read in KINDS.values()} == concrete(Records)


@pytest.mark.parametrize(
    "kind", [kind if kind == "lives" else pytest.param(kind, marks=pytest.mark.slow) for kind in KINDS]
)
def test_records_cannot_be_changed(kind):
    records = KINDS[kind]()
    before = contents(records)
    for each in (records, copy.deepcopy(records)):  # a copy is made as for another process
        for value in list(reachable(each)):
            scribble_on(value)
        assert contents(each) == before


@pytest.mark.parametrize(
    ("read", "table"),
    [
        (bm.read_lifetimes, pd.DataFrame({"time": [4.0, 9.0], "status": ["failed", "running"]}, index=[7, 3])),
        (lambda table: bm.read_lifetimes(table, covariates=["load"]), every_model.LIVES),
        (bm.read_events, every_model.LOG),
        (bm.read_counts, every_model.COUNTS),
        (bm.read_inspections, every_model.DEFECTS),
        (bm.read_inspection_histories, every_model.HISTORIES),
        (
            lambda table: bm.read_repairs(table, machines=15, start="2000-01-03", end="2000-03-31"),
            pd.read_csv(ROOT / "data/lathes.csv"),
        ),
    ],
)
def test_records_share_nothing_with_the_table_that_was_read(read, table):
    expected, given = read(table), table.set_axis(table.index.copy(deep=True)).copy()
    records = read(given)
    scribble_on(given.index)
    scribble_on(given)
    assert records.to_dataset().identical(expected.to_dataset())


def test_a_group_keeps_the_modes_that_only_others_have():
    records = every_model.RECORDS["modes"]()
    assert records.of_group("C").labels == records.of_group("C").after(1).labels == ("a", "b")
    assert "inherited_labels" not in records.of_group("C").to_dict()
