"""The [defer] section."""

from bayesmaint.study.section import Question


class DeferQuestion(Question):
    pass
