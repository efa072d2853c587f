"""The [replace] section."""

from bayesmaint.study.section import Question


class ReplaceQuestion(Question):
    pass
