"""How a question reads its records and fits them. Many parts and rival models are built on these steps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

from bayesmaint.core.errors import InputError
from bayesmaint.core.results.result import Result
from bayesmaint.decisions.model_comparison import ModelComparison, ranked
from bayesmaint.reading.any_kind import read_records
from bayesmaint.reading.table import Source, Table
from bayesmaint.records.base import Records
from bayesmaint.study.fitting import Keys, Recipe


@dataclass(frozen=True)
class Procedure:
    """The usual one. A question that differs overrides `read`, `recipe_for` or `decide`."""

    reads_as_usual: ClassVar[bool] = True  # lifetimes and event logs, so that many parts can be read in one pass

    recipe: Recipe
    function: Callable[..., Result] | None = None  # with none, the answer is the fit
    terms: Keys = field(default_factory=dict)  # the function's keywords

    def read(self, source: Source | Table, **reading: Any) -> Records:
        return read_records(source, **reading)

    def recipe_for(self, records: Records) -> Recipe:
        """With the model and the priors that the question takes by default for these records."""
        return self.recipe

    def decide(self, fit: Any) -> Result:
        return self.function(fit, **self.terms) if self.function else fit

    def records(self) -> Records:
        recipe = self.recipe
        return self.read(recipe.file, **recipe.reading) if recipe.file and not recipe.published else recipe.records()

    def answer(self) -> Result:
        return self.decide(self.recipe.fit()) if self.recipe.is_saved else self.answer_from(self.records())

    def answer_from(self, records: Records) -> Result:
        return self.decide(self.recipe_for(records).fit(records))

    def under_every_model(self, records: Records | None = None) -> ModelComparison:
        if self.recipe.is_saved:
            raise InputError(f"{self.recipe.file}: a saved fit holds one model. Give the records to compare models.")
        records = records or self.records()
        return ranked(self.recipe_for(records).rival_fits(records), self.decide)
