"""The [data] section of a study: a file of records, and how to read it."""

from bayesmaint.study.section import Section


class Data(Section):
    file: str | None = None
    time_unit: str | None = None
    simulated: bool = False
    covariates: list[str] | None = None
