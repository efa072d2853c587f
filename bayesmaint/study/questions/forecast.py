"""The [forecast] section."""

from bayesmaint.study.section import Question


class ForecastQuestion(Question):
    pass
