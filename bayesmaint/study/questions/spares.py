"""The [spares] section."""

from bayesmaint.study.section import Question


class SparesQuestion(Question):
    pass
