"""The options that say how to read a table."""

from dataclasses import dataclass
from typing import Annotated, Any

from bayesmaint.cli.options import given, option


@dataclass(frozen=True)
class Reading:
    time_unit: Annotated[str | None, option("The unit of the times, such as hours.", "Records", "NAME")] = None
    simulated: Annotated[bool | None, option("Mark the data as simulated.", "Records", None, "--simulated")] = None
    covariates: Annotated[
        list[str] | None,
        option("A column that may explain failures. May be repeated.", "Records", "NAME", "--covariate"),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """As the library's readers take them."""
        return given(self)
