"""The [compare] section."""

from bayesmaint.study.section import Question


class CompareQuestion(Question):
    pass
