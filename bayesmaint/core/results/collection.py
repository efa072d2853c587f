"""Several results side by side: the cases of a study, or the groups of a fleet."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from bayesmaint.core.errors import InputError
from bayesmaint.core.numerics.arrays import Array
from bayesmaint.core.results.intervals import LEVEL
from bayesmaint.core.results.notices import Notice, one_of_each
from bayesmaint.core.results.result import Account, Result
from bayesmaint.core.text.wording import listed, number

MOST_SPELT_OUT = 16
MOST_IN_OPENING = 10

Member = TypeVar("Member", bound=Result)


@dataclass(frozen=True, eq=False, repr=False)
class Collection(Result, Mapping[str, Member]):
    """A mapping from names to results, which also prints and saves as one."""

    kind: str  # what a member is called
    members: Mapping[str, Member]

    def __getitem__(self, name: str) -> Member:
        return self.members[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)

    @property
    def draws_wanted(self) -> int:
        return max((member.draws_wanted for member in self.values()), default=0)

    def remarks(self) -> Iterable[Notice]:
        owners = owners_of({name: member.warnings for name, member in self.items()})
        return (notice._replace(message=marked(notice.message, names, self)) for notice, names in owners.items())

    def summary(self, level: float = LEVEL) -> pd.DataFrame:
        """One row for each member, or for each of its own members if it has them."""
        rows = {name: member.headline(level) for name, member in self.leaves().items()}
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name=self.kind))

    def leaves(self, joint: str = ", ") -> dict[str, Any]:
        """The single results in it, however deep."""
        return {joint.join(path): member for path, member in self.walk() if not isinstance(member, Collection)}

    def walk(self, *outer: str) -> Iterator[tuple[tuple[str, ...], Any]]:
        """Every member under its path of names, and after each its own members."""
        for name, member in self.items():
            yield (*outer, name), member
            yield from member.walk(*outer, name) if isinstance(member, Collection) else ()

    def headline(self, level: float) -> dict[str, Any]:
        return next(iter(self.values())).headline(level)

    def own_draws(self) -> xr.Dataset:
        """The quantities that all the members have, along a further dimension."""
        leaves = self.leaves()
        each = [leaf.own_draws() for leaf in leaves.values()]
        common = [
            name
            for name, first in each[0].items()
            if all(name in other and other[name].coords.equals(first.coords) for other in each)
        ]
        if not common or self.kind in each[0].dims:
            raise InputError(f"idata: the {self.kind}s have no draws alike. Take that of one, by its name.")
        return xr.concat([draws[common] for draws in each], pd.Index(list(leaves), object, name=self.kind)).transpose(
            "chain", "draw", ...
        )

    def quantities(self) -> dict[str, Array]:
        return {f"{name}: {key}": x for name, leaf in self.leaves().items() for key, x in leaf.quantities().items()}

    def fits(self) -> dict[str, Any]:
        return named_apart({name: member.fits() for name, member in self.items()})

    def kept(self) -> dict[str, Any]:
        further = {
            name: {stem: one for stem, one in member.kept().items() if stem not in member.fits()}
            for name, member in self.items()
        }
        return self.fits() | named_apart(further)

    def _gists(self, level: float) -> list[str]:
        leaves = self.leaves()
        gists = [
            f"{name}: {' '.join([*leaf.opening(level), leaf.words(leaf, level).gist()])}"
            for name, leaf in list(leaves.items())[:MOST_SPELT_OUT]
        ]
        return gists + [f"The table gives all {len(leaves):,}."] * (len(leaves) > MOST_SPELT_OUT)

    def account(self, level: float) -> Account:
        accounts = {name: member.account(level) for name, member in list(self.items())[:MOST_SPELT_OUT]}
        basis = said_once({name: account.basis for name, account in accounts.items()})
        tables = {"summary": self.summary(level)}
        scenarios = {
            name: leaf.account(level).tables["scenarios"]
            for name, leaf in self.leaves().items()
            if getattr(leaf, "scenarios", None)
        }
        if scenarios:
            tables["scenarios"] = stacked(scenarios)
        for place, (name, member) in enumerate(self.items(), 1):
            tables |= {f"{title}_{_slug(place, name)}": table for title, table in member.further_tables.items()}
        return Account(self._gists(level), tables, basis)

    def figures(self, level: float) -> dict[str, Any]:
        members = {name: member.to_dict(level) for name, member in self.items()}
        return {f"{self.kind}s": members}


@dataclass(frozen=True, eq=False, repr=False)
class Apart(Collection[Any]):
    """The answers for unlike groups or categories, which stand beside the one for their average."""

    reason: str  # a sentence
    average: str  # what the one answer is for

    def opening(self, level: float) -> list[str]:
        each = self._gists(level) if len(self) <= MOST_IN_OPENING else [f"The table gives all {len(self):,}."]
        return [self.reason, *each, f"For {self.average}:"]

    def warnings_besides(self, said: list[Notice]) -> list[Notice]:
        owners = owners_of({name: member.warnings for name, member in self.items()})
        common = [notice for notice, names in owners.items() if len(names) == len(self) and notice not in said]
        particular = {
            name: [one for one in each.warnings if one not in (*said, *common)] for name, each in self.items()
        }
        return [*common, *one_of_each(particular, "group" if self.kind == "group" else "case")]

    def table(self, level: float) -> pd.DataFrame:
        table = self.summary(level)
        table.attrs = {"interval": "predictive" if "failures" in table else "credible"}
        return table


def owners_of(remarks: Mapping[str, Any]) -> dict[Any, list[str]]:
    """Each distinct remark, with the members that it is about."""
    owners: dict[Any, list[str]] = {}
    for name, particular in remarks.items():
        for remark in particular:
            owners.setdefault(remark, []).append(name)
    return owners


def said_once(sentences: Mapping[str, Iterable[str]], most: int = 5) -> list[str]:
    return [marked(sentence, names, sentences, most) for sentence, names in owners_of(sentences).items()]


def marked(text: str, names: list[str], among: Mapping[str, object], most: int = 5) -> str:
    """With the names that it is about, unless it is about them all."""
    return text if len(names) == len(among) else f"{listed(names, most)}: {text}"


def named_apart(each: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """The members' files, each with its member's name after its own."""
    numbered = enumerate(each.items(), 1)
    return {f"{stem}-{_slug(place, name)}": one for place, (name, files) in numbered for stem, one in files.items()}


def _slug(place: int, name: str) -> str:
    """A member's name, fit for a file."""
    return f"{place}-{re.sub(r'[^a-z0-9]+', '-', name.casefold())[:40]}".strip("-")


def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The members' tables as one, with each member's name before its rows' own."""
    table = pd.concat(tables)
    rows = [f"{name}: {row if isinstance(row, str) else number(row)}" for name, row in table.index]
    return table.set_axis(pd.Index(rows, name=table.index.names[-1]))
