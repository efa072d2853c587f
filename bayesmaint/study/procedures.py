"""The procedures of `compare`, `defer` and `spares`."""

from dataclasses import replace
from typing import Any

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.notices import unused
from bayesmaint.core.results.result import Result
from bayesmaint.reading.fleet import for_decision, read_fleet
from bayesmaint.reading.inspections import read_inspections
from bayesmaint.records.base import Records
from bayesmaint.study.fitting import Keys, Recipe
from bayesmaint.study.options import DATED_LOG
from bayesmaint.study.procedure import Procedure

FLEET_KEYS = ("machines", "calendar", *(option.key for option in DATED_LOG))


class PolicyComparison(Procedure):
    """Its table states each component's law, so it has no fit of its own."""

    def answer(self) -> Result:
        recipe = self.recipe
        if recipe.file is None or recipe.priors or recipe.estimates or recipe.model:
            raise InputError("compare takes its components from a file, and their priors from that table.")
        fits = {}
        for component, path in self.terms.get("lives", {}).items():
            life = Recipe(path, plug_in=recipe.plug_in)
            fits[component] = (life if life.is_saved else replace(life, sampling=recipe.sampling)).fit()
        settings = self.terms | recipe.data | recipe.sampling | {"lives": fits, "plug_in": recipe.plug_in}
        is_idle = settings.pop("engine", None) and not fits
        assert self.function
        result = self.function(recipe.file, **settings)
        if is_idle:
            return result.extended(notices=[unused("--engine fits the records of --life, and there are none.")])
        return result


class Deferral(Procedure):
    reads_as_usual = False

    def read(self, source: Any, **reading: Any) -> Records:
        if "kind" not in self.recipe.data:  # one that was guessed for a table of many parts is of no use here
            reading.pop("kind", None)
        return read_inspections(source, **reading)

    def records(self) -> Records:
        return self.read(self.recipe.file, **self.recipe.data) if self.recipe.file else self._recipe.records()

    def recipe_for(self, records: Records) -> Recipe:
        return self._recipe

    @property
    def _recipe(self) -> Recipe:
        return self.recipe.by_default("delay-time")


class Spares(Procedure):
    """The fleet's size and calendar go to the reader of a dated log of repairs, and otherwise to the decision."""

    def read(self, source: Any, **reading: Any) -> Records:
        return read_fleet(source, self._fleet, **reading)[0]

    def records(self) -> Records:
        return self.read(self.recipe.file, **self.recipe.reading) if self.recipe.file else self.recipe.records()

    def recipe_for(self, records: Records) -> Recipe:
        is_steady = records.kind == "events" and "preventive" not in self.terms  # no overhaul is in question
        return self.recipe.by_default("constant") if is_steady else self.recipe

    def decide(self, fit: Any) -> Result:
        terms = {key: value for key, value in self.terms.items() if key not in FLEET_KEYS}
        if self.recipe.is_saved:
            terms |= for_decision(self._fleet, f"{self.recipe.file} is a saved fit")
        elif fit.records.kind != "repairs":
            terms |= for_decision(self._fleet, "there is none")
        assert self.function
        return self.function(fit, **terms)

    @property
    def _fleet(self) -> Keys:
        return {key: value for key, value in self.terms.items() if key in FLEET_KEYS}
